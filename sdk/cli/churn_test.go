package cli_test

import (
	"net/http"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/api/apiv1/apiv1connect"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pcc"
)

// flood keeps sessions busy: each reply is followed at once by a new request.
type flood struct {
	stopping atomic.Bool
	chains   sync.WaitGroup
	// asked and placed are counted by the client, and onWire below it, since it
	// would hide a second reply.
	asked, placed, onWire atomic.Int64
	firstFailure          atomic.Pointer[pcc.Reply]
}

// join opens a session, which is never opened again, and fills its window.
func (f *flood) join(t *testing.T, address string, window int) *pcc.Client {
	reg := registry.MustNew(core.Module())
	c, err := pcc.Dial(t.Context(), address, pcc.Options{MinBackoff: time.Hour, MaxBackoff: time.Hour, Tap: func(d session.Direction, frame []byte) {
		if d == session.Received {
			m, _ := wire.Decode(reg, frame)
			for range registry.All[core.RP](m.Objects) {
				f.onWire.Add(1)
			}
		}
	}})
	require.NoError(t, err)
	t.Cleanup(c.Close)
	f.chains.Add(window)
	for range window {
		f.ask(c)
	}
	return c
}

func (f *flood) ask(c *pcc.Client) {
	if f.stopping.Load() {
		f.chains.Done()
		return
	}
	// The backbone's router IDs are 10.0.0.1 to 10.0.0.32.
	n := f.asked.Add(1)
	node := func(i int64) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(1 + i%32)}) }
	answered := func(r pcc.Reply) {
		if len(r.Paths()) != 1 {
			f.firstFailure.CompareAndSwap(nil, &r)
			f.chains.Done()
			return
		}
		f.placed.Add(1)
		f.ask(c)
	}
	if _, err := c.Start(answered, registry.Mandatory(&core.EndPoints{Source: node(n), Destination: node(n + 1 + n%31)})); err != nil {
		answered(pcc.Reply{Err: err})
	}
}

// awaitProgress waits for more replies than can have been on their way already.
func (f *flood) awaitProgress(t *testing.T, replies int64) {
	goal := f.placed.Load() + replies
	require.Eventually(t, func() bool { return f.placed.Load() > goal || f.firstFailure.Load() != nil }, bintest.Patience, time.Millisecond)
	require.Nil(t, f.firstFailure.Load())
}

// The plugin has no fallback, so each request must outlast the process that had it.
func TestHundredSwapsAndHundredKillsLoseNoRequestOverPCEP(t *testing.T) {
	t.Parallel()
	const sessions, window, rounds = 4, 32, 100
	d := serveBackbone(t, "--config", bintest.File(t, "pcekit.yaml",
		"plugins: {disable: [diverse, optical, tree], freeze_timeout: 400ms, timeout: 90s}\ndefaults: {limits: {shared_address: true}}"))
	api := apiv1connect.NewManagementServiceClient(http.DefaultClient, "http://"+d.API)
	var plugin *apiv1.Plugin
	awaitNewProcess := func() {
		old := plugin.GetPid()
		require.Eventually(t, func() bool {
			list, err := api.ListPlugins(t.Context(), &apiv1.ListPluginsRequest{})
			if err != nil {
				return false
			}
			plugin = list.GetPlugins()[0]
			return plugin.GetPid() != 0 && plugin.GetPid() != old
		}, bintest.Patience, 2*time.Millisecond)
	}
	awaitNewProcess()
	var load flood
	var clients []*pcc.Client
	for range sessions {
		clients = append(clients, load.join(t, d.PCE, window))
	}

	for round := range rounds {
		_, err := api.LoadPlugin(t.Context(), &apiv1.LoadPluginRequest{Name: "cspf"})
		require.NoError(t, err)
		awaitNewProcess()
		load.awaitProgress(t, sessions*window)

		blow := syscall.SIGKILL
		if round%10 == 9 {
			blow = syscall.SIGSTOP
		}
		_ = syscall.Kill(int(plugin.GetPid()), blow) // on a starved machine the host may have been first
		awaitNewProcess()
		load.awaitProgress(t, sessions*window)
	}

	load.stopping.Store(true)
	drained := make(chan struct{})
	go func() { load.chains.Wait(); close(drained) }()
	select {
	case <-drained:
	case <-time.After(bintest.Patience):
	}
	require.Nil(t, load.firstFailure.Load())
	assert.Equal(t, load.asked.Load(), load.placed.Load(), "each request has its path")
	assert.GreaterOrEqual(t, plugin.GetRestarts(), float64(rounds))

	// Reading each session up to the daemon's Close finds any late second reply.
	var live []*session.Session
	for _, c := range clients {
		require.NotNil(t, c.Session(), "no session drops")
		live = append(live, c.Session())
	}
	assert.Zero(t, d.Stop(syscall.SIGTERM))
	for _, s := range live {
		requireClose(t, s)
	}
	assert.Equal(t, load.asked.Load(), load.onWire.Load(), "none is answered twice")
	t.Logf("%d requests, %d replies, %.0f restarts", load.asked.Load(), load.onWire.Load(), plugin.GetRestarts())
}
