package sr

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/pcekit/pcekit/registry"
)

// A NAI identifies a node or an adjacency (RFC 8664, section 4.3.2). The zero
// value is absent, and equal values compare equal with ==.
type NAI struct {
	// The value stays as on the wire. With no pointers in it, the segments of a
	// large synchronisation cost the garbage collector nothing.
	kind  NAIType
	value [2 * (ipv6Len + interfaceLen)]byte
}

// NAIType is the form of a [NAI].
type NAIType uint8

// The forms.
const (
	NAIAbsent NAIType = iota
	NAINodeIPv4
	NAINodeIPv6
	NAIAdjacencyIPv4
	NAIAdjacencyIPv6
	NAIUnnumbered
	NAILinkLocal
)

const ipv4Len, ipv6Len, interfaceLen = 4, 16, 4

// IsNode reports whether the type names a node.
func (t NAIType) IsNode() bool { return t == NAINodeIPv4 || t == NAINodeIPv6 }

// IsAdjacency reports whether the type names a link.
func (t NAIType) IsAdjacency() bool { return t >= NAIAdjacencyIPv4 && t <= NAILinkLocal }

// layout returns the number of ends, and the bytes of each one's address and
// interface ID.
func (t NAIType) layout() (ends, addr, id int) {
	switch t {
	case NAINodeIPv4:
		return 1, ipv4Len, 0
	case NAINodeIPv6:
		return 1, ipv6Len, 0
	case NAIAdjacencyIPv4:
		return 2, ipv4Len, 0
	case NAIAdjacencyIPv6:
		return 2, ipv6Len, 0
	case NAIUnnumbered:
		return 2, ipv4Len, interfaceLen
	case NAILinkLocal:
		return 2, ipv6Len, interfaceLen
	default:
		return 0, 0, 0
	}
}

func (t NAIType) size() int {
	ends, addr, id := t.layout()
	return ends * (addr + id)
}

// NodeNAI identifies a node by an address. With no address it is absent.
func NodeNAI(addr netip.Addr) NAI { return newNAI(NAINodeIPv4, addr, 0, addr, 0) }

// AdjacencyNAI identifies a link by the addresses of its interfaces. It is
// absent unless they are of one family.
func AdjacencyNAI(local, remote netip.Addr) NAI { return newNAI(NAIAdjacencyIPv4, local, 0, remote, 0) }

// InterfaceNAI identifies an unnumbered or link-local link by the addresses of
// its nodes and the IDs of its interfaces. It is absent unless the addresses are
// of one family.
func InterfaceNAI(local netip.Addr, localID uint32, remote netip.Addr, remoteID uint32) NAI {
	return newNAI(NAIUnnumbered, local, localID, remote, remoteID)
}

func newNAI(ipv4Type NAIType, local netip.Addr, localID uint32, remote netip.Addr, remoteID uint32) NAI {
	if !local.IsValid() || local.BitLen() != remote.BitLen() {
		return NAI{}
	}
	n := NAI{kind: ipv4Type}
	if local.Is6() {
		n.kind++ // each IPv6 type follows its IPv4 one
	}
	ends, addrLen, idLen := n.kind.layout()
	put := func(b []byte, addr netip.Addr, id uint32) {
		full := addr.As16()
		copy(b, full[ipv6Len-addrLen:])
		if idLen > 0 {
			binary.BigEndian.PutUint32(b[addrLen:], id)
		}
	}
	if put(n.value[:], local, localID); ends == 2 {
		put(n.value[addrLen+idLen:], remote, remoteID)
	}
	return n
}

// Type returns the form.
func (n NAI) Type() NAIType { return n.kind }

// Local returns a node's address, or the near end of an adjacency with its
// interface ID if the form has one.
func (n NAI) Local() (netip.Addr, uint32) { return n.end(0) }

// Remote is [NAI.Local] for the far end of an adjacency.
func (n NAI) Remote() (netip.Addr, uint32) { return n.end(1) }

func (n NAI) end(i int) (addr netip.Addr, id uint32) {
	ends, addrLen, idLen := n.kind.layout()
	if i >= ends {
		return addr, 0
	}
	b := n.value[i*(addrLen+idLen):]
	if addr, _ = netip.AddrFromSlice(b[:addrLen]); idLen > 0 {
		id = binary.BigEndian.Uint32(b[addrLen:])
	}
	return addr, id
}

// MarshalText implements [encoding.TextMarshaler] with [NAI.String].
func (n NAI) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// String returns a node as its address, and an adjacency as "near->far" with any
// interface IDs after a "#". An absent NAI is "".
func (n NAI) String() string {
	local, localID := n.Local()
	remote, remoteID := n.Remote()
	switch ends, _, idLen := n.kind.layout(); {
	case idLen > 0:
		return fmt.Sprintf("%v#%d->%v#%d", local, localID, remote, remoteID)
	case ends == 2:
		return fmt.Sprintf("%v->%v", local, remote)
	case ends == 1:
		return local.String()
	}
	return ""
}

func (n *NAI) decode(r *registry.Reader) {
	if n.kind > NAILinkLocal {
		r.Failf("NAI type %d is unknown", n.kind)
	}
	copy(n.value[:], r.Bytes(n.kind.size()))
}

func (n *NAI) encode(w *registry.Writer) { w.Bytes(n.value[:n.kind.size()]) }
