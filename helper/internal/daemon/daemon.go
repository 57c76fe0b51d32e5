// Package daemon puts the helper's parts together and runs them.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/api"
	"tacit/helper/internal/home"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/lockwatch"
	"tacit/helper/internal/loopback"
	"tacit/helper/internal/memory"
	"tacit/helper/internal/notify"
	"tacit/helper/internal/projects"
	"tacit/helper/internal/settings"
	"tacit/helper/internal/signin"
	"tacit/helper/internal/socket"
	"tacit/helper/internal/web"
	"tacit/helper/internal/window"
)

// claimInterval is how often a daemon on a later port tries for the first.
const claimInterval = 2 * time.Second

// Options say how a daemon runs.
type Options struct {
	Dir home.Dir
	// Port, if set, is the only port to use; 0 is any free one. Otherwise it is one of Ports.
	Port  *int
	Ports loopback.Range
	// Prompt, if set, overrides the setting.
	Prompt control.PromptMode
	// Ready is called once browsers and clients are served.
	Ready func(url string)
}

// Run serves until ctx ends or a client stops it, then locks the keychain.
func Run(ctx context.Context, options Options) error {
	if err := options.Dir.Create(); err != nil {
		return err
	}
	controlListener, err := socket.Listen(options.Dir)
	if errors.Is(err, socket.ErrInUse) {
		return fmt.Errorf("%w; see it with `tacit status`, or end it with `tacit stop`", err)
	} else if err != nil {
		return fmt.Errorf("cannot open the control socket: %w; check that the disk has free space and the folder is writable", err)
	}
	defer controlListener.Close()
	userSettings, err := settings.Load(options.Dir.Settings())
	if err != nil {
		return err
	}
	port, err := options.listen()
	if err != nil {
		return err
	}

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	changed, clients := new(notify.Signal), new(accounts.Clients)
	keychains := keychain.NewManager(options.Dir.Keychains(), userSettings, changed)
	queue := signin.NewQueue(ctx, keychains, clients, changed)
	keeper := &window.Keeper{Dir: options.Dir, Settings: userSettings, Mode: options.Prompt, Changed: changed}
	site := &web.Site{Queue: queue, Keychains: keychains, Settings: userSettings, Window: keeper, Ports: options.Ports}
	d := &daemon{browsers: site.Server(), changed: changed}
	service := &api.Service{
		Keychains: keychains, Book: accounts.Book{Keychains: keychains, Clients: clients}, Queue: queue,
		Projects: projects.Desk{Keychains: keychains, Clients: clients, Changed: changed},
		Settings: userSettings, Window: keeper, Changed: changed, URL: d.url, Stop: stop,
	}
	clientsServer := &http.Server{Handler: memory.ReleaseAfter(service.Handler()), ReadHeaderTimeout: 10 * time.Second}

	d.servePort(port)
	d.serve(clientsServer, controlListener)
	d.running.Go(func() { keeper.Run(ctx, func() bool { return len(queue.Pending()) > 0 }) })
	d.running.Go(func() { lockwatch.Watch(ctx, keychains.Lock) })
	if options.Port == nil && port.Number != int(options.Ports) {
		d.running.Go(func() { d.claim(ctx, int(options.Ports)) })
	}
	options.Ready(d.url())

	<-ctx.Done()
	// The control socket goes last: once it has, another daemon may take the port and the file.
	d.browsers.Close()
	keychains.Lock()
	queue.Wait()
	clientsServer.Close()
	d.running.Wait()
	return nil
}

func (o Options) listen() (loopback.Port, error) {
	if o.Port != nil {
		return loopback.Listen(*o.Port)
	}
	port, err := o.Ports.Listen()
	if err != nil { // the keychain must stay within reach whoever holds the ports
		slog.Warn("sign-ins will not work until the first port is free", "error", err)
		return loopback.Listen(0)
	}
	return port, nil
}

type daemon struct {
	browsers *http.Server
	changed  *notify.Signal
	port     atomic.Int64
	running  sync.WaitGroup
}

func (d *daemon) url() string { return fmt.Sprintf("http://tacit.localhost:%d", d.port.Load()) }

func (d *daemon) serve(server *http.Server, listener net.Listener) {
	d.running.Go(func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			slog.Error("stopped listening", "address", listener.Addr(), "error", err)
		}
	})
}

func (d *daemon) servePort(port loopback.Port) {
	for _, listener := range port.Listeners {
		d.serve(d.browsers, listener)
	}
	d.port.Store(int64(port.Number))
	d.changed.Fire()
}

// claim takes the first port when it frees up. The later one stays open for the tabs that use it.
func (d *daemon) claim(ctx context.Context, number int) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(claimInterval):
		}
		if port, err := loopback.Listen(number); err == nil {
			d.servePort(port)
			return
		}
	}
}
