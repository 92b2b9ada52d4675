package foreign

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
)

// maxDefaults limits the keys that give every node or edge a value.
const maxDefaults = 256

func graphML(root *element, d *assemble.Draft) error {
	graphs := slices.Collect(root.all("graph"))
	if len(graphs) != 1 {
		return d.Errorf(root.at, "the file has %d graphs, and must have one", len(graphs))
	}
	names := map[string]string{}
	var defaults []*element
	for key := range root.all("key") {
		names[key.attr("id")] = strings.ToLower(cmp.Or(key.attr("attr.name"), key.attr("id")))
		if key.child("default") != nil {
			if defaults = append(defaults, key); len(defaults) > maxDefaults {
				return d.Errorf(key.at, "more than the limit of %d keys with a default", maxDefaults)
			}
		}
	}
	var g graph
	for _, e := range graphs[0].children {
		if e.name == "hyperedge" || e.child("graph") != nil {
			return d.Errorf(e.at, "hyperedges and nested graphs are not supported")
		}
		i := item{at: e.at, id: e.attr("id"), source: e.attr("source"), target: e.attr("target"), values: map[string]string{}}
		for _, key := range defaults {
			if scope := cmp.Or(key.attr("for"), "all"); scope == "all" || scope == e.name {
				i.values[names[key.attr("id")]] = key.child("default").text()
			}
		}
		for data := range e.all("data") {
			i.values[cmp.Or(names[data.attr("key")], strings.ToLower(data.attr("key")))] = data.text()
		}
		switch e.name {
		case "node":
			g.nodes = append(g.nodes, i)
		case "edge":
			i.directed = e.attr("directed") == "true" || e.attr("directed") == "" && graphs[0].attr("edgedefault") == "directed"
			g.edges = append(g.edges, i)
		}
	}
	_, err := g.addTo(d)
	return err
}
