//go:build !windows && !darwin

package tray

import (
	"context"
	"time"

	"github.com/godbus/dbus/v5"
)

const (
	watcher     = "org.kde.StatusNotifierWatcher"
	watcherPath = "/StatusNotifierWatcher"
	patience    = 3 * time.Second
)

// watch reports whether a StatusNotifier host shows icons. If one does, it
// calls changed from another goroutine whenever that may have changed.
func watch(changed func(present bool)) bool {
	// A bus that hangs must not keep the app from starting.
	ctx, hangUp := context.WithCancel(context.Background())
	deadline := time.AfterFunc(patience, hangUp)
	signals := make(chan *dbus.Signal, 16)
	bus, err := subscribe(ctx, signals)
	if err != nil || !hosted(bus) || !deadline.Stop() {
		hangUp()
		return false
	}
	go func() {
		defer hangUp()
		for range signals {
			changed(hosted(bus))
		}
		changed(false)
	}()
	return true
}

func subscribe(ctx context.Context, signals chan<- *dbus.Signal) (*dbus.Conn, error) {
	bus, err := dbus.SessionBusPrivateNoAutoStartup(dbus.WithContext(ctx))
	if err != nil {
		return nil, err
	}
	if err := bus.Auth(nil); err != nil {
		return nil, err
	}
	if err := bus.Hello(); err != nil {
		return nil, err
	}
	bus.Signal(signals)
	if err := bus.AddMatchSignal(dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, watcher)); err != nil {
		return nil, err
	}
	return bus, bus.AddMatchSignal(dbus.WithMatchInterface(watcher))
}

func hosted(bus *dbus.Conn) bool {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	var registered bool
	err := bus.Object(watcher, watcherPath).CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get", dbus.FlagNoAutoStart,
		watcher, "IsStatusNotifierHostRegistered").Store(&registered)
	return err == nil && registered
}
