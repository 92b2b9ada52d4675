package assemble

import (
	"encoding/binary"
	"hash/crc32"
	"net/netip"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Router IDs are made up in the shared address space of RFC 6598, which is
// twice as large as the largest network.
const (
	madeUpRange = "100.64.0.0/10"
	madeUpBase  = 100<<24 | 64<<16
	madeUpSize  = 1 << 22
)

type claim struct {
	node topo.NodeID
	at   uint32
}

// owners says which node has each address. IPv4 has a table of its own, which
// is several times quicker.
type owners struct {
	v4 map[[4]byte]claim
	v6 map[netip.Addr]claim
}

// claim records c unless the address has an owner, and returns the owner.
func (o owners) claim(addr netip.Addr, c claim) claim {
	if addr.Is4() {
		return keepFirst(o.v4, addr.As4(), c)
	}
	return keepFirst(o.v6, addr, c)
}

func keepFirst[K comparable](m map[K]claim, key K, c claim) claim {
	if first, ok := m[key]; ok {
		return first
	}
	m[key] = c
	return c
}

// claimAddresses checks that no address is on two nodes. One node may use an
// address on several links, as it does on a LAN.
func (d *Draft) claimAddresses() (owners, error) {
	o := owners{make(map[[4]byte]claim, len(d.Nodes)+len(d.Links)), map[netip.Addr]claim{}}
	var err error
	check := func(node topo.NodeID, at uint32, addrs ...netip.Addr) {
		for _, addr := range addrs {
			if err != nil || !addr.IsValid() || addr.IsLinkLocalUnicast() {
				continue
			}
			if first := o.claim(addr, claim{node, at}); first.node != node {
				err = d.Errorf(int(at), "address %v of node %q already belongs to node %q, on line %d",
					addr, d.Nodes[node].Name, d.Nodes[first.node].Name, d.line(first.at))
			}
		}
	}
	for i := range d.Nodes {
		check(topo.NodeID(i), d.nodeAt[i], d.Nodes[i].RouterID, d.Nodes[i].RouterID6)
	}
	for i, origin := range d.origins {
		if l := &d.Links[i]; !origin.mirror {
			check(l.From, origin.at, l.FromAddr, l.FromAddr6)
			check(l.To, origin.at, l.ToAddr, l.ToAddr6)
		}
	}
	return o, err
}

// fillRouterIDs gives an address to each node that has none. It depends on the
// name and not on the place in the file, so that it survives edits.
func (d *Draft) fillRouterIDs(o owners) {
	var lacking []topo.NodeID
	for i := range d.Nodes {
		if !d.Nodes[i].Addr().IsValid() {
			lacking = append(lacking, topo.NodeID(i))
		}
	}
	slices.SortFunc(lacking, func(a, b topo.NodeID) int { return strings.Compare(d.Nodes[a].Name, d.Nodes[b].Name) })
	for _, id := range lacking {
		n, mine := &d.Nodes[id], claim{id, d.nodeAt[id]}
		for k := crc32.ChecksumIEEE([]byte(n.Name)); !n.RouterID.IsValid(); k++ {
			var b [4]byte
			binary.BigEndian.PutUint32(b[:], madeUpBase+k%madeUpSize)
			if addr := netip.AddrFrom4(b); o.claim(addr, mine) == mine {
				n.RouterID = addr
			}
		}
	}
	d.Assume(len(lacking), "node", "without a router ID: one in "+madeUpRange+", made from the name")
}
