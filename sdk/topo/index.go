package topo

import (
	"net/netip"
	"slices"
	"sync"
)

// index finds nodes and links by name and address. All versions of a network
// share one. It only grows, and is filled on first use; a lookup takes its
// entries as candidates and checks them against the asking snapshot.
type index struct {
	mu       sync.RWMutex
	seen     *Snapshot
	names    candidates[string, NodeID]
	routers  byAddr[NodeID]
	prefixes candidates[netip.Prefix, NodeID]
	links    byAddr[LinkID] // by either end's address
}

// candidates is a multimap that is cheap for keys with up to two values.
type candidates[K comparable, V NodeID | LinkID] struct {
	first map[K][2]V
	more  map[K][]V
}

func (c *candidates[K, V]) reserve(n int) {
	c.first, c.more = make(map[K][2]V, n), map[K][]V{}
}

func (c *candidates[K, V]) add(key K, v V) {
	var none K
	if key == none {
		return
	}
	switch pair, ok := c.first[key]; {
	case !ok:
		c.first[key] = [2]V{v, v}
	case pair[0] == v || pair[1] == v:
	case pair[0] == pair[1]:
		c.first[key] = [2]V{pair[0], v}
	case !slices.Contains(c.more[key], v):
		c.more[key] = append(c.more[key], v)
	}
}

// find returns the first candidate that passes, or -1.
func (c *candidates[K, V]) find(key K, passes func(V) bool) V {
	pair, ok := c.first[key]
	if !ok {
		return -1
	}
	if i := slices.IndexFunc(pair[:], passes); i >= 0 {
		return pair[i]
	}
	if i := slices.IndexFunc(c.more[key], passes); i >= 0 {
		return c.more[key][i]
	}
	return -1
}

// byAddr keeps IPv4 addresses apart, in a table of a third of the size.
type byAddr[V NodeID | LinkID] struct {
	v4    candidates[[4]byte, V]
	other candidates[netip.Addr, V]
}

func (c *byAddr[V]) reserve(n int) {
	c.v4.reserve(n)
	c.other.reserve(0)
}

func (c *byAddr[V]) add(addr netip.Addr, v V) {
	if addr.Is4() && !addr.IsUnspecified() {
		c.v4.add(addr.As4(), v)
	} else if addr.IsValid() {
		c.other.add(addr, v)
	}
}

func (c *byAddr[V]) find(addr netip.Addr, passes func(V) bool) V {
	if addr.Is4() && !addr.IsUnspecified() {
		return c.v4.find(addr.As4(), passes)
	}
	return c.other.find(addr, passes)
}

// lockIndex returns the index read-locked, with everything of s in it.
func (s *Snapshot) lockIndex() *index {
	x := s.index
	x.mu.RLock()
	if x.seen == nil || x.seen.naming != s.naming {
		x.mu.RUnlock()
		x.learn(s)
		x.mu.RLock()
	}
	return x
}

func (x *index) learn(s *Snapshot) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.seen == nil {
		x.names.reserve(s.numNodes)
		x.routers.reserve(s.numNodes)
		x.prefixes.reserve(0)
		x.links.reserve(s.numLinks)
	}
	delta := s.Since(x.seen)
	for _, n := range delta.Nodes {
		x.names.add(n.Name, n.ID)
		x.routers.add(n.RouterID, n.ID)
		x.routers.add(n.RouterID6, n.ID)
		for _, p := range n.Prefixes {
			x.prefixes.add(p, n.ID)
		}
	}
	for _, l := range delta.Links {
		for _, a := range [...]netip.Addr{l.FromAddr, l.ToAddr, l.FromAddr6, l.ToAddr6} {
			x.links.add(a, l.ID)
		}
	}
	x.seen = s
}

// NodeByName returns the node of that name, or nil.
func (s *Snapshot) NodeByName(name string) *Node {
	x := s.lockIndex()
	defer x.mu.RUnlock()
	return s.Node(x.names.find(name, func(id NodeID) bool {
		n := s.Node(id)
		return n != nil && n.Name == name
	}))
}

// NodeByAddr returns the node that has the address as a router ID, else on an
// interface, else in its longest prefix; or nil.
func (s *Snapshot) NodeByAddr(addr netip.Addr) *Node {
	addr = addr.Unmap()
	x := s.lockIndex()
	defer x.mu.RUnlock()
	if n := s.Node(x.routers.find(addr, func(id NodeID) bool {
		n := s.Node(id)
		return n != nil && (n.RouterID == addr || n.RouterID6 == addr)
	})); n != nil {
		return n
	}
	if l := s.Link(x.links.find(addr, func(id LinkID) bool {
		l := s.Link(id)
		return l != nil && (l.startsAt(addr) || l.endsAt(addr))
	})); l != nil {
		if l.startsAt(addr) {
			return s.Node(l.From)
		}
		return s.Node(l.To)
	}
	for length := addr.BitLen(); length > 0 && len(x.prefixes.first) > 0; length-- {
		prefix := netip.PrefixFrom(addr, length).Masked()
		if n := s.Node(x.prefixes.find(prefix, func(id NodeID) bool {
			n := s.Node(id)
			return n != nil && slices.Contains(n.Prefixes, prefix)
		})); n != nil {
			return n
		}
	}
	return nil
}

// LinkTo returns a link whose far end has the address, or nil.
func (s *Snapshot) LinkTo(addr netip.Addr) *Link { return s.linkBy(addr, (*Link).endsAt) }

// LinkFrom returns a link whose near end has the address, or nil.
func (s *Snapshot) LinkFrom(addr netip.Addr) *Link { return s.linkBy(addr, (*Link).startsAt) }

func (s *Snapshot) linkBy(addr netip.Addr, has func(*Link, netip.Addr) bool) *Link {
	addr = addr.Unmap()
	x := s.lockIndex()
	defer x.mu.RUnlock()
	return s.Link(x.links.find(addr, func(id LinkID) bool {
		l := s.Link(id)
		return l != nil && has(l, addr)
	}))
}

func (l *Link) startsAt(addr netip.Addr) bool { return l.FromAddr == addr || l.FromAddr6 == addr }
func (l *Link) endsAt(addr netip.Addr) bool   { return l.ToAddr == addr || l.ToAddr6 == addr }

// FindNode returns the node that a person means by a name or an address, or
// nil.
func (s *Snapshot) FindNode(nameOrAddr string) *Node {
	if n := s.NodeByName(nameOrAddr); n != nil {
		return n
	}
	if addr, err := netip.ParseAddr(nameOrAddr); err == nil {
		return s.NodeByAddr(addr)
	}
	return nil
}
