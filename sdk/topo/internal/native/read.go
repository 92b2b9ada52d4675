// Package native reads and writes pcekit's own topology format.
package native

import (
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

// version is the one version of the format that there is.
const version = 1

// field is one key of a T in a file.
type field[T any] struct {
	key  string
	read func(*T, document.Value)
	// write gives the value as JSON, or "" to leave the key out. It is nil for
	// a key that is written by other means.
	write func(*T) string
}

// readFields reads a map, in which every key must be known and appear once.
func readFields[T any](into *T, fields []field[T], v document.Value, what string) {
	var seen uint64
	i := 0
	for key, value := range v.Fields() {
		// Keys mostly come in the table's order, so the search goes on from the last.
		name, left := key.Text(), len(fields)
		for ; left > 0 && fields[i].key != name; left-- {
			if i++; i == len(fields) {
				i = 0
			}
		}
		switch {
		case left == 0:
			known := make([]string, len(fields))
			for i, f := range fields {
				known[i] = f.key
			}
			key.Failf("unknown key %.60q in %s%s", name, what, textfile.Suggest(name, known))
		case seen&(1<<i) != 0:
			key.Failf("key %q appears twice in %s", name, what)
		case value.Given():
			fields[i].read(into, value)
		}
		seen |= 1 << i
	}
}

// sections are the parts of a file.
type sections struct{ nodes, links document.Value }

var sectionFields = []field[sections]{
	{key: "version", read: func(_ *sections, v document.Value) {
		if n := v.Uint32(); n != version {
			v.Failf("the file has format version %d, and this program reads version %d", n, version)
		}
	}},
	{key: "nodes", read: func(s *sections, v document.Value) { s.nodes = v }},
	{key: "links", read: func(s *sections, v document.Value) { s.links = v }},
	// A place for the file's own notes and YAML anchors.
	{key: "templates", read: func(*sections, document.Value) {}},
}

// Read adds the network of a document to d.
func Read(doc *document.Document, d *assemble.Draft) error {
	root := doc.Root()
	s := sections{root.Get("nodes"), root.Get("links")}
	if readFields(&s, sectionFields, root, "the file"); !s.nodes.Given() {
		root.Failf(`the file has no "nodes"`)
	}
	d.Reserve(s.nodes.Len(), 2*s.links.Len())
	if err := readNodes(doc, s.nodes, d); err != nil {
		return err
	}
	e := &entry{draft: d, bandwidths: map[string]topo.Bandwidth{}}
	for v := range s.links.Items() {
		if err := e.read(doc, v); err != nil {
			return err
		}
	}
	return doc.Err()
}
