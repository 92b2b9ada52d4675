package foreign

import (
	"strings"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
)

// sndlib is an SNDlib network, from either of its two forms.
type sndlib struct {
	nodes          []vertex
	links, demands []sndlibPair
}

// sndlibPair is a link with its installed capacity, or a demand with its value.
type sndlibPair struct {
	at                         int
	id, source, target, amount string
}

// SNDlib reads SNDlib's native format.
func SNDlib(text string, d *assemble.Draft) error {
	var (
		s        sndlib
		section  string
		depth    int
		hasLinks bool
	)
	w := words{text: text, marks: "()"}
	for f, at := w.line(); f != nil; f, at = w.line() {
		var err error
		switch {
		case depth == 0 && strings.HasPrefix(f[0], "?"):
			continue
		case depth == 0 && (len(f) < 2 || f[1] != "("):
			return d.Errorf(at, `expected a section, such as "NODES ("`)
		case depth == 0:
			section, hasLinks = f[0], hasLinks || f[0] == "LINKS"
		case f[0] != ")":
			err = s.readLine(d, section, f, at)
		}
		for _, word := range f {
			switch word {
			case "(":
				depth++
			case ")":
				depth--
			}
		}
		if err == nil && depth < 0 {
			err = d.Errorf(at, `a ")" that closes nothing`)
		}
		if err != nil {
			return err
		}
	}
	if depth > 0 || !hasLinks {
		return d.Errorf(len(text), `the file ends too soon: it needs NODES and LINKS sections, each closed by ")"`)
	}
	return s.addTo(d)
}

func (s *sndlib) readLine(d *assemble.Draft, section string, f []string, at int) error {
	hasPair := len(f) >= 5 && f[1] == "(" && f[4] == ")"
	switch section {
	case "NODES":
		n, v := numbers{draft: d, at: at}, vertex{at: at, id: f[0]}
		if hasPair {
			v.Position = n.position(strings.TrimSuffix(f[2], ","), f[3])
		} else if len(f) > 1 {
			return d.Errorf(at, "expected a node: NAME ( LONGITUDE LATITUDE )")
		}
		s.nodes = append(s.nodes, v)
		return n.err
	case "LINKS":
		if !hasPair || len(f) < 6 {
			return d.Errorf(at, "expected a link: NAME ( SOURCE TARGET ) CAPACITY ...")
		}
		s.links = append(s.links, sndlibPair{at, f[0], f[2], f[3], f[5]})
	case "DEMANDS":
		if !hasPair || len(f) < 7 {
			return d.Errorf(at, "expected a demand: NAME ( SOURCE TARGET ) ROUTING_UNIT VALUE ...")
		}
		s.demands = append(s.demands, sndlibPair{at, f[0], f[2], f[3], f[6]})
	}
	return nil
}

func sndlibXML(root *element, d *assemble.Draft) error {
	var s sndlib
	structure := root.child("networkStructure")
	nodes := structure.child("nodes")
	for e := range nodes.all("node") {
		n, v := numbers{draft: d, at: e.at}, vertex{at: e.at, id: e.attr("id")}
		if c := e.child("coordinates"); c != nil && nodes.attr("coordinatesType") != "pixel" {
			if v.Position = n.position(c.child("x").text(), c.child("y").text()); n.err != nil {
				return n.err
			}
		}
		s.nodes = append(s.nodes, v)
	}
	pair := func(e, amount *element) sndlibPair {
		return sndlibPair{e.at, e.attr("id"), e.child("source").text(), e.child("target").text(), amount.text()}
	}
	for e := range structure.child("links").all("link") {
		s.links = append(s.links, pair(e, e.child("preInstalledModule").child("capacity")))
	}
	for e := range root.child("demands").all("demand") {
		s.demands = append(s.demands, pair(e, e.child("demandValue")))
	}
	return s.addTo(d)
}

func (s *sndlib) addTo(d *assemble.Draft) error {
	ids, err := addVertices(d, s.nodes)
	if err != nil {
		return err
	}
	installed := 0
	for _, p := range s.links {
		n, l, given := numbers{draft: d, at: p.at}, topo.Link{Name: strings.Clone(p.id)}, assemble.Given(0)
		l.From, l.To, n.err = ids.ends(d, p.at, p.source, p.target)
		if p.amount != "" {
			l.Bandwidth = n.bandwidth("capacity", p.amount, topo.Mbps)
		}
		if n.err != nil {
			return n.err
		}
		// SNDlib poses design problems: 0 means that capacity is yet to be chosen.
		if l.Bandwidth > 0 {
			given = assemble.Bandwidth
			installed++
		}
		d.BothWays(p.at, &l, given)
	}
	for _, p := range s.demands {
		if err := ids.demand(d, p.at, p.id, p.source, p.target, p.amount, topo.Mbps); err != nil {
			return err
		}
	}
	d.Assume(installed, "link", "with a capacity that has no unit: Mbit/s")
	d.Assume(len(d.Demands), "demand", "without a unit: Mbit/s")
	return nil
}
