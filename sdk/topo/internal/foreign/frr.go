package foreign

import (
	"cmp"
	"math"
	"net/netip"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

const (
	maxLabel = 1<<20 - 1
	// sidIsLabel is the V flag of a prefix SID, in both IS-IS and OSPF.
	sidIsLabel = 0x08
	// delayMask leaves out the flag that shares a word with a delay.
	delayMask = 1<<24 - 1
)

// FRR reads FRR's TE database, as "show isis mpls-te database json" prints it.
func FRR(doc *document.Document, d *assemble.Draft) error {
	ted := doc.Root().Get("ted")
	var nodes []vertex
	for v := range ted.Get("vertices").Items() {
		sr := v.Get("segment-routing")
		n := topo.Node{Name: cmp.Or(v.Get("name").Text(), v.Get("router-id", "router-id-v6").Text()), AS: v.Get("asn").Uint32(),
			RouterID: specified(v.Get("router-id")), RouterID6: specified(v.Get("router-id-v6"))}
		if base, size := sr.Get("srgb-lower").Uint32(), sr.Get("srgb-size").Uint32(); base > 0 && size > 0 {
			n.SRGB = topo.LabelBlock{Base: base, Size: size}
		}
		nodes = append(nodes, vertex{v.Offset(), v.Get("vertex-id").Text(), n})
	}
	if doc.Err() != nil {
		return doc.Err()
	}
	ids, err := addVertices(d, nodes)
	if err != nil {
		return err
	}
	for v := range ted.Get("subnets").Items() {
		if id, ok := ids[v.Get("vertex-id").Text()]; ok {
			frrSubnet(&d.Nodes[id], v)
		}
	}
	loose := 0
	for v := range ted.Get("edges").Items() {
		from, knowFrom := ids[v.Get("local-vertex-id").Text()]
		to, knowTo := ids[v.Get("remote-vertex-id").Text()]
		if !knowFrom || !knowTo {
			loose++
			continue
		}
		l, given := frrEdge(v)
		l.From, l.To = from, to
		d.OneWay(v.Offset(), &l, given)
	}
	d.Assume(loose, "link", "without a known router at both ends: left out")
	pairDirections(d)
	return doc.Err()
}

func specified(v document.Value) netip.Addr {
	if addr := v.Addr(); !addr.IsUnspecified() {
		return addr
	}
	return netip.Addr{}
}

// frrSubnet takes a loopback address, and its SID. Other subnets are shared
// between routers, and do not say which one is meant.
func frrSubnet(n *topo.Node, v document.Value) {
	prefix := v.Get("subnet-id").Prefix()
	if !prefix.IsSingleIP() {
		return
	}
	if addr := prefix.Addr(); addr != n.RouterID && addr != n.RouterID6 {
		n.Prefixes = append(n.Prefixes, prefix)
	}
	sr := v.Get("segment-routing")
	if !sr.Get("pref-sid").Given() || sr.Get("algo").Uint32() != 0 || n.SID != 0 && prefix.Addr() != n.Addr() {
		return
	}
	if sid := uint32(sr.Get("pref-sid").Int(0, maxLabel)); sr.Get("flags").Uint32()&sidIsLabel == 0 && sid < n.SRGB.Size {
		n.SID = n.SRGB.Base + sid
	}
}

func frrEdge(v document.Value) (l topo.Link, given assemble.Given) {
	a := v.Get("edge-attributes")
	stated := func(v document.Value, what assemble.Given) document.Value {
		if v.Given() {
			given |= what
		}
		return v
	}
	l = topo.Link{
		FromAddr: specified(a.Get("local-address")), ToAddr: specified(a.Get("remote-address")),
		FromAddr6: specified(a.Get("local-address-v6")), ToAddr6: specified(a.Get("remote-address-v6")),
		FromInterface: a.Get("local-identifier").Uint32(), ToInterface: a.Get("remote-identifier").Uint32(),
		IGPMetric:      stated(v.Get("metric"), assemble.IGPMetric).Uint32(),
		TEMetric:       stated(a.Get("te-metric"), assemble.TEMetric).Uint32(),
		Bandwidth:      byteRate(stated(a.Get("max-resv-link-bandwidth", "max-link-bandwidth"), assemble.Bandwidth)),
		Delay:          time.Duration(stated(a.Get("delay", "min-delay"), assemble.Delay).Uint32()&delayMask) * time.Microsecond,
		DelayVariation: time.Duration(a.Get("jitter").Uint32()&delayMask) * time.Microsecond,
		AdminGroups:    a.Get("admin-group").Uint32(),
	}
	// The first word of the extended groups is the plain mask (RFC 7308).
	for word := range a.Get("extAdminGroup").Get("words").Items() {
		l.AdminGroups = cmp.Or(l.AdminGroups, word.Uint32())
		break
	}
	var unreserved []topo.Bandwidth
	for class := range a.Get("unreserved-bandwidth").Items() {
		for _, rate := range class.Fields() {
			unreserved = append(unreserved, byteRate(rate))
		}
	}
	if len(unreserved) == topo.Priorities {
		l.Advertised = (*[topo.Priorities]topo.Bandwidth)(unreserved)
	}
	for srlg := range a.Get("srlgs").Items() {
		l.SRLGs = append(l.SRLGs, srlg.Get("srlg").Uint32())
	}
	// The primary SID comes before the backup.
	for sid := range v.Get("segment-routing").Items() {
		l.AdjacencySID = cmp.Or(l.AdjacencySID, uint32(sid.Get("adj-sid").Int(0, maxLabel)))
	}
	return l, given
}

func byteRate(v document.Value) topo.Bandwidth {
	return topo.FromBytesPerSecond(float32(v.Float(0, math.MaxFloat32)))
}

// pairDirections names the links so that each finds its way back. Where one
// direction lacks the far end's address, the other direction has it.
func pairDirections(d *assemble.Draft) {
	type farEnd struct {
		from topo.NodeID
		addr netip.Addr
	}
	near := map[farEnd]netip.Addr{}
	for _, l := range d.Links {
		near[farEnd{l.From, l.ToAddr}], near[farEnd{l.From, l.ToAddr6}] = l.FromAddr, l.FromAddr6
	}
	only6 := 0
	for i := range d.Links {
		l := &d.Links[i]
		if l.FromAddr.IsValid() {
			l.ToAddr = cmp.Or(l.ToAddr, near[farEnd{l.To, l.FromAddr}])
		} else if l.FromAddr6.IsValid() {
			l.ToAddr6 = cmp.Or(l.ToAddr6, near[farEnd{l.To, l.FromAddr6}])
			only6++
		}
		l.Name = assemble.LinkName(l)
	}
	d.Assume(only6, "link", "with only IPv6 addresses: separate from any IPv4 link beside it, as FRR lists them")
}
