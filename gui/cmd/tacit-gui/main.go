// Command tacit-gui is Tacit's desktop app.
package main

import (
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"
	"github.com/spf13/cobra"

	"tacit/gui/internal/display"
	"tacit/gui/internal/shell"
	"tacit/gui/internal/tray"
	"tacit/helper/control"
)

// version is set by the linker.
var version = "dev"

func main() {
	options := shell.Options{Version: version}
	command := &cobra.Command{
		Use:   "tacit-gui",
		Short: "Tacit's desktop app: your keychain, and the window in which sign-ins ask for you",
		Args:  cobra.NoArgs, Version: version, SilenceUsage: true, SilenceErrors: true,
		RunE: func(*cobra.Command, []string) error { return run(options) },
	}
	command.Flags().BoolVar(&options.PromptOnly, "prompt", false, "show only the waiting sign-ins, and exit when none are left")
	cobra.MousetrapHelpText = "" // or Windows users could not start it by a double click
	if err := command.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "tacit-gui:", err)
		os.Exit(1)
	}
}

func run(options shell.Options) error {
	client, err := control.New()
	if err != nil {
		return err
	}
	if err := display.Check(); err != nil {
		return fmt.Errorf("cannot open a window: %w; sign-ins will ask in the browser instead, and the `tacit` command does all that the app does", err)
	}
	app.SetMetadata(fyne.AppMetadata{ID: "tacit", Name: "Tacit", Version: version, Release: true, Migrations: map[string]bool{"fyneDo": true}})
	toolkit := app.New()
	s := shell.Start(toolkit, client, options)
	if !options.PromptOnly {
		tray.Install(toolkit, s)
	}
	toolkit.Lifecycle().SetOnStarted(func() { go quitOnSignal(s) })
	cleanUp := takeCleanUp(toolkit)
	toolkit.Run()
	cleanUp()
	return nil
}

// takeCleanUp takes over Fyne's last step, which saves the preferences. Fyne 2.7
// puts it in a queue that it is closing, and then now and again hangs or panics.
func takeCleanUp(toolkit fyne.App) func() {
	lifecycle, ok := toolkit.Lifecycle().(interface {
		OnStopped() func()
		SetOnStoppedHookExecuted(func())
	})
	if !ok || lifecycle.OnStopped() == nil {
		return func() {}
	}
	defer lifecycle.SetOnStoppedHookExecuted(nil)
	return lifecycle.OnStopped()
}

// quitOnSignal takes the signals from Fyne, which would quit without letting us
// clear the clipboard. Fyne claims them as it starts; nothing is copied so soon.
func quitOnSignal(s *shell.Shell) {
	time.Sleep(500 * time.Millisecond)
	signals := make(chan os.Signal, 1)
	signal.Reset(os.Interrupt, syscall.SIGTERM)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	<-signals
	signal.Stop(signals)
	fyne.Do(s.Quit)
}
