package lockwatch

import (
	"context"
	"os"
	"time"

	"github.com/godbus/dbus/v5"
)

// See org.freedesktop.login1(5).
const (
	logindName   = "org.freedesktop.login1"
	logindPath   = "/org/freedesktop/login1"
	managerType  = logindName + ".Manager"
	sessionType  = logindName + ".Session"
	propertyType = "org.freedesktop.DBus.Properties"

	callTimeout = 5 * time.Second
)

type logind struct {
	conn      *dbus.Conn
	inhibitor *os.File // while it is open, logind delays sleep
}

// watchLogind follows every session of this user. A daemon started by systemd belongs to
// none, and outlives them.
func watchLogind(ctx context.Context, lock func()) {
	rule := func(iface, member string) []dbus.MatchOption {
		return []dbus.MatchOption{dbus.WithMatchSender(logindName), dbus.WithMatchInterface(iface), dbus.WithMatchMember(member)}
	}
	conn, signals := subscribe(ctx, dbus.SystemBusPrivate, [][]dbus.MatchOption{
		rule(managerType, "PrepareForSleep"),
		rule(sessionType, "Lock"),
		append(rule(propertyType, "PropertiesChanged"), dbus.WithMatchArg(0, sessionType)),
	})
	if conn == nil {
		return
	}
	l := logind{conn: conn}
	l.inhibit(ctx)
	defer l.release()
	for s := range signals {
		if !l.sent(ctx, s) {
			continue
		}
		switch {
		case s.Name == managerType+".PrepareForSleep" && len(s.Body) == 1 && s.Body[0] == false:
			l.inhibit(ctx)
		case s.Name == managerType+".PrepareForSleep":
			lock()
			l.release()
		case (s.Name == sessionType+".Lock" || hintsLocked(s)) && !l.anotherUsers(ctx, s.Path):
			lock()
		}
	}
}

func hintsLocked(s *dbus.Signal) bool {
	if s.Name != propertyType+".PropertiesChanged" || len(s.Body) < 2 {
		return false
	}
	changed, _ := s.Body[1].(map[string]dbus.Variant)
	return changed["LockedHint"].Value() == true
}

// sent checks the sender, because any user can address a signal to us, past the match rules.
// Like anotherUsers, it errs towards locking.
func (l *logind) sent(ctx context.Context, s *dbus.Signal) bool {
	var owner string
	err := call(ctx, l.conn.BusObject(), "org.freedesktop.DBus.GetNameOwner", logindName).Store(&owner)
	return err != nil || owner == s.Sender
}

func (l *logind) anotherUsers(ctx context.Context, session dbus.ObjectPath) bool {
	var user struct {
		ID   uint32
		Path dbus.ObjectPath
	}
	err := call(ctx, l.conn.Object(logindName, session), propertyType+".Get", sessionType, "User").Store(&user)
	return err == nil && int(user.ID) != os.Getuid()
}

// inhibit may be refused. The signal still comes then, only sleep does not wait for us.
func (l *logind) inhibit(ctx context.Context) {
	l.release()
	var fd dbus.UnixFD
	manager := l.conn.Object(logindName, logindPath)
	if call(ctx, manager, managerType+".Inhibit", "sleep", "Tacit", "Locking the keychain", "delay").Store(&fd) == nil {
		l.inhibitor = os.NewFile(uintptr(fd), "sleep inhibitor")
	}
}

func (l *logind) release() {
	if l.inhibitor != nil {
		l.inhibitor.Close()
		l.inhibitor = nil
	}
}

func call(ctx context.Context, object dbus.BusObject, method string, args ...any) *dbus.Call {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return object.CallWithContext(ctx, method, 0, args...)
}
