package stateful_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestFiltersAndPages(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	a := l.connect('a', delegated(1, "abd", 0), tunnel{id: 2, name: "Gold", path: "ac"}, tunnel{id: 3, path: "acd"}.in(mpls.StateDown))
	l.connect('b', tunnel{id: 1, path: "bd"})
	l.create("p", "ad")
	a.expect(mpls.MsgPCInitiate)
	l.create("q", "ad")
	a.expect(mpls.MsgPCInitiate)

	for want, f := range map[string]stateful.Filter{
		"[t1 Gold t3 t1 p q]": {},
		"[t1 Gold t3 p q]":    {Router: "10.0.0.1"},
		"[t1]":                {Router: "127.0.1.2"},
		"[Gold]":              {Name: "gOL", Technology: "rsvp"},
		"[t1 t3 t1 p q]":      {Tail: "d"},
		"[p q]":               {Created: new(true)},
		"[t3]":                {Troubled: true},
		"[Gold t3]":           {Through: []topo.Target{target("c")}},
		"[t1 t1]":             {Through: []topo.Target{target("bd")}, Statuses: []stateful.Status{stateful.StatusUp}},
	} {
		for limit := 1; limit < 4; limit++ {
			var names []string
			for after, more := "", true; more; more = after != "" {
				page, err := l.List(f, after, limit)
				require.NoError(t, err)
				require.LessOrEqual(t, len(page.LSPs), limit)
				for _, lsp := range page.LSPs {
					names = append(names, lsp.Name)
				}
				after = page.Next
			}
			assert.Equal(t, want, fmt.Sprint(names))
		}
	}
	_, err := l.List(stateful.Filter{}, "nonsense", 0)
	require.ErrorIs(t, err, stateful.ErrInvalid)
	_, err = l.Get(stateful.Ref{Name: "t1"})
	require.ErrorIs(t, err, stateful.ErrAmbiguous)
	lsp, err := l.Get(stateful.Ref{Name: "t1", Router: "b"})
	require.NoError(t, err)
	again, err := l.Get(lsp.Ref())
	require.NoError(t, err)
	assert.Equal(t, lsp, again)
	byStatus := map[stateful.Status]int{
		stateful.StatusDown: 1, stateful.StatusUp: 3, stateful.StatusActive: 0,
		stateful.StatusGoingDown: 0, stateful.StatusGoingUp: 0, stateful.StatusPending: 2,
	}
	l.settle() // a new intent is Queued until a worker has looked at it
	assert.Equal(t, stateful.Counts{LSPs: 6, ByStatus: byStatus, Delegated: 1, Created: 2, Updating: 2, Sent: 2}, l.Counts())
}

func TestWatchSkipsToTheLatest(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	ctx, cancel := context.WithCancel(t.Context())
	events, err := l.Watch(ctx, stateful.Filter{Router: "a"})
	require.NoError(t, err)
	unread, err := l.Watch(t.Context(), stateful.Filter{})
	require.NoError(t, err)
	l.connect('b', tunnel{id: 1, name: "other", path: "bd"})
	r := l.connect('a', tunnel{id: 1, path: "abd"})
	assert.Equal(t, "t1", (<-events).LSP.Name)

	for i := range 1000 {
		r.send(tunnel{id: 1, path: "abd", bw: topo.Bandwidth(8 * i)})
	}
	r.report(tunnel{id: 1, path: "abd", flags: mpls.LSPRemove})
	seen := 1
	for event := <-events; !event.Removed; event = <-events {
		seen++
	}
	assert.Less(t, seen, 4)
	cancel()
	for range events {
	}
	_ = r.Close()
	l.server.Stop()
	for range unread {
	}
}
