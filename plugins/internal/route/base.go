package route

import (
	"context"
	"sync"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Base makes the algorithm that embeds it an [algo.Configurer], an
// [algo.Preparer] and an [algo.Waiter]. S is the scratch space of one Solve.
type Base[S any] struct {
	Settings
	graphs  graph.Cache
	scratch sync.Pool
}

// NewBase returns one with the default budget.
func NewBase[S any]() *Base[S] {
	return &Base[S]{Settings: Settings{Budget: DefaultBudget}, scratch: sync.Pool{New: func() any { return new(S) }}}
}

// Graph returns the network as the searches read it.
func (b *Base[S]) Graph(network *topo.Snapshot) *graph.Graph { return b.graphs.Of(network) }

// Prepare implements [algo.Preparer].
func (b *Base[S]) Prepare(network *topo.Snapshot) { b.Graph(network) }

// Wait implements [algo.Waiter].
func (b *Base[S]) Wait() { b.graphs.Wait() }

// Begin returns what one Solve works with. The caller passes the scratch space
// to [Base.End].
func (b *Base[S]) Begin(ctx context.Context, network *topo.Snapshot) (*S, *graph.Graph, Budget) {
	return b.scratch.Get().(*S), b.Graph(network), NewBudget(ctx, b.Budget)
}

// End takes scratch space back.
func (b *Base[S]) End(s *S) { b.scratch.Put(s) }
