package pluginwire

import (
	"bytes"
	"fmt"

	"github.com/pcekit/pcekit/sdk/topo"
)

// partLen is about the size of one part of a change. Each part copies the pages
// of the snapshot that it touches, so they should not be small.
const partLen = 1 << 20

// AppendChange writes the SolveRequests that turn the network old into
// old.Apply(delta). It passes all but the last to send, which must not keep
// them, and returns the last appended to b, for tasks to be added to it.
func AppendChange(b []byte, old *topo.Snapshot, delta topo.Delta, send func([]byte) error) ([]byte, error) {
	w, base := &writer{b}, len(b)
	start := w.begin(1)
	finish := func(more bool) {
		put(w, 1, delta.Version)
		w.bool(2, delta.Loading)
		w.bool(3, more)
		w.end(start)
	}
	var err error
	flushIfFull := func() {
		if len(w.b)-base < partLen {
			return
		}
		if finish(true); err == nil {
			err = send(w.b[base:])
		}
		w.b = w.b[:base]
		start = w.begin(1)
	}
	const idsAtOnce = 4096
	for ids := delta.RemovedLinks; len(ids) > 0; ids = ids[min(len(ids), idsAtOnce):] {
		putList(w, 4, ids[:min(len(ids), idsAtOnce)])
		flushIfFull()
	}
	for ids := delta.RemovedNodes; len(ids) > 0; ids = ids[min(len(ids), idsAtOnce):] {
		putList(w, 5, ids[:min(len(ids), idsAtOnce)])
		flushIfFull()
	}
	for _, n := range delta.Nodes {
		putMessage(w, 6, n, writeNode)
		flushIfFull()
	}
	var was, is writer
	var scratch topo.Link
	for _, l := range delta.Links {
		field, write := 7, writeLink
		if before := old.Link(l.ID); before != nil {
			scratch, was.b, is.b = *before, was.b[:0], is.b[:0]
			scratch.Usage = l.Usage
			writeLink(&was, &scratch)
			if writeLink(&is, l); bytes.Equal(was.b, is.b) {
				field, write = 8, writeLinkUsage
			}
		}
		putMessage(w, field, l, write)
		flushIfFull()
	}
	finish(false)
	return w.b, err
}

// A Mirror is a plugin's copy of the network.
type Mirror struct {
	// Network is whole unless Partial is set.
	Network *topo.Snapshot
	Partial bool

	nodes         []topo.Node
	links, usages []topo.Link
}

// Apply applies a Change message.
func (m *Mirror) Apply(change []byte) error {
	var delta topo.Delta
	m.Partial, m.nodes, m.links, m.usages = false, m.nodes[:0], m.links[:0], m.usages[:0]
	r := &reader{b: change}
	for r.next() {
		switch r.field {
		case 1:
			delta.Version = r.v
		case 2:
			delta.Loading = r.bool()
		case 3:
			m.Partial = r.bool()
		case 4:
			getList(r, &delta.RemovedLinks)
		case 5:
			getList(r, &delta.RemovedNodes)
		case 6:
			getNext(r, &m.nodes, readNode)
		case 7:
			getNext(r, &m.links, readLink)
		case 8:
			getNext(r, &m.usages, readLinkUsage)
		}
	}
	if r.err != nil {
		return r.err
	}
	for i := range m.usages {
		l := m.Network.Link(m.usages[i].ID)
		if l == nil {
			return fmt.Errorf("link %d has usage, but does not exist", m.usages[i].ID)
		}
		m.links = append(m.links, *l)
		m.links[len(m.links)-1].Usage = m.usages[i].Usage
	}
	delta.Nodes, delta.Links = pointers(m.nodes), pointers(m.links)
	network, err := m.Network.Apply(delta)
	if err == nil {
		m.Network = network
	}
	return err
}

func pointers[T any](list []T) []*T {
	all := make([]*T, len(list))
	for i := range list {
		all[i] = &list[i]
	}
	return all
}
