package foreign

import (
	"strconv"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
)

// implausiblyShort tells the two units of delay apart. The format counts
// microseconds, but its Rocketfuel maps count milliseconds, and no map has only
// links of under 100 km.
const implausiblyShort = 500 * time.Microsecond

// Repetita reads a REPETITA graph, and its demands if they follow it.
func Repetita(text string, d *assemble.Draft) error {
	w := &words{text: text}
	var nodes []vertex
	err := table(w, d, "NODES", "label x y", func(f []string, n *numbers) {
		nodes = append(nodes, vertex{n.at, strconv.Itoa(len(nodes)), topo.Node{Name: f[0], Position: n.position(f[1], f[2])}})
	})
	if err != nil {
		return err
	}
	ids, err := addVertices(d, nodes)
	if err != nil {
		return err
	}
	var longest time.Duration
	err = table(w, d, "EDGES", "label src dest weight bw delay", func(f []string, n *numbers) {
		var l topo.Link
		l.From, l.To, n.err = ids.ends(d, n.at, f[1], f[2])
		l.IGPMetric, l.Bandwidth, l.Delay = n.metric("weight", f[3]), n.bandwidth("bw", f[4], topo.Kbps), n.delay(f[5], time.Microsecond)
		longest = max(longest, l.Delay)
		d.OneWay(n.at, &l, assemble.IGPMetric|assemble.Bandwidth|assemble.Delay)
	})
	if err != nil {
		return err
	}
	if longest <= implausiblyShort {
		for i := range d.Links {
			d.Links[i].Delay *= 1000
		}
		d.Assume(len(d.Links), "link", "with delays too small to be µs: ms")
	}
	if word, _ := new(*w).next(); word == "" {
		return nil
	}
	return demands(w, d, ids)
}

// RepetitaDemands reads a REPETITA demands file, for a network of which d has
// the nodes.
func RepetitaDemands(text string, d *assemble.Draft) error {
	ids := vertices{}
	for i := range d.Nodes {
		ids[strconv.Itoa(i)] = topo.NodeID(i)
	}
	return demands(&words{text: text}, d, ids)
}

func demands(w *words, d *assemble.Draft, ids vertices) error {
	err := table(w, d, "DEMANDS", "label src dest bw", func(f []string, n *numbers) {
		n.err = ids.demand(d, n.at, f[0], f[1], f[2], f[3], topo.Kbps)
	})
	if word, at := w.next(); err == nil && word != "" {
		return d.Errorf(at, "more demands than the count at their head")
	}
	return err
}

// table reads a title with a count, a line of headings, and that many rows.
func table(w *words, d *assemble.Draft, title, headings string, row func([]string, *numbers)) error {
	f, at := w.line()
	if len(f) != 2 || f[0] != title {
		return d.Errorf(at, "expected %s and a count", title)
	}
	count, err := strconv.ParseUint(f[1], 10, 32)
	if err != nil {
		return d.Errorf(at, "%.60q is not a count", f[1])
	}
	if f, at = w.line(); strings.Join(f, " ") != headings {
		return d.Errorf(at, "expected the headings %q", headings)
	}
	for i, width := uint64(0), len(f); i < count; i++ {
		if f, at = w.line(); len(f) != width {
			return d.Errorf(at, "expected row %d of the %d %s: %s", i+1, count, title, headings)
		}
		n := numbers{draft: d, at: at}
		if row(f, &n); n.err != nil {
			return n.err
		}
	}
	return nil
}
