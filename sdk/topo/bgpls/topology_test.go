package bgpls

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/linkstate"
)

func write(t testing.TB, g *linkstate.Graph, db *topo.DB) *topo.Snapshot {
	require.NoError(t, db.Update(func(tx *topo.Tx) error {
		g.Write(tx)
		return nil
	}))
	return db.Snapshot()
}

func build(t testing.TB, adverts ...advert) *topo.Snapshot {
	g := linkstate.NewGraph()
	for _, a := range adverts {
		g.Set(a.route(t))
	}
	return write(t, g, topo.NewDB())
}

func describe(s *topo.Snapshot) (lines []string) {
	for l := range s.Links() {
		lines = append(lines, fmt.Sprintf("%s>%s %v %d", s.Node(l.From).Name, s.Node(l.To).Name, l.ToAddr, l.IGPMetric))
	}
	slices.Sort(lines)
	return lines
}

func TestAttributes(t *testing.T) {
	addr := netip.MustParseAddr
	s := build(t,
		nodeAdvert(1, "a\x1b\n", tlv(1024, []byte{0x80}), tlv(1029, ip("2001:db8::1")),
			tlv(1034, []byte{0x80, 0}, u24(8000), tlv(1161, u24(16000)), u24(100), tlv(1161, u24(50000)))),
		prefixAdvert(1, "10.0.0.1/32", tlv(1158, []byte{0x40, 128, 0, 0}, u32(900)), tlv(1158, []byte{0x40, 0, 0, 0}, u32(7))),
		prefixAdvert(1, "198.51.100.0/24"),
		prefixAdvert(1, "10.9.9.9/32", tlv(1158, []byte{0xc0, 0, 0, 0}, u32(9))), // another level's
		prefixAdvert(1, "0.0.0.0/0"),
		linkAdvert(system(1), system(2), addresses("192.0.2.0", "192.0.2.1"),
			tlv(1088, u32(5)), tlv(1089, gbps(100)), tlv(1090, gbps(80)), tlv(1091, gbps(80), slices.Repeat(gbps(50), 7)),
			tlv(1092, u32(33)), metric(20), tlv(1096, u32(7), u32(12)),
			tlv(1099, []byte{0x70, 0, 0, 0}, u24(24000)), tlv(1099, []byte{0x30, 0, 0, 0}, u24(24001)),
			tlv(1114, u32(1<<31|3200)), tlv(1116, u32(40))),
		linkAdvert(system(2), system(1), addresses("192.0.2.1", "192.0.2.0"), metric(20)),
		linkAdvert(system(2), system(1), tlv(258, u32(9), u32(4))),
	)
	a := s.NodeByName("a")
	assert.Equal(t, &topo.Node{ID: a.ID, Name: "a", AS: 65000, RouterID: addr("10.0.0.1"), RouterID6: addr("2001:db8::1"),
		Prefixes: []netip.Prefix{netip.MustParsePrefix("10.0.0.1/32"), netip.MustParsePrefix("198.51.100.0/24")},
		SID:      16007, SRGB: topo.LabelBlock{Base: 16000, Size: 8000}, Drained: true}, a)

	l, back := *s.LinkTo(addr("192.0.2.1")), s.LinkTo(addr("192.0.2.0"))
	const G = topo.Gbps
	assert.Equal(t, topo.Link{ID: l.ID, Reverse: back.ID, From: a.ID, To: back.From, Name: "192.0.2.0",
		FromAddr: addr("192.0.2.0"), ToAddr: addr("192.0.2.1"), IGPMetric: 20, TEMetric: 33,
		Delay: 3200 * time.Microsecond, DelayVariation: 40 * time.Microsecond, AdminGroups: 5, SRLGs: []uint32{7, 12}, AdjacencySID: 24001,
		Bandwidth: 80 * G, Advertised: &[8]topo.Bandwidth{80 * G, 50 * G, 50 * G, 50 * G, 50 * G, 50 * G, 50 * G, 50 * G}}, l)
	l.Usage = &topo.Usage{Signalled: [8]topo.Bandwidth{7: 30 * G}}
	assert.Equal(t, 50*G, l.Unreserved(7), "the IGP has counted this LSP already")

	assert.Equal(t, []any{uint32(20), topo.Unlimited}, []any{back.TEMetric, back.Bandwidth})
	bare := s.LinkByTarget(topo.Target{Node: "0000.0000.0002", To: "a", Link: "4-9"})
	assert.Equal(t, []any{uint32(4), topo.Bandwidth(0)}, []any{bare.ToInterface, bare.Bandwidth})
}

func lan(routers int) (adverts []advert) {
	for n := 1; n <= routers; n++ {
		adverts = append(adverts, nodeAdvert(n, string(rune('a'+n-1))),
			linkAdvert(system(n), pseudonode(1), tlv(259, []byte{203, 0, 113, byte(n)}), metric(uint32(10*n))),
			linkAdvert(pseudonode(1), system(n), nil, metric(0)))
	}
	return adverts
}

