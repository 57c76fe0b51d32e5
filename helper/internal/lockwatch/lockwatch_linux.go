package lockwatch

import (
	"context"
	"sync"

	"github.com/godbus/dbus/v5"
)

// Each of these interfaces has the signal ActiveChanged(bool). KDE uses the first.
var screenSavers = []string{
	"org.freedesktop.ScreenSaver", "org.gnome.ScreenSaver", "org.cinnamon.ScreenSaver",
	"org.mate.ScreenSaver", "org.xfce.ScreenSaver",
}

func watch(ctx context.Context, lock func()) {
	var one sync.Mutex
	inTurn := func() {
		one.Lock()
		defer one.Unlock()
		lock()
	}
	var both sync.WaitGroup
	both.Go(func() { watchLogind(ctx, inTurn) })
	both.Go(func() { watchScreenSavers(ctx, inTurn) })
	both.Wait()
}

func watchScreenSavers(ctx context.Context, lock func()) {
	var rules [][]dbus.MatchOption
	for _, name := range screenSavers {
		rules = append(rules, []dbus.MatchOption{dbus.WithMatchInterface(name), dbus.WithMatchMember("ActiveChanged")})
	}
	_, signals := subscribe(ctx, dbus.SessionBusPrivateNoAutoStartup, rules)
	for s := range signals {
		// The sender is not checked: only this user's programs are on the session bus.
		if len(s.Body) == 1 && s.Body[0] == true {
			lock()
		}
	}
}

// subscribe returns the signals that match the rules, in order. The channel closes when ctx
// or the bus ends, and at once if there is no bus.
func subscribe(ctx context.Context, dial func(...dbus.ConnOption) (*dbus.Conn, error), rules [][]dbus.MatchOption) (*dbus.Conn, <-chan *dbus.Signal) {
	none := make(chan *dbus.Signal)
	close(none)
	conn, err := dial(dbus.WithContext(ctx), dbus.WithSignalHandler(dbus.NewSequentialSignalHandler()))
	if err != nil {
		return nil, none
	}
	signals := make(chan *dbus.Signal)
	conn.Signal(signals)
	if err = conn.Auth(nil); err == nil {
		err = conn.Hello()
	}
	for i := 0; err == nil && i < len(rules); i++ {
		err = conn.AddMatchSignalContext(ctx, rules[i]...)
	}
	if err != nil {
		conn.Close()
		return nil, none
	}
	return conn, signals
}
