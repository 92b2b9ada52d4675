// Package route translates between the subobjects of route objects and the
// nodes and links of a topology, for a PCE and for its clients.
package route

import (
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Hops returns the strict RSVP-TE hops of some links: for each, the address of
// its far end, else that end's unnumbered interface, else its router ID. ipv6
// says which family to use where there are both. It returns false if a link is
// missing or its far end cannot be named at all.
func Hops(network *topo.Snapshot, links []topo.LinkID, ipv6 bool) ([]registry.Subobject, bool) {
	hops := make([]registry.Subobject, len(links))
	addressed := make([]core.IPHop, len(links))
	for i, id := range links {
		l := network.Link(id)
		if l == nil {
			return nil, false
		}
		far, addr := network.Node(l.To), prefer(l.ToAddr, l.ToAddr6, ipv6)
		// An IPv4 LSP has no use for an IPv6 hop, if there is another.
		if !addr.IsValid() || addr.Is6() && !ipv6 && far.RouterID.IsValid() {
			if l.ToInterface != 0 && far.RouterID.Is4() {
				hops[i] = &core.UnnumberedHop{RouterID: far.RouterID, InterfaceID: l.ToInterface}
				continue
			}
			if addr = prefer(far.RouterID, far.RouterID6, ipv6); !addr.IsValid() {
				return nil, false
			}
		}
		addressed[i].Prefix = netip.PrefixFrom(addr, addr.BitLen())
		hops[i] = &addressed[i]
	}
	return hops, true
}

func prefer(v4, v6 netip.Addr, ipv6 bool) netip.Addr {
	if !v4.IsValid() || ipv6 && v6.IsValid() {
		return v6
	}
	return v4
}
