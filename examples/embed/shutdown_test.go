package main

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/examples/networks"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/plugins"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

const patience = 90 * time.Second

func TestMain(m *testing.M) {
	if !plugin.ServeBundled(plugins.Bundle()) {
		m.Run()
	}
}

// serverGoroutines returns the stacks of the goroutines that have the server's
// label, which each inherits from the one that starts it.
func serverGoroutines(t *testing.T) (stacks []string) {
	var profile bytes.Buffer
	require.NoError(t, pprof.Lookup("goroutine").WriteTo(&profile, 1))
	for stack := range bytes.SplitSeq(profile.Bytes(), []byte("\n\n")) {
		if bytes.Contains(stack, []byte(`"owner":"server"`)) {
			stacks = append(stacks, string(stack))
		}
	}
	return stacks
}

func TestCancellingLeavesNoGoroutineOrChild(t *testing.T) {
	backbone, err := networks.Load(networks.Backbone)
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	lsps, stopped := stateful.New(stateful.Options{}), make(chan error)
	var server *pce.Server
	pprof.Do(ctx, pprof.Labels("owner", "server"), func(ctx context.Context) {
		server, err = pce.New(pce.Options{
			Plugins:    host.Options{Bundled: plugins.Bundle(), FreezeTimeout: time.Hour},
			Extensions: []pce.Extension{lsps, pce.Hooks{Name: "policy", Admit: policy}},
			Defaults:   pce.Peer{Limits: pce.Limits{SharedAddress: true}},
		})
		require.NoError(t, err)
		require.NoError(t, server.Topology().Replace(backbone.Network))
		require.NoError(t, server.Plugins().Apply(ctx, host.Config{Plugins: []host.Plugin{{Name: "cspf"}, {Name: "diverse"}}}))
		server.Subscribe(t.Context()) // never read, and its context outlives the server
		go func() { stopped <- server.Serve(ctx, listener) }()
	})

	// The routers outlive the server too.
	var routers sync.WaitGroup
	t.Cleanup(routers.Wait)
	var router *pcc.Router
	for _, id := range []string{"10.0.0.1", "10.0.0.2", "10.0.0.3"} {
		r, err := pcc.NewRouter(pcc.RouterOptions{
			PCEs: []pcc.PCE{{Address: listener.Addr().String()}}, RouterID: netip.MustParseAddr(id), SpeakerID: id,
			Options: pcc.Options{MinBackoff: time.Hour, MaxBackoff: time.Hour},
		})
		require.NoError(t, err)
		require.NoError(t, r.Add(pcc.LSP{Name: "gold", Destination: netip.MustParseAddr("10.0.0.13"), Delegate: true}))
		routers.Go(func() { assert.NoError(t, r.Run(t.Context())) })
		require.Eventually(t, func() bool {
			lsp, _ := r.LSP("gold")
			return lsp.State == mpls.StateUp && lsp.DelegatedTo != ""
		}, patience, time.Millisecond)
		router = r
	}
	children := server.Plugins().Status()
	for _, child := range children {
		require.Positive(t, child.PID)
	}
	// One child is frozen, and has a request that it will never answer.
	require.NoError(t, syscall.Kill(children[0].PID, syscall.SIGSTOP))
	// Its threads run on for a moment after the signal, and could still answer.
	_, err = syscall.Wait4(children[0].PID, nil, syscall.WUNTRACED, nil)
	require.NoError(t, err)
	require.NoError(t, router.Add(pcc.LSP{Name: "late", Destination: netip.MustParseAddr("10.0.0.9")}))
	require.Eventually(t, func() bool {
		return slices.ContainsFunc(serverGoroutines(t), func(stack string) bool { return strings.Contains(stack, "host.(*Host).Solve") })
	}, patience, 10*time.Millisecond)
	require.Len(t, server.Sessions(), 3)

	cancel()
	require.NoError(t, <-stopped)
	for _, child := range children {
		assert.ErrorIs(t, syscall.Kill(child.PID, 0), syscall.ESRCH, "%s has ended and been waited for", child.Name)
	}
	// A goroutine that has signalled its end may still have to return.
	assert.EventuallyWithT(t, func(c *assert.CollectT) { assert.Empty(c, serverGoroutines(t)) }, patience, 10*time.Millisecond)
}
