package bgpls

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
	"testing"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo/internal/linkstate"
)

// The routes of these tests are bytes, laid out from RFC 9552 section 5,
// RFC 8571 section 2 and RFC 9085 section 2.

func tlv(kind uint16, parts ...[]byte) []byte {
	value := slices.Concat(parts...)
	return append(binary.BigEndian.AppendUint32(nil, uint32(kind)<<16|uint32(len(value))), value...)
}

func u32(n uint32) []byte     { return binary.BigEndian.AppendUint32(nil, n) }
func u24(n uint32) []byte     { return u32(n)[1:] }
func ip(s string) []byte      { return netip.MustParseAddr(s).AsSlice() }
func gbps(n float32) []byte   { return u32(math.Float32bits(n * 125e6)) }
func system(n int) []byte     { return append([]byte{0, 0}, u32(uint32(n))...) }
func pseudonode(n int) []byte { return append(system(n), 1) }

const level1, level2 = 1, 2

type advert struct{ nlri, attribute []byte }

func nlri(kind uint16, protocol byte, local []byte, rest ...[]byte) []byte {
	return tlv(kind, []byte{protocol}, make([]byte, 8), tlv(256, tlv(512, u32(65000)), tlv(515, local)), slices.Concat(rest...))
}

func nodeAdvert(n int, name string, more ...[]byte) advert {
	return advert{nlri(1, level2, system(n)),
		slices.Concat(tlv(1026, []byte(name)), tlv(1028, []byte{10, byte(n >> 16), byte(n >> 8), byte(n)}), slices.Concat(more...))}
}

func linkAdvert(from, to, descriptors []byte, attributes ...[]byte) advert {
	return advert{nlri(2, level2, from, tlv(257, tlv(512, u32(65000)), tlv(515, to)), descriptors), slices.Concat(attributes...)}
}

func addresses(near, far string) []byte { return slices.Concat(tlv(259, ip(near)), tlv(260, ip(far))) }
func metric(n uint32) []byte            { return tlv(1095, u24(n)) }

func prefixAdvert(n int, prefix string, attributes ...[]byte) advert {
	p := netip.MustParsePrefix(prefix)
	return advert{nlri(3, level2, system(n), tlv(265, []byte{byte(p.Bits())}, p.Addr().AsSlice()[:(p.Bits()+7)/8])), slices.Concat(attributes...)}
}

func message(kind byte, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return slices.Concat(slices.Repeat([]byte{0xff}, 16), u32(uint32(19+len(body))<<8 | uint32(kind))[1:], body)
}

func update(attributes ...[]byte) []byte { return message(2, tlv(0, attributes...)) }

// lsFamily is AFI 16388 and SAFI 71.
const lsFamily = "\x40\x04\x47"

func (a advert) announcement() []byte {
	const origin, emptyPath, preference = "\x40\x01\x01\x00", "\x40\x02\x00", "\x40\x05\x04\x00\x00\x00\x64"
	attributes := [][]byte{[]byte(origin + emptyPath + preference), tlv(0x900e, []byte(lsFamily+"\x04\xc0\x00\x02\x01\x00"), a.nlri)}
	if len(a.attribute) > 0 {
		attributes = append(attributes, tlv(0x901d, a.attribute))
	}
	return update(attributes...)
}

// withdrawal of the zero advert is End-of-RIB.
func (a advert) withdrawal() []byte { return update(tlv(0x900f, []byte(lsFamily), a.nlri)) }

func routesOf(update []byte) (routes []*linkstate.Route) {
	m, _ := bgp.ParseBGPMessage(update)
	if m == nil {
		return nil
	}
	if body, ok := m.Body.(*bgp.BGPUpdate); ok {
		for _, a := range body.PathAttributes {
			if reach, ok := a.(*bgp.PathAttributeMpReachNLRI); ok {
				for _, n := range reach.Value {
					if r := linkstate.Decode(n.NLRI, body.PathAttributes); r != nil {
						routes = append(routes, r)
					}
				}
			}
		}
	}
	return routes
}

func (a advert) route(t testing.TB) *linkstate.Route {
	routes := routesOf(a.announcement())
	require.Len(t, routes, 1)
	return routes[0]
}

// pair is two routers and the link between them, each way.
func pair() []advert {
	return []advert{nodeAdvert(1, "a"), nodeAdvert(2, "b"),
		linkAdvert(system(1), system(2), addresses("192.0.2.0", "192.0.2.1"), metric(5)),
		linkAdvert(system(2), system(1), addresses("192.0.2.1", "192.0.2.0"), metric(5))}
}
