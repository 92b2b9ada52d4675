// Package topotest makes seeded networks for tests and benchmarks. The same
// arguments always give the same network.
//
// Node i is named "n" followed by i, and has router ID 10.0.0.1 plus i and node
// SID 16000 plus i. Every link has addresses at both ends, and an adjacency SID.
package topotest

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	neighbours = 4
	side       = 1_000_000 // of the square, in units of the TE metric

	firstRouterID = 10<<24 + 1
	firstLinkAddr = 100<<24 + 64<<16
	firstNodeSID  = 16000
)

// Geometric scatters nodes over a square and links each, both ways, to its four
// nearest. An island that this leaves is joined to the nearest node off it.
//
// A link's TE metric is its length, and its delay is in proportion. Its IGP
// metric is 10 to 100, whatever the length. A fifth of the links have 10 Gbps,
// and the others 100 Gbps.
func Geometric(nodes int, seed uint64) *topo.Network {
	rng := rand.New(rand.NewPCG(seed, 0))
	n := withNodes(nodes, nodes*5)
	p := scatter(rng, nodes)
	for i, at := range p.points {
		n.Nodes[i].Position = topo.Position{Latitude: 36 + 22*at.y, Longitude: -8 + 34*at.x}
	}
	linked := make([][]int, nodes)
	parts := newPartition(nodes)
	link := func(a, b int) {
		if slices.Contains(linked[min(a, b)], max(a, b)) {
			return
		}
		linked[min(a, b)] = append(linked[min(a, b)], max(a, b))
		parts.join(a, b)
		length := 1 + uint32(p.distance(a, b)*side)
		l := topo.Link{
			From: topo.NodeID(a), To: topo.NodeID(b), TEMetric: length, IGPMetric: 10 + rng.Uint32N(91),
			Delay: time.Duration(1+length/80) * time.Microsecond, Bandwidth: 100 * topo.Gbps,
		}
		if rng.IntN(5) == 0 {
			l.Bandwidth = 10 * topo.Gbps
		}
		n.AddDuplex(addressed(n, l))
	}
	for a := range nodes {
		for _, b := range p.nearest(a, neighbours, func(b int) bool { return b != a }) {
			link(a, b)
		}
	}
	for joined := true; joined; {
		joined = false
		for a := range nodes {
			if home := parts.find(a); 2*parts.size[home] <= nodes {
				link(a, p.nearest(a, 1, func(b int) bool { return parts.find(b) != home })[0])
				joined = true
			}
		}
	}
	return withAdjacencySIDs(n)
}

func withNodes(nodes, roomForLinks int) *topo.Network {
	n := &topo.Network{Nodes: make([]topo.Node, nodes), Links: make([]topo.Link, 0, roomForLinks)}
	for i := range n.Nodes {
		n.Nodes[i] = topo.Node{Name: "n" + strconv.Itoa(i), RouterID: addr(firstRouterID + i), SID: uint32(firstNodeSID + i)}
	}
	return n
}

// addressed gives the next link of n a subnet of its own.
func addressed(n *topo.Network, l topo.Link) topo.Link {
	l.FromAddr = addr(firstLinkAddr + 2*len(n.Links))
	l.ToAddr = l.FromAddr.Next()
	return l
}

// withAdjacencySIDs labels each node's links, above all node SIDs.
func withAdjacencySIDs(n *topo.Network) *topo.Network {
	used := make([]int, len(n.Nodes))
	for i := range n.Links {
		l := &n.Links[i]
		l.AdjacencySID = uint32(max(24000, firstNodeSID+len(n.Nodes)) + used[l.From])
		used[l.From]++
	}
	return n
}

func addr(v int) netip.Addr {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], uint32(v))
	return netip.AddrFrom4(b)
}

type point struct{ x, y float64 }

// plane is points in the unit square, sorted into a grid of cells.
type plane struct {
	points []point
	width  int
	cells  [][]int
}

func scatter(rng *rand.Rand, n int) *plane {
	p := &plane{points: make([]point, n), width: 1 + int(math.Sqrt(float64(n)/3))}
	p.cells = make([][]int, p.width*p.width)
	for i := range p.points {
		p.points[i] = point{rng.Float64(), rng.Float64()}
		x, y := p.cellOf(i)
		p.cells[y*p.width+x] = append(p.cells[y*p.width+x], i)
	}
	return p
}

func (p *plane) cellOf(i int) (x, y int) {
	return int(p.points[i].x * float64(p.width)), int(p.points[i].y * float64(p.width))
}

func (p *plane) distance(a, b int) float64 {
	dx, dy := p.points[a].x-p.points[b].x, p.points[a].y-p.points[b].y
	return math.Sqrt(float64(dx*dx) + float64(dy*dy)) // the conversions forbid fusing, which differs by CPU
}

// nearest returns up to k wanted points, the nearest to a first.
func (p *plane) nearest(a, k int, wanted func(int) bool) []int {
	cx, cy := p.cellOf(a)
	found := make([]int, 0, 32)
	for reach := 1; ; reach *= 2 {
		found = found[:0]
		whole, sure := reach >= p.width, float64(reach)/float64(p.width)
		for y := max(0, cy-reach); y <= min(p.width-1, cy+reach); y++ {
			for x := max(0, cx-reach); x <= min(p.width-1, cx+reach); x++ {
				for _, b := range p.cells[y*p.width+x] {
					if wanted(b) && (whole || p.distance(a, b) <= sure) {
						found = append(found, b)
					}
				}
			}
		}
		if whole || len(found) >= k {
			slices.SortFunc(found, func(b, c int) int { return cmp.Compare(p.distance(a, b), p.distance(a, c)) })
			return found[:min(k, len(found))]
		}
	}
}

// partition is a union-find forest.
type partition struct{ parent, size []int }

func newPartition(n int) *partition {
	p := &partition{make([]int, n), slices.Repeat([]int{1}, n)}
	for i := range p.parent {
		p.parent[i] = i
	}
	return p
}

func (p *partition) find(i int) int {
	for p.parent[i] != i {
		p.parent[i] = p.parent[p.parent[i]]
		i = p.parent[i]
	}
	return i
}

func (p *partition) join(a, b int) {
	if a, b = p.find(a), p.find(b); a != b {
		p.parent[a] = b
		p.size[b] += p.size[a]
	}
}
