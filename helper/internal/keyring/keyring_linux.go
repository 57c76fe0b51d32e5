package keyring

import "github.com/godbus/dbus/v5"

// reachable checks for a session bus. Without one go-keyring would launch its own, and leave it running.
func reachable() error {
	conn, err := dbus.SessionBusPrivateNoAutoStartup()
	if err != nil {
		return err
	}
	return conn.Close()
}
