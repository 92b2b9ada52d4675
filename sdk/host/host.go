// Package host runs path algorithms for a PCE, and does not trust them.
//
// A [Host] keeps each plugin in a process of its own, feeds it the topology,
// restarts it when it crashes or freezes, and checks every answer with
// [algo.Verify]. Plugins are loaded, upgraded, selected and unloaded while
// [Host.Solve] is being called, and no call is lost.
package host

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Options are the settings of a [Host] that last as long as it does.
type Options struct {
	// Logger also gets what plugins print. Nil discards.
	Logger hclog.Logger
	// Bundled are the algorithms that are compiled into this program. Unless
	// they are loaded with [Plugin.InProcess], the program starts itself as a
	// child for each, and its main must begin by calling plugin.ServeBundled.
	Bundled algo.Bundle
	// Folder holds the only files that can be loaded. Empty allows none.
	Folder string
	// Timeout is the most that a call to Solve takes, retries included. The
	// default is 10 s.
	Timeout time.Duration
	// FreezeTimeout is how long a plugin may stay silent when spoken to. The
	// default, 2 s, has a frozen one killed within 3 s.
	FreezeTimeout time.Duration
	// StartTimeout is how long a plugin has to start and take in the topology.
	// The default is 30 s.
	StartTimeout time.Duration
	// OnEvent is told what happens to plugins. It is called from several
	// goroutines, must not block, and must not load or unload anything.
	OnEvent func(Event)
}

// Host runs algorithms on the network in a DB. It is safe for concurrent use.
type Host struct {
	db      *topo.DB
	options Options
	log     hclog.Logger
	table   atomic.Pointer[table]

	life     context.Context
	end      context.CancelFunc
	changing chan struct{}  // held for the whole of a change of configuration
	tasks    sync.WaitGroup // every goroutine

	mu        sync.Mutex // guards what follows, and the state of each instance
	instances []*instance
	rules     []Rule
}

// New returns a host with nothing loaded. It starts nothing.
func New(db *topo.DB, options Options) *Host {
	options.Timeout = positiveOr(options.Timeout, 10*time.Second)
	options.FreezeTimeout = positiveOr(options.FreezeTimeout, 2*time.Second)
	options.StartTimeout = positiveOr(options.StartTimeout, 30*time.Second)
	h := &Host{db: db, options: options, log: options.Logger, changing: make(chan struct{}, 1)}
	if h.log == nil {
		h.log = hclog.NewNullLogger()
	}
	h.life, h.end = context.WithCancel(context.Background())
	h.table.Store(&table{superseded: make(chan struct{})})
	return h
}

func positiveOr(d, otherwise time.Duration) time.Duration { return cmp.Or(max(d, 0), otherwise) }

// Close stops every plugin, and returns when no process or goroutine of the
// host is left. Calls to Solve that wait for a process, and all later ones, fail
// with [ErrUnavailable].
func (h *Host) Close() {
	h.end()
	h.changing <- struct{}{}
	defer func() { <-h.changing }()
	h.mu.Lock()
	h.instances, h.rules = nil, nil
	h.publish()
	h.mu.Unlock()
	h.tasks.Wait()
}
