package stateful_test

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// turnstile holds the first computation after it is armed, until it is opened.
type turnstile struct {
	armed           atomic.Bool
	reached, opened chan struct{}
}

func (g *turnstile) Extend(*pce.Server) (pce.Hooks, error) {
	return pce.Hooks{Name: "turnstile", Solve: func(ctx context.Context, job *pce.Job, next pce.Solver) error {
		if g.armed.Swap(false) {
			close(g.reached)
			<-g.opened
		}
		return next(ctx, job)
	}}, nil
}

func TestALaterCauseWaitsForTheComputationUnderWay(t *testing.T) {
	g := &turnstile{reached: make(chan struct{}), opened: make(chan struct{})}
	l := newLab(t, threeWays, stateful.Options{}, func(o *pce.Options) { o.Extensions = append(o.Extensions, g) })
	lsp := delegated(1, "abd", gbps)
	r := l.connect('a', lsp)
	g.armed.Store(true)
	l.edit("bd", topo.Edit{Down: true})
	<-g.reached
	version := l.server.Topology().Snapshot().Version() + 1
	l.edit("ab", topo.Edit{Drained: true})
	l.until("only the first computation is left", func() bool { return l.Busy(version) == 1 })
	close(g.opened)
	r.obey(r.expectUpdate(1, "acd"), lsp)
	r.quiet()
	assert.Equal(t, `link "b" to "d" went down`, l.get("t1").Reason)
}
