package foreign

import (
	"html"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
)

// GML reads the Graph Modelling Language: keys, each followed by a number, a
// quoted text, or more keys in square brackets.
func GML(text string, d *assemble.Draft) error {
	var (
		g        graph
		directed bool
		open     []string // the keys of the brackets around this point
		current  item
	)
	for w := (words{text: text, marks: "[]"}); ; {
		key, at := w.next()
		switch {
		case key == "" && len(open) == 0:
			for i := range g.edges {
				g.edges[i].directed = directed
			}
			_, err := g.addTo(d)
			return err
		case key == "":
			return d.Errorf(at, `the file ends too soon: expected "]"`)
		case key == "]" && len(open) > 0:
			current.id, current.source, current.target = current.get("id"), current.get("source"), current.get("target")
			if len(open) == 2 && open[1] == "node" {
				g.nodes = append(g.nodes, current)
			} else if len(open) == 2 && open[1] == "edge" {
				g.edges = append(g.edges, current)
			}
			open = open[:len(open)-1]
			continue
		}
		key = strings.ToLower(key)
		switch value, _ := w.next(); {
		case key == "]" || key == "[" || value == "" || value == "]":
			return d.Errorf(at, "expected a key and its value")
		case value == "[":
			if open = append(open, key); len(open) == 2 {
				current = item{at: at, values: map[string]string{}}
			} else if len(open) > maxDepth {
				return d.Errorf(at, "values are nested too deeply")
			}
		case len(open) == 1 && key == "directed":
			directed = value == "1"
		case len(open) == 2:
			current.values[key] = html.UnescapeString(strings.Trim(value, `"`))
		}
	}
}
