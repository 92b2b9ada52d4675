package p2mp

import (
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// LeafType says what is to become of the leaves of an [EndPoints].
type LeafType uint32

// The leaf types of RFC 8306, section 3.3.2. In a reply, movable leaves are
// those whose path changed, and fixed ones those whose path did not.
const (
	LeafNew LeafType = iota + 1
	LeafRemoved
	LeafMovable
	LeafFixed
)

const namesLeaf = "leaf type"

const typeEndPointsIPv4, typeEndPointsIPv6 = 3, 4

// EndPoints is a source and some leaves, all of one family (RFC 8306, section
// 3.3.2).
type EndPoints struct {
	Type   LeafType `json:"leaf_type" pcep:"names=leaf type"`
	Source netip.Addr
	Leaves []netip.Addr
}

// ObjectCode implements [registry.Body].
func (o *EndPoints) ObjectCode() (registry.Class, uint8) {
	if o.Source.Is6() {
		return core.ClassEndPoints, typeEndPointsIPv6
	}
	return core.ClassEndPoints, typeEndPointsIPv4
}

// Decode implements [registry.Codec].
func (o *EndPoints) Decode(r *registry.Reader) {
	ipv6 := r.Type() == typeEndPointsIPv6
	o.Type, o.Source = LeafType(r.Uint32()), r.Addr(ipv6)
	o.Leaves = readLeaves(r, ipv6)
}

// Encode implements [registry.Codec].
func (o *EndPoints) Encode(w *registry.Writer) {
	w.Uint32(uint32(o.Type))
	w.Addr(o.Source, o.Source.Is6())
	writeLeaves(w, o.Leaves, o.Source.Is6())
}

// readLeaves reads one address or more.
func readLeaves(r *registry.Reader, ipv6 bool) []netip.Addr {
	first := r.Addr(ipv6)
	leaves := append(make([]netip.Addr, 0, 1+r.Len()/max(addrLen(first), 4)), first)
	for r.Len() > 0 {
		leaves = append(leaves, r.Addr(ipv6))
	}
	return leaves
}

func writeLeaves(w *registry.Writer, leaves []netip.Addr, ipv6 bool) {
	if len(leaves) == 0 {
		w.Failf("a list of leaves is empty")
	}
	for _, leaf := range leaves {
		w.Addr(leaf, ipv6)
	}
}

func addrLen(a netip.Addr) int { return a.BitLen() / 8 }

// ClassUnreachable is the class of [Unreachable].
const ClassUnreachable registry.Class = 28

const typeUnreachableIPv4, typeUnreachableIPv6 = 1, 2

// Unreachable is the UNREACH-DESTINATION object: the leaves, all of one family,
// that a reply has no path to (RFC 8306, section 3.14).
type Unreachable struct {
	Leaves []netip.Addr
}

func (o *Unreachable) ipv6() bool { return len(o.Leaves) > 0 && o.Leaves[0].Is6() }

// ObjectCode implements [registry.Body].
func (o *Unreachable) ObjectCode() (registry.Class, uint8) {
	if o.ipv6() {
		return ClassUnreachable, typeUnreachableIPv6
	}
	return ClassUnreachable, typeUnreachableIPv4
}

// Decode implements [registry.Codec].
func (o *Unreachable) Decode(r *registry.Reader) {
	o.Leaves = readLeaves(r, r.Type() == typeUnreachableIPv6)
}

// Encode implements [registry.Codec].
func (o *Unreachable) Encode(w *registry.Writer) { writeLeaves(w, o.Leaves, o.ipv6()) }
