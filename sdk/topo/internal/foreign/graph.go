// Package foreign reads the topology formats of other tools. It passes over
// keys that it has no use for.
package foreign

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
)

// vertex is a node as another tool has it: known by an ID, with a label that
// need not be unique.
type vertex struct {
	at int
	id string
	topo.Node
}

// vertices maps a file's IDs to nodes.
type vertices map[string]topo.NodeID

// addVertices adds nodes under unique names.
func addVertices(d *assemble.Draft, all []vertex) (vertices, error) {
	uses, onEarth := map[string]int{}, true
	for i := range all {
		v := &all[i]
		// The Topology Zoo labels its junctions "None".
		if v.Name = strings.TrimSpace(v.Name); v.Name == "" {
			v.Name = v.id
		} else if v.Name == "None" {
			uses[v.Name]++
		}
		uses[v.Name]++
		onEarth = onEarth && math.Abs(v.Position.Latitude) <= 90 && math.Abs(v.Position.Longitude) <= 180
	}
	ids, renamed := vertices{}, 0
	for _, v := range all {
		if _, twice := ids[v.id]; twice || v.id == "" {
			return nil, d.Errorf(v.at, "the node's ID %.80q is missing or not unique", v.id)
		}
		if uses[v.Name] > 1 {
			v.Name += "#" + v.id
			renamed++
		}
		if v.Name = strings.Clone(v.Name); !onEarth {
			v.Position = topo.Position{}
		}
		var err error
		if ids[v.id], err = d.Node(v.at, v.Node); err != nil {
			return nil, err
		}
	}
	d.Assume(renamed, "node", `without a label of its own: "#" and the ID added to the name`)
	if !onEarth {
		d.Assume(len(all), "node", "with coordinates that are not all degrees: coordinates left out")
	}
	return ids, nil
}

// ends finds the nodes of a link or a demand that is written at an offset.
func (ids vertices) ends(d *assemble.Draft, at int, source, target string) (from, to topo.NodeID, err error) {
	for _, id := range [...]string{source, target} {
		if _, ok := ids[id]; !ok {
			return 0, 0, d.Errorf(at, "no node has the ID %.80q", id)
		}
	}
	return ids[source], ids[target], nil
}

// demand adds traffic that is written at an offset as a number of units.
func (ids vertices) demand(d *assemble.Draft, at int, name, source, target, amount string, unit topo.Bandwidth) error {
	from, to, err := ids.ends(d, at, source, target)
	if err != nil {
		return err
	}
	n := numbers{draft: d, at: at}
	if rate := n.bandwidth("demand", amount, unit); from != to {
		name = cmp.Or(strings.Clone(name), d.Nodes[from].Name+"_"+d.Nodes[to].Name)
		d.Demands = append(d.Demands, assemble.Demand{Name: name, From: from, To: to, Bandwidth: rate})
	}
	return n.err
}

// numbers reads the figures of one node or link, and keeps the first mistake.
type numbers struct {
	draft *assemble.Draft
	at    int
	err   error
}

func (n *numbers) read(what, text string, low, high float64) float64 {
	f, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err == nil && f >= low && f <= high {
		return f
	}
	if n.err == nil {
		n.err = n.draft.Errorf(n.at, "%s %.60q is not a number from %g to %g", what, text, low, high)
	}
	return 0
}

func (n *numbers) position(longitude, latitude string) topo.Position {
	const limit = 1e12 // some files give pixels
	return topo.Position{
		Longitude: n.read("longitude", longitude, -limit, limit),
		Latitude:  n.read("latitude", latitude, -limit, limit),
	}
}

func (n *numbers) bandwidth(what, text string, unit topo.Bandwidth) topo.Bandwidth {
	return topo.Bandwidth(math.Round(n.read(what, text, 0, float64(1000*topo.Tbps/unit)) * float64(unit)))
}

// metric rounds up, so that a small weight does not become free.
func (n *numbers) metric(what, text string) uint32 {
	return uint32(math.Ceil(n.read(what, text, 0, math.MaxUint32)))
}

func (n *numbers) delay(text string, unit time.Duration) time.Duration {
	return time.Duration(math.Round(n.read("delay", text, 0, float64(time.Hour/unit)) * float64(unit)))
}

// graph is what GraphML, GML and node-link JSON have in common.
type graph struct {
	nodes, edges []item
}

// item is a node or an edge.
type item struct {
	at                 int
	id, source, target string
	directed           bool
	values             map[string]string // by lower-case key
}

func (i item) get(keys ...string) string {
	for _, key := range keys {
		if v := strings.TrimSpace(i.values[key]); v != "" && !strings.EqualFold(v, "nan") {
			return v
		}
	}
	return ""
}

func (g *graph) addTo(d *assemble.Draft) (vertices, error) {
	all := make([]vertex, len(g.nodes))
	for i, node := range g.nodes {
		all[i] = vertex{node.at, node.id, topo.Node{Name: node.get("label", "name")}}
		if lon, lat := node.get("longitude", "lon", "lng"), node.get("latitude", "lat"); lon != "" && lat != "" {
			n := numbers{draft: d, at: node.at}
			if all[i].Position = n.position(lon, lat); n.err != nil {
				return nil, n.err
			}
		}
	}
	ids, err := addVertices(d, all)
	if err != nil {
		return nil, err
	}
	var bare unitless
	for _, edge := range g.edges {
		l, given, err := edge.link(d, &bare)
		if err == nil {
			l.From, l.To, err = ids.ends(d, edge.at, edge.source, edge.target)
		}
		switch {
		case err != nil:
			return nil, err
		case edge.directed:
			d.OneWay(edge.at, &l, given)
		default:
			d.BothWays(edge.at, &l, given)
		}
	}
	d.Assume(bare.capacities, "link", "with a capacity that has no unit: bit/s")
	d.Assume(bare.delays, "link", "with a delay that has no unit: ms")
	return ids, nil
}

// unitless counts figures whose unit had to be assumed.
type unitless struct{ capacities, delays int }

func (i item) link(d *assemble.Draft, bare *unitless) (l topo.Link, given assemble.Given, err error) {
	n := numbers{draft: d, at: i.at}
	if text := i.get("linkspeedraw"); text != "" {
		l.Bandwidth, given = n.bandwidth("LinkSpeedRaw", text, topo.Bps), given|assemble.Bandwidth
	} else if text := i.get("bandwidth", "capacity"); text != "" {
		if l.Bandwidth, err = topo.ParseBandwidth(text); err != nil {
			return l, 0, d.Errorf(i.at, "%.200v", err)
		}
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			bare.capacities++
		}
		given |= assemble.Bandwidth
	}
	if text := i.get("igp_metric", "metric", "weight", "cost"); text != "" {
		l.IGPMetric, given = n.metric("weight", text), given|assemble.IGPMetric
	}
	if text := i.get("te_metric"); text != "" {
		l.TEMetric, given = n.metric("te_metric", text), given|assemble.TEMetric
	}
	if text := i.get("delay", "latency"); text != "" {
		if l.Delay, err = time.ParseDuration(strings.ReplaceAll(text, " ", "")); err != nil || l.Delay < 0 || l.Delay > time.Hour {
			l.Delay = n.delay(text, time.Millisecond)
			bare.delays++
		}
		given |= assemble.Delay
	}
	if text := i.get("dist", "length_km"); text != "" {
		l.Length = uint32(math.Round(1000 * n.read("length", text, 0, math.MaxUint32/1000)))
	}
	return l, given, n.err
}
