package owner

import (
	"fmt"
	"testing"

	"golang.org/x/sys/windows"
)

func TestProcessYoungerThanTheSocketIsNotItsOwner(t *testing.T) {
	if user, err := ofProcess(windows.GetCurrentProcessId(), 1); err == nil {
		t.Errorf("a socket from 1601 is %q's", user)
	}
}

func TestSessionStandsForAUser(t *testing.T) {
	var session uint32
	if err := windows.ProcessIdToSessionId(windows.GetCurrentProcessId(), &session); err != nil {
		t.Fatal(err)
	}
	if user, err := ofSession(windows.GetCurrentProcessId()); user != User(fmt.Sprint("session ", session)) {
		t.Errorf("got %q, %v; want session %d", user, err, session)
	}
}