func TestLANBecomesLinksBetweenItsRouters(t *testing.T) {
	s := build(t, lan(3)...)
	assert.Equal(t, 3, s.NumNodes())
	assert.Equal(t, []string{"a>b 203.0.113.2 10", "a>c 203.0.113.3 10", "b>a 203.0.113.1 20",
		"b>c 203.0.113.3 20", "c>a 203.0.113.1 30", "c>b 203.0.113.2 30"}, describe(s))
	for l := range s.Links() {
		assert.NotEqual(t, topo.NoLink, l.Reverse)
	}
}

func TestOneLinkAdvertisedTwiceIsOneLink(t *testing.T) {
	inLevel1 := pair()[2]
	inLevel1.nlri[4] = level1
	v6 := linkAdvert(system(1), system(2), slices.Concat(tlv(261, ip("2001:db8::a")), tlv(262, ip("2001:db8::b")), tlv(263, []byte{0, 2})), metric(9))
	s := build(t, append(pair(), inLevel1, v6)...)
	assert.Equal(t, []string{"a>b 192.0.2.1 5", "b>a 192.0.2.0 5"}, describe(s))
	assert.Equal(t, "b", s.NodeByAddr(netip.MustParseAddr("2001:db8::b")).Name)
}

func TestRoutersWithOneHostName(t *testing.T) {
	s := build(t, nodeAdvert(1, "r"), nodeAdvert(2, "r"))
	assert.Equal(t, "10.0.0.2", s.NodeByName("r#0000.0000.0002").RouterID.String())
}

// Any order of changes gives the topology that its last routes give afresh.
func TestIncrementalEqualsAfresh(t *testing.T) {
	pool := lan(4)
	for n := 1; n <= 5; n++ {
		pool = append(pool, nodeAdvert(n, "x"), nodeAdvert(n, fmt.Sprint("r", n%2)), prefixAdvert(n, fmt.Sprintf("10.1.%d.0/24", n)))
		for far := 1; far <= 5; far++ {
			pool = append(pool, linkAdvert(system(n), system(far), addresses(fmt.Sprint("10.2.", n, ".", far), fmt.Sprint("10.2.", far, ".", n)), metric(uint32(n))))
		}
	}
	// Names depend on history, so the comparison is by addresses.
	shape := func(s *topo.Snapshot) (lines []string) {
		for n := range s.Nodes() {
			lines = append(lines, fmt.Sprint(n.RouterID, n.Prefixes))
		}
		for l := range s.Links() {
			lines = append(lines, fmt.Sprint(s.Node(l.From).RouterID, s.Node(l.To).RouterID, l.FromAddr, l.ToAddr, l.IGPMetric, l.Reverse >= 0))
		}
		slices.Sort(lines)
		return lines
	}
	var routes []*linkstate.Route
	for _, a := range pool {
		routes = append(routes, a.route(t))
	}
	random := rand.New(rand.NewPCG(1, 2))
	g, db, inForce := linkstate.NewGraph(), topo.NewDB(), map[string]*linkstate.Route{}
	for step := range 3000 {
		for range 1 + random.IntN(6) {
			if r := routes[random.IntN(len(routes))]; random.IntN(10) < step/100%10 {
				g.Set(r)
				inForce[r.Key] = r
			} else {
				g.Delete(r)
				delete(inForce, r.Key)
			}
		}
		afresh := linkstate.NewGraph()
		for _, r := range inForce {
			afresh.Set(r)
		}
		require.Equal(t, shape(write(t, afresh, topo.NewDB())), shape(write(t, g, db)), "step %d", step)
	}
}

func FuzzUpdate(f *testing.F) {
	adverts := slices.Concat(pair(), lan(2), []advert{prefixAdvert(1, "10.0.0.1/32", tlv(1158, []byte{0x40, 0, 0, 0}, u32(7)))})
	var routes []*linkstate.Route
	for _, a := range adverts {
		f.Add(a.announcement())
		routes = append(routes, a.route(f))
	}
	f.Fuzz(func(t *testing.T, update []byte) {
		g, db, all := linkstate.NewGraph(), topo.NewDB(), slices.Concat(routes, routesOf(update))
		for _, r := range all {
			g.Set(r)
			write(t, g, db)
		}
		for _, r := range all {
			g.Delete(r)
		}
		require.Zero(t, write(t, g, db).NumNodes())
	})
}

// BenchmarkLinkChange withdraws and restores one link of a ring.
func BenchmarkLinkChange(b *testing.B) {
	for _, routers := range []int{1000, 100_000} {
		b.Run(fmt.Sprint(routers), func(b *testing.B) {
			g, db := linkstate.NewGraph(), topo.NewDB()
			var last *linkstate.Route
			for n := range routers {
				last = linkAdvert(system(n), system((n+1)%routers), nil, metric(1)).route(b)
				g.Set(nodeAdvert(n, fmt.Sprint("r", n)).route(b))
				g.Set(last)
			}
			write(b, g, db)
			for b.Loop() {
				g.Delete(last)
				write(b, g, db)
				g.Set(last)
				write(b, g, db)
			}
		})
	}
}
