package stateful

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// milestones are the versions of the topology that its follower must not skip,
// because a path was traced or placed in them. To a follower that did, a link that
// came and failed, or that went and came back, would never have changed.
type milestones struct {
	// ahead is in rising order, and has those that are not yet absorbed.
	ahead []*topo.Snapshot
	// taken is the version that the follower has in hand, or had last.
	taken uint64
}

// maxMilestones bounds the memory and the lag of a follower that falls behind.
const maxMilestones = 1024

func (m *milestones) add(network *topo.Snapshot) {
	if len(m.ahead) < maxMilestones {
		m.insert(network)
	}
}

func (m *milestones) insert(network *topo.Snapshot) {
	if network.Version() <= m.taken {
		return
	}
	byVersion := func(a, b *topo.Snapshot) int { return cmp.Compare(a.Version(), b.Version()) }
	if i, found := slices.BinarySearchFunc(m.ahead, network, byVersion); !found {
		m.ahead = slices.Insert(m.ahead, i, network)
	}
}

// take returns the version to absorb next on the way to latest, which is newer than
// any taken before. It stays ahead until [milestones.pass].
func (m *milestones) take(latest *topo.Snapshot) *topo.Snapshot {
	m.insert(latest)
	m.taken = m.ahead[0].Version()
	return m.ahead[0]
}

// pass says that the version in hand is absorbed.
func (m *milestones) pass() {
	m.ahead = slices.DeleteFunc(m.ahead, func(s *topo.Snapshot) bool { return s.Version() <= m.taken })
}

// lack reports whether any is without a link.
func (m *milestones) lack(id topo.LinkID) bool {
	return slices.ContainsFunc(m.ahead, func(s *topo.Snapshot) bool { return s.Link(id) == nil })
}
