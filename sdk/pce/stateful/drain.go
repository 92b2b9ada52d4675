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
	entries := e.affected(network, &d)
	moves, sofar := make([]Move, len(entries)), preview{paths: supposition{}, more: map[*entry][]ledger.Claim{}}
	for i, l := range entries {
		e.mu.Lock()
		p, problem := e.newPlan(l, l.router.peer, want{move, "drained"}), immovable(l)
		e.mu.Unlock()
		lsp := e.view(&p.frozen, network)
		moves[i] = Move{LSP: lsp, From: lsp.Links(), Problem: problem}
		if problem != "" || sofar.paths[l] != nil {
			continue
		}
		p.avoid, p.avoidNodes = slices.Clone(d.named), d.nodes
		if err := e.previewMove(ctx, p, &sofar); errors.Is(err, ErrUnavailable) {
			return nil, err
		} else if err != nil {
			moves[i].Problem = err.Error()
		}
	}
	// Only now, since an LSP may have moved again with another of its group.
	for i, l := range entries {
		if claim := sofar.paths[l]; claim != nil {
			moves[i].To, moves[i].Moved, moves[i].Problem = claim.Links, true, ""
		}
	}
	return moves, nil
}

// preview is the moves of a dry run so far.
type preview struct {
	paths supposition
	// more is the bandwidth that each takes beyond what it holds, and taken the sum.
	more  map[*entry][]ledger.Claim
	taken ledger.Ledger
}

// previewMove finds a plan a path that fits beside what earlier ones took.
func (e *Extension) previewMove(ctx context.Context, p *plan, sofar *preview) error {
	p.suppose(sofar.paths)
	for range maxAttempts {
		p.claim, p.shortfall = nil, nil
		plans, err := e.devise(ctx, p)
		if p.claim == nil {
			return cmp.Or(err, failure(ErrNoPath, "its path cannot be judged"))
		}
		if !slices.Contains(plans, p) {
			plans = append(plans, p)
		}
		full := sofar.add(plans)
		if len(full) == 0 {
			return nil
		}
		p.avoid = append(p.avoid, full...)
	}
	return failure(ErrNoPath, "the other LSPs take the room")
}

// add takes in the paths of plans that were computed together, or else returns
// the links that have no room for them.
func (v *preview) add(plans []*plan) (full []topo.LinkID) {
	more := make([][]ledger.Claim, len(plans))
	for _, p := range plans {
		v.taken.Replace(v.more[p.entry], nil)
	}
	for i, p := range plans {
		own := ledger.Held(p.own, p.priority)
		var holds []algo.Hold
		for h := range p.claim.Holds() {
			h.Bandwidth, h.Slots = max(0, h.Bandwidth-ledger.On(own, h.Link).Bandwidth), topo.SlotSet{}
			if h.Bandwidth > 0 && h.Bandwidth+v.taken.Usage(h.Link).Unsignalled[p.priority] > p.Network.Link(h.Link).Unreserved(p.priority) {
				full = append(full, h.Link)
			}
			holds = append(holds, h)
		}
		more[i] = []ledger.Claim{{Priority: p.claim.Priority}}
		more[i][0].Itemise(holds)
		v.taken.Replace(nil, more[i])
	}
	for i, p := range plans {
		if len(full) > 0 {
			v.taken.Replace(more[i], v.more[p.entry])
		} else {
			v.paths[p.entry], v.more[p.entry] = p.claim, more[i]
		}
	}
	return full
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
