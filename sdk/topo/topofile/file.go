// Package topofile reads topologies from files, and keeps a [topo.DB] in step
// with one.
//
// The format is found from the content: pcekit's own YAML or JSON, GraphML,
// GML, SNDlib, REPETITA, NetworkX node-link JSON, GNPy or FRR's TE database.
// What a file leaves out is filled in by fixed rules, so that every node has an
// address and parallel links can be told apart; [File.Assumptions] lists the
// rules that were used. docs/topology.md describes the formats and the rules.
package topofile

import (
	"fmt"
	"io"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/foreign"
	"github.com/pcekit/pcekit/sdk/topo/internal/native"
)

// maxSize is the size in bytes of the largest file.
const maxSize = 512 << 20

// File is what a topology file describes.
type File struct {
	// Format names the format that was found, such as "native" or "GraphML".
	Format string
	// Network is the topology, with its gaps filled.
	Network *topo.Network
	// Demands is the traffic that the file lists, as SNDlib's do.
	Demands []Demand
	// Assumptions says, a line to a rule, how the gaps were filled.
	Assumptions []string
}

// Demand is traffic between two nodes.
type Demand struct {
	Name string
	// From and To are the names of nodes.
	From, To  string
	Bandwidth topo.Bandwidth
}

// Load reads the file at path. An error has the form "path:line:column: cause".
func Load(path string) (*File, error) {
	data, err := textfile.ReadBytes(path, maxSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse reads the content of a file. The name is used only in errors.
func Parse(name string, data []byte) (*File, error) {
	if len(data) > maxSize {
		return nil, textfile.In(name, fmt.Errorf("the file is larger than the limit of %d bytes", maxSize))
	}
	text, err := decode(data)
	if err != nil {
		return nil, textfile.In(name, err)
	}
	f, err := parse(text)
	return f, textfile.In(name, err)
}

func parse(text string) (*File, error) {
	d := assemble.New(text)
	format, err := read(text, d)
	if err == nil && format != formatNative && len(d.Nodes) == 0 {
		err = fmt.Errorf("the file looks like %s, but has no nodes", format)
	}
	if err == nil {
		err = d.Finish()
	}
	if err != nil {
		return nil, err
	}
	// The copy lets the draft, and with it the text, be freed.
	f := &File{Format: format, Network: new(d.Network), Assumptions: d.Assumptions}
	f.Demands = f.named(d.Demands)
	return f, nil
}

// LoadDemands replaces the demands with those of a REPETITA demands file, which
// numbers the nodes in the order that f has them.
func (f *File) LoadDemands(path string) error {
	text, err := textfile.Read(path, maxTextFormat)
	if err != nil {
		return err
	}
	d := assemble.New(text)
	d.Nodes = f.Network.Nodes
	if err := foreign.RepetitaDemands(text, d); err != nil {
		return textfile.In(path, err)
	}
	f.Demands = f.named(d.Demands)
	return nil
}

func (f *File) named(demands []assemble.Demand) []Demand {
	var named []Demand
	for _, d := range demands {
		named = append(named, Demand{d.Name, f.Network.Nodes[d.From].Name, f.Network.Nodes[d.To].Name, d.Bandwidth})
	}
	return named
}

// Write prints a network in the native format, as JSON. A network that came
// from a file reads back exactly the same.
func Write(w io.Writer, n *topo.Network) error { return native.Write(w, n) }
