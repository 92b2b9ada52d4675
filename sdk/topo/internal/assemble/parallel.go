package assemble

import (
	"hash/crc32"
	"net/netip"
	"strconv"

	"github.com/pcekit/pcekit/sdk/topo"
)

// madeUpInterfaces is the range in which the search for an interface ID starts.
const madeUpInterfaces = 1 << 16

type ends struct{ from, to topo.NodeID }

type namedEnds struct {
	ends
	name string
}

type port struct {
	node topo.NodeID
	id   uint32
}

// separateParallels gives the links that join the same two nodes different
// names, and different ways to be written in an ERO.
func (d *Draft) separateParallels() error {
	count := make(map[ends]int32, len(d.Links))
	for i := range d.Links {
		count[ends{d.Links[i].From, d.Links[i].To}]++
	}
	if len(count) == len(d.Links) {
		return nil
	}
	var parallel []int
	for i := range d.Links {
		if l := &d.Links[i]; count[ends{l.From, l.To}] > 1 || count[ends{l.To, l.From}] > 1 {
			parallel = append(parallel, i)
		}
	}
	if err := d.nameParallels(parallel); err != nil {
		return err
	}
	d.numberParallels(parallel)
	return d.checkParallels(parallel)
}

func (d *Draft) nameParallels(parallel []int) error {
	taken, unnamed := map[namedEnds]uint32{}, map[ends]int{}
	for _, i := range parallel {
		if l := &d.Links[i]; l.Name != "" {
			key := namedEnds{ends{l.From, l.To}, l.Name}
			if first, ok := taken[key]; ok {
				return d.Errorf(int(d.origins[i].at), "the link from %q to %q named %q is already on line %d",
					d.Nodes[l.From].Name, d.Nodes[l.To].Name, l.Name, d.line(first))
			}
			taken[key] = d.origins[i].at
		}
	}
	named := 0
	for _, i := range parallel {
		l := &d.Links[i]
		if l.Name != "" || d.origins[i].mirror {
			continue
		}
		there, back := ends{l.From, l.To}, ends{l.To, l.From}
		duplex := i+1 < len(d.Links) && d.origins[i+1].mirror
		n := unnamed[there] + 1
		if duplex {
			n = max(n, unnamed[back]+1)
		}
		for ; n > 1; n++ {
			l.Name = "#" + strconv.Itoa(n)
			_, clash := taken[namedEnds{there, l.Name}]
			if _, clashBack := taken[namedEnds{back, l.Name}]; !clash && !clashBack {
				named++
				break
			}
		}
		if unnamed[there] = n; duplex {
			unnamed[back], d.Links[i+1].Name = n, l.Name
		}
	}
	d.Assume(named, "parallel link", `without a name: "#2", "#3" and so on, in the file's order`)
	return nil
}

// numberParallels gives interface IDs to parallel links whose far end has
// neither an address nor an ID.
func (d *Draft) numberParallels(parallel []int) {
	used := map[port]bool{}
	for i := range d.Links {
		if l := &d.Links[i]; l.FromInterface != 0 || l.ToInterface != 0 {
			used[port{l.From, l.FromInterface}], used[port{l.To, l.ToInterface}] = true, true
		}
	}
	// The two directions of a link agree on the ID of each end.
	ids := map[namedEnds]uint32{}
	for _, i := range parallel {
		l := &d.Links[i]
		near, far := namedEnds{ends{l.From, l.To}, l.Name}, namedEnds{ends{l.To, l.From}, l.Name}
		ids[near], ids[far] = max(ids[near], l.FromInterface), max(ids[far], l.ToInterface)
	}
	idOf := func(node, peer topo.NodeID, name string) uint32 {
		key := namedEnds{ends{node, peer}, name}
		if ids[key] == 0 {
			id := crc32.ChecksumIEEE([]byte(d.Nodes[peer].Name+"\x00"+name))%max(madeUpInterfaces, 4*uint32(len(parallel))) + 1
			for used[port{node, id}] {
				id++
			}
			ids[key], used[port{node, id}] = id, true
		}
		return ids[key]
	}
	numbered := 0
	for _, i := range parallel {
		l := &d.Links[i]
		if l.ToAddr.IsValid() || l.ToAddr6.IsValid() || l.ToInterface != 0 {
			continue
		}
		if l.ToInterface = idOf(l.To, l.From, l.Name); l.FromInterface == 0 && !l.FromAddr.IsValid() && !l.FromAddr6.IsValid() {
			l.FromInterface = idOf(l.From, l.To, l.Name)
		}
		if !d.origins[i].mirror {
			numbered++
		}
	}
	d.Assume(numbered, "parallel link", "without addresses: unnumbered, with interface IDs made from the names")
}

func (d *Draft) checkParallels(parallel []int) error {
	type hop struct {
		ends
		addr netip.Addr
		id   uint32
	}
	seen := map[hop]uint32{}
	for _, i := range parallel {
		l := &d.Links[i]
		h := hop{ends: ends{l.From, l.To}, addr: l.ToAddr}
		if !h.addr.IsValid() {
			h.addr = l.ToAddr6
		}
		if !h.addr.IsValid() {
			h.id = l.ToInterface
		}
		if first, ok := seen[h]; ok {
			return d.Errorf(int(d.origins[i].at), "this link from %q and the one on line %d reach %q at the same address or interface",
				d.Nodes[l.From].Name, d.line(first), d.Nodes[l.To].Name)
		}
		seen[h] = d.origins[i].at
	}
	return nil
}
