package stateful

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Move is what happened, or would happen, to one LSP.
type Move struct {
	LSP LSP
	// From is the path before. To is the new one, if it Moved.
	From, To []topo.LinkID
	Moved    bool
	// Problem is why a drain leaves the LSP where it is.
	Problem string
}

// drain is links and nodes that traffic is to leave.
type drain struct {
	links []topo.LinkID // those named, and those of nodes
	nodes []topo.NodeID
	named []topo.LinkID
}

func newDrain(network *topo.Snapshot, targets []topo.Target) (d drain, err error) {
	if d.links, d.nodes, err = resolve(network, targets); err == nil {
		d.named, _, err = resolve(network, slices.DeleteFunc(slices.Clone(targets), func(t topo.Target) bool { return t.To == "" }))
	}
	return d, err
}

// hits reports whether an LSP's path crosses the drain. It may start or end at a
// drained node.
func (d *drain) hits(network *topo.Snapshot, l *entry) bool {
	claim := l.heading()
	if claim == nil || l.is(isGone) {
		return false
	}
	return slices.ContainsFunc(d.named, claim.Uses) || slices.ContainsFunc(d.nodes, func(n topo.NodeID) bool {
		return n != l.head && n != l.tail && slices.ContainsFunc(network.Out(n), claim.Uses)
	})
}

// affected returns the LSPs that cross a drain, the strongest first.
func (e *Extension) affected(network *topo.Snapshot, d *drain) (entries []*entry) {
	e.mu.Lock()
	defer e.mu.Unlock()
	seen := map[*entry]bool{}
	for _, id := range d.links {
		for _, l := range e.index.users(id) {
			if !seen[l] && l.id != 0 && d.hits(network, l) {
				entries = append(entries, l)
			}
			seen[l] = true
		}
	}
	slices.SortFunc(entries, func(a, b *entry) int {
		return cmp.Or(cmp.Compare(a.heading().Priority, b.heading().Priority), cmp.Compare(a.router.key, b.router.key), cmp.Compare(a.id, b.id))
	})
	return entries
}

// immovable says why the PCE cannot move an LSP, or returns "".
func immovable(l *entry) string {
	switch {
	case l.stale():
		return "its router is not connected"
	case !l.delegated():
		return "it is not delegated"
	case l.explicit():
		return "its path is explicit"
	}
	return ""
}

// PreviewDrain says what draining some links and nodes would do to each LSP that
// crosses them, and changes nothing. A link is one direction. The new paths fit
// together, but a real drain may find others as good.
func (e *Extension) PreviewDrain(ctx context.Context, targets []topo.Target) ([]Move, error) {
	ctx, leave, err := e.enter(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	e.publish()
	network := e.topology.Snapshot()
	d, err := newDrain(network, targets)
	if err != nil {
		return nil, err
	}
	var moves []Move
	var taken ledger.Ledger // by the moves so far
	for _, l := range e.affected(network, &d) {
		e.mu.Lock()
		p, problem := e.newPlan(l, l.router.peer, want{move, "drained"}), immovable(l)
		e.mu.Unlock()
		lsp := e.view(&p.frozen, network)
		m := Move{LSP: lsp, From: lsp.Links(), Problem: problem}
		if problem == "" {
			p.avoid, p.avoidNodes = slices.Clone(d.named), d.nodes
			switch err := e.previewMove(ctx, p, &taken); {
			case err == nil:
				m.To, m.Moved = p.claim.Links, true
			case errors.Is(err, ErrUnavailable):
				return nil, err
			default:
				m.Problem = err.Error()
			}
		}
		moves = append(moves, m)
	}
	return moves, nil
}

// previewMove finds a plan a path that fits beside what earlier ones took.
func (e *Extension) previewMove(ctx context.Context, p *plan, taken *ledger.Ledger) error {
	for range maxAttempts {
		p.claim, p.shortfall = nil, nil
		if _, err := e.devise(ctx, p); p.claim == nil {
			return cmp.Or(err, failure(ErrNoPath, "its path cannot be judged"))
		}
		own, avoided := ledger.Held(p.own, p.priority), len(p.avoid)
		var more []algo.Hold
		for h := range p.claim.Holds() {
			mine := ledger.On(own, h.Link)
			h.Bandwidth, h.Slots = max(0, h.Bandwidth-mine.Bandwidth), topo.SlotSet{}
			if h.Bandwidth > 0 && h.Bandwidth+taken.Usage(h.Link).Unsignalled[p.priority] > p.Network.Link(h.Link).Unreserved(p.priority) {
				p.avoid = append(p.avoid, h.Link)
			}
			more = append(more, h)
		}
		if len(p.avoid) == avoided {
			claim := ledger.Claim{Priority: p.claim.Priority}
			claim.Itemise(more)
			taken.Replace(nil, []ledger.Claim{claim})
			return nil
		}
	}
	return failure(ErrNoPath, "the other LSPs take the room")
}

const drainPoll = 20 * time.Millisecond

// Drain calls mark, which must mark the links and nodes as drained in the
// topology, and waits until each LSP that crossed them has moved or cannot. The
// mark alone makes them move; this call tells how it went.
func (e *Extension) Drain(ctx context.Context, targets []topo.Target, mark func() error) ([]Move, error) {
	ctx, leave, err := e.enter(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	network := e.topology.Snapshot()
	d, err := newDrain(network, targets)
	if err != nil {
		return nil, err
	}
	entries := e.affected(network, &d)
	moves := make([]Move, len(entries))
	for i, l := range entries {
		moves[i].LSP = e.describe(l)
		moves[i].From = moves[i].LSP.Links()
	}
	if err := mark(); err != nil {
		return nil, err
	}
	e.mu.Lock()
	for _, l := range entries {
		e.reviewPath(l)
	}
	e.mu.Unlock()

	// A router has UpdateTimeout to answer, from when the last computation ends.
	ctx, cancel := context.WithTimeout(ctx, 2*e.options.UpdateTimeout)
	defer cancel()
	for i, l := range entries {
		for !e.drained(network, &d, l, &moves[i]) {
			if !wait.Sleep(ctx, drainPoll) {
				moves[i].Problem = "it has not moved yet"
				break
			}
		}
		if moves[i].LSP = e.describe(l); moves[i].Moved {
			moves[i].To = moves[i].LSP.newestLinks()
		}
	}
	return moves, nil
}

// drained reports whether an LSP's part in a drain is over, and if so how it went.
func (e *Extension) drained(network *topo.Snapshot, d *drain, l *entry, m *Move) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	c := l.controlled()
	switch {
	case len(c.operations) > 0 || c.queued || c.working:
		return false
	case !d.hits(network, l):
		m.Moved = true
	case l.ours() && c.want.urgency == idle:
		m.Problem = cmp.Or(immovable(l), c.problem, "nothing in the topology keeps it off its path")
	default:
		m.Problem = cmp.Or(immovable(l), c.problem)
	}
	return m.Moved || m.Problem != ""
}
