package foreign

import (
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

// NodeLink reads NetworkX's node-link JSON.
func NodeLink(doc *document.Document, d *assemble.Draft) error {
	var g graph
	root := doc.Root()
	if !root.Get("nodes").Given() || !root.Get("links", "edges").Given() {
		root.Failf(`node-link JSON needs "nodes", and "links" or "edges"`)
	}
	for v := range root.Get("nodes").Items() {
		node := item{at: v.Offset(), id: nodeLinkID(v.Get("id", "name")), values: scalars(v)}
		if pos := v.Get("pos"); pos.Kind() == document.List && pos.Len() == 2 {
			xy := slices.Collect(pos.Items())
			node.values["lng"], node.values["lat"] = xy[0].Text(), xy[1].Text()
		}
		g.nodes = append(g.nodes, node)
	}
	directed := root.Get("directed").Bool()
	for v := range root.Get("links", "edges").Items() {
		g.edges = append(g.edges, item{at: v.Offset(), directed: directed, values: scalars(v),
			source: nodeLinkID(v.Get("source")), target: nodeLinkID(v.Get("target"))})
	}
	if doc.Err() != nil {
		return doc.Err()
	}
	ids, err := g.addTo(d)
	// TopoHub keeps SNDlib's demands as a table by source and target.
	if graph := root.Get("graph"); err == nil && graph.Kind() == document.Map && graph.Get("demands").Kind() == document.Map {
		for source, row := range graph.Get("demands").Fields() {
			for target, amount := range row.Fields() {
				if err := ids.demand(d, target.Offset(), "", source.Text(), target.Text(), amount.Text(), topo.Mbps); err != nil {
					return err
				}
			}
		}
		d.Assume(len(d.Demands), "demand", "without a unit: Mbit/s")
	}
	if err != nil {
		return err
	}
	return doc.Err()
}

// nodeLinkID also takes a list, which is how NetworkX writes a tuple.
func nodeLinkID(v document.Value) string {
	if v.Kind() != document.List {
		return v.Text()
	}
	var parts []string
	for part := range v.Items() {
		parts = append(parts, part.Text())
	}
	return strings.Join(parts, "_")
}

func scalars(v document.Value) map[string]string {
	values := map[string]string{}
	for key, value := range v.Fields() {
		if value.Kind() == document.Scalar {
			values[strings.ToLower(key.Text())] = value.Text()
		}
	}
	return values
}
