// Package assemble turns what a file says into a whole network. It fills the
// gaps by the same rules for every format, and finds contradictions.
package assemble

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Given says which of a link's values the file stated.
type Given uint8

// The values that have a rule for when they are missing.
const (
	IGPMetric Given = 1 << iota
	TEMetric
	Bandwidth
	Delay
)

const (
	defaultMetric = 10
	// delayPerMetre is that of light in fibre.
	delayPerMetre = 5 * time.Nanosecond
	earthRadius   = 6371e3
)

// Demand is traffic that a file asks to have carried.
type Demand struct {
	Name      string
	From, To  topo.NodeID
	Bandwidth topo.Bandwidth
}

// Draft is a network as a file gives it.
type Draft struct {
	topo.Network
	Demands     []Demand
	Assumptions []string

	text    string
	names   map[string]topo.NodeID
	nodeAt  []uint32 // offsets in text
	origins []origin // one for each link
	loops   int
}

type origin struct {
	at     uint32
	given  Given
	mirror bool // the link is the way back of the one before it
}

// New starts a network that is described by text.
func New(text string) *Draft { return &Draft{text: text, names: map[string]topo.NodeID{}} }

// Reserve makes room, before the first node is added.
func (d *Draft) Reserve(nodes, links int) {
	nodes, links = min(nodes, topo.MaxNodes), min(links, len(d.text)/32)
	d.Nodes, d.names = slices.Grow(d.Nodes, nodes), make(map[string]topo.NodeID, nodes)
	d.Links, d.origins = slices.Grow(d.Links, links), slices.Grow(d.origins, links)
}

// Errorf returns an error at an offset of the text.
func (d *Draft) Errorf(at int, format string, args ...any) error {
	return textfile.Errorf(d.text, at, format, args...)
}

func (d *Draft) line(at uint32) int {
	line, _ := textfile.Place(d.text, int(at))
	return line
}

// Assume records a rule that was applied to count things, unless count is 0.
func (d *Draft) Assume(count int, thing, rule string) {
	if count > 1 {
		thing += "s"
	}
	if count > 0 {
		d.Assumptions = append(d.Assumptions, fmt.Sprintf("%d %s %s", count, thing, rule))
	}
}

// Node adds the node that is written at an offset.
func (d *Draft) Node(at int, n topo.Node) (topo.NodeID, error) {
	// An accent can be written in two ways that look the same.
	n.Name = norm.NFC.String(n.Name)
	if first, taken := d.names[n.Name]; taken {
		return topo.NoNode, d.Errorf(at, "node %q is already on line %d", n.Name, d.line(d.nodeAt[first]))
	}
	if n.Name == "" {
		return topo.NoNode, d.Errorf(at, "the node has no name")
	}
	if len(d.Nodes) == topo.MaxNodes {
		return topo.NoNode, d.Errorf(at, "more than the limit of %d nodes", topo.MaxNodes)
	}
	id := d.AddNode(n)
	d.names[n.Name], d.nodeAt = id, append(d.nodeAt, uint32(at))
	return id, nil
}

// Find returns the node whose name is written at an offset.
func (d *Draft) Find(at int, name string) (topo.NodeID, error) {
	if id, ok := d.names[name]; ok {
		return id, nil
	}
	if id, ok := d.names[norm.NFC.String(name)]; ok {
		return id, nil
	}
	known := make([]string, len(d.Nodes))
	for i := range d.Nodes {
		known[i] = d.Nodes[i].Name
	}
	return topo.NoNode, d.Errorf(at, "no node is named %.80q%s", name, textfile.Suggest(name, known))
}

// OneWay adds one direction of a link, unless it ends where it starts.
func (d *Draft) OneWay(at int, l *topo.Link, given Given) {
	if l.From == l.To {
		d.loops++
		return
	}
	d.Links, d.origins = append(d.Links, *l), append(d.origins, origin{uint32(at), given, false})
}

// BothWays adds a link and its mirror image, unless it ends where it starts.
func (d *Draft) BothWays(at int, l *topo.Link, given Given) {
	if l.From == l.To {
		d.loops++
		return
	}
	d.AddDuplex(*l)
	d.origins = append(d.origins, origin{uint32(at), given, false}, origin{uint32(at), given, true})
}

// Last returns the link added last and what was given of it, to be amended.
func (d *Draft) Last() (*topo.Link, *Given) {
	return &d.Links[len(d.Links)-1], &d.origins[len(d.Links)-1].given
}

// Finish fills the gaps and checks the whole.
func (d *Draft) Finish() error {
	if len(d.Links) > topo.MaxLinks {
		return d.Errorf(int(d.origins[topo.MaxLinks].at), "more than the limit of %d links", topo.MaxLinks)
	}
	d.Assume(d.loops, "link", "from a node to itself: left out")
	owners, err := d.claimAddresses()
	if err != nil {
		return err
	}
	d.fillRouterIDs(owners)
	d.fillValues()
	return d.separateParallels()
}

func (d *Draft) fillValues() {
	var noIGP, noTE, noBandwidth, byLength, byDistance, noDelay int
	for i := range d.Links {
		l, o := &d.Links[i], d.origins[i]
		one := 1
		if o.mirror {
			one = 0
		}
		if o.given&IGPMetric == 0 {
			l.IGPMetric = defaultMetric
			noIGP += one
		}
		if o.given&TEMetric == 0 {
			l.TEMetric = l.IGPMetric
			noTE += one
		}
		if o.given&Bandwidth == 0 {
			l.Bandwidth = topo.Unlimited
			noBandwidth += one
		}
		from, to := d.Nodes[l.From].Position, d.Nodes[l.To].Position
		switch {
		case o.given&Delay != 0:
		case l.Length > 0:
			l.Delay = fibreDelay(float64(l.Length))
			byLength += one
		case from != topo.Position{} && to != topo.Position{}:
			l.Delay = fibreDelay(greatCircle(from, to))
			byDistance += one
		default:
			noDelay += one
		}
	}
	d.Assume(noIGP, "link", "without an IGP metric: "+strconv.Itoa(defaultMetric))
	d.Assume(noTE, "link", "without a TE metric: the IGP metric")
	d.Assume(noBandwidth, "link", "without a bandwidth: unlimited")
	d.Assume(byLength, "link", "without a delay: 5 µs for each km of length")
	d.Assume(byDistance, "link", "without a delay or a length: 5 µs for each km between the ends")
	d.Assume(noDelay, "link", "without a delay, a length or coordinates at both ends: no delay")
}

func fibreDelay(metres float64) time.Duration {
	return (time.Duration(metres) * delayPerMetre).Round(time.Microsecond)
}

// greatCircle is the distance in metres, by the haversine formula.
func greatCircle(a, b topo.Position) float64 {
	const radians = math.Pi / 180
	north, east := math.Sin((b.Latitude-a.Latitude)*radians/2), math.Sin((b.Longitude-a.Longitude)*radians/2)
	h := north*north + math.Cos(a.Latitude*radians)*math.Cos(b.Latitude*radians)*east*east
	return 2 * earthRadius * math.Asin(math.Sqrt(min(h, 1)))
}
