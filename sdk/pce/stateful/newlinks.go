package stateful

import (
	"context"
	"maps"

	"github.com/pcekit/pcekit/sdk/topo"
)

// newLinks are those that have just appeared. One may be in use already: by LSPs
// that were reported while the topology was loading, or that another member placed
// when it heard of the link first. It looks empty until a rescan has charged them.
type newLinks struct {
	// absorbed is the latest network whose new links were noted.
	absorbed *topo.Snapshot
	// since has the version that brought each link that awaits a rescan.
	since map[topo.LinkID]uint64
	// charged is closed and replaced when some leave since.
	charged chan struct{}
}

func (n *newLinks) note(network *topo.Snapshot, added []topo.LinkID) {
	if n.absorbed = network; n.since == nil && len(added) > 0 {
		n.since = make(map[topo.LinkID]uint64, len(added))
	}
	for _, id := range added {
		n.since[id] = network.Version()
	}
}

func (n *newLinks) usedBy(plans []*plan, network *topo.Snapshot, m *milestones) bool {
	for _, p := range plans {
		if p.claim == nil {
			continue
		}
		for h := range p.claim.Holds() {
			if _, noted := n.since[h.Link]; noted || (n.absorbed.Link(h.Link) == nil || m.lack(h.Link)) && network.Link(h.Link) != nil {
				return true
			}
		}
	}
	return false
}

// rescanned ends a rescan that began when a version had been absorbed.
func (e *Extension) rescanned(version uint64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	n := &e.newLinks
	e.retraceReservations()
	if maps.DeleteFunc(n.since, func(_ topo.LinkID, since uint64) bool { return since <= version }); len(n.since) == 0 {
		n.since = nil
	}
	close(n.charged)
	n.charged = make(chan struct{})
}

// awaitNewLinks waits until the ledger knows what is held on the links of plans.
func (e *Extension) awaitNewLinks(ctx context.Context, plans []*plan) error {
	for {
		network, changed := e.topology.Watch()
		e.mu.Lock()
		used, charged := e.newLinks.usedBy(plans, network, &e.milestones), e.newLinks.charged
		e.mu.Unlock()
		if !used {
			return nil
		}
		select {
		case <-charged:
		case <-changed:
		case <-ctx.Done():
			return failure(ErrUnavailable, "what a new link carries is still being counted: %w", context.Cause(ctx))
		}
	}
}
