package topo

import "fmt"

// Limits on one network, counting names that it once had.
const (
	MaxNodes = 1 << 21
	MaxLinks = 1 << 24
)

// Delta is the difference between two versions of one network.
type Delta struct {
	// Version and Loading are those of the later version.
	Version uint64
	Loading bool
	// Nodes and Links are new or changed, in ID order.
	Nodes []*Node
	Links []*Link
	// RemovedNodes and RemovedLinks are gone.
	RemovedNodes []NodeID
	RemovedLinks []LinkID
}

// Since returns what turns old, another version of the same network, into s.
// It takes time in proportion to the difference. A nil old is [Empty].
func (s *Snapshot) Since(old *Snapshot) Delta {
	if old == nil {
		old = new(Snapshot)
	}
	d := Delta{Version: s.version, Loading: s.loading}
	s.nodes.diff(&old.nodes, func(i int, _, is *nodeRecord) {
		if is == nil {
			d.RemovedNodes = append(d.RemovedNodes, NodeID(i))
		} else {
			d.Nodes = append(d.Nodes, &is.Node)
		}
	})
	s.links.diff(&old.links, func(i int, was, is *linkRecord) {
		if l := is.link(); l != nil {
			d.Links = append(d.Links, l)
		} else if was.link() != nil {
			d.RemovedLinks = append(d.RemovedLinks, LinkID(i))
		}
	})
	return d
}

// Apply returns s with a delta applied, IDs and all. It is how a copy of the
// network in another process keeps up. A large delta may be applied in parts,
// in the order removed links, removed nodes, nodes, links.
func (s *Snapshot) Apply(delta Delta) (*Snapshot, error) {
	d := s.draft()
	d.version, d.loading = delta.Version, delta.Loading
	for _, id := range delta.RemovedLinks {
		if d.Link(id) != nil {
			d.putLink(&linkRecord{Link: Link{ID: id}, absent: true})
		}
	}
	for _, id := range delta.RemovedNodes {
		if len(d.Out(id))+len(d.In(id)) > 0 {
			return nil, fmt.Errorf("node %d is removed but still has links", id)
		}
		if d.Node(id) != nil {
			d.putNode(id, nil)
		}
	}
	for _, n := range delta.Nodes {
		if n.ID < 0 || n.ID >= MaxNodes {
			return nil, fmt.Errorf("node %q has ID %d, outside 0 to %d", n.Name, n.ID, MaxNodes-1)
		}
		d.putNode(n.ID, &nodeRecord{Node: *n})
	}
	for _, l := range delta.Links {
		old := d.Link(l.ID)
		switch {
		case l.ID < 0 || l.ID >= MaxLinks:
			return nil, fmt.Errorf("link ID %d is outside 0 to %d", l.ID, MaxLinks-1)
		case d.Node(l.From) == nil || d.Node(l.To) == nil:
			return nil, fmt.Errorf("link %d joins nodes %d and %d, which are not both there", l.ID, l.From, l.To)
		case old != nil && (old.From != l.From || old.To != l.To):
			return nil, fmt.Errorf("link %d changes its ends", l.ID)
		}
		d.putLink(&linkRecord{Link: *l})
	}
	return &d.Snapshot, nil
}
