package spec

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Place names a part of the network:
//
//	fra              a node
//	ams-fra          the links between two nodes
//	ams-fra:rhine    one of several parallel links
//	10.0.0.2         a node by its router ID, or a link by an interface address
//	node:172.16.0.1  the node that has an address
//	10.0.0.2#7       an unnumbered interface
//	10.1.0.0/16      the nodes with an address in a prefix
//	srlg:101         a shared risk link group
//	as:65001         an autonomous system
//	sid:16002        a Segment Routing label, in an explicit path
//
// Places to include are loose, and those of an explicit path strict, unless
// "strict:" or "loose:" comes first.
type Place string

// located is a Place that has been looked up. At most one of its first five
// fields is set, except that an address also gives its node or link if the
// topology has it.
type located struct {
	node   *topo.Node
	links  []*topo.Link // in the direction named
	prefix netip.Prefix
	kind   string // "srlg", "as" or "sid", with number
	number uint32 // or the interface ID of prefix

	asNode        bool // an address stands for its node
	strict, loose bool
}

func (p Place) locate(network *topo.Snapshot) (at located, err error) {
	text := strings.TrimSpace(string(p))
	if network.NodeByName(text) == nil {
		text, at.strict = strings.CutPrefix(text, "strict:")
		text, at.loose = strings.CutPrefix(text, "loose:")
		text, at.asNode = strings.CutPrefix(text, "node:")
	}
	if at.node = network.NodeByName(text); at.node != nil {
		return at, nil
	}
	kind, number, _ := strings.Cut(strings.ToLower(text), ":")
	if bits := map[string]int{"srlg": 32, "as": 16, "sid": 20}[kind]; bits != 0 {
		n, err := strconv.ParseUint(strings.TrimSpace(number), 10, bits)
		if err != nil {
			return at, fmt.Errorf("%q needs a number from 0 to %d", text, uint64(1)<<bits-1)
		}
		at.kind, at.number = kind, uint32(n)
		return at, nil
	}
	if prefix, err := netip.ParsePrefix(text); err == nil {
		at.prefix = prefix.Masked()
		return at, nil
	}
	address, id, unnumbered := strings.Cut(text, "#")
	if addr, err := netip.ParseAddr(address); err == nil {
		at.prefix = single(addr.Unmap())
		if n, err := strconv.ParseUint(id, 10, 32); unnumbered && (err != nil || n == 0 || !addr.Is4()) {
			return at, fmt.Errorf("%q is not an IPv4 router ID and an interface ID, such as 10.0.0.2#7", text)
		} else if unnumbered {
			at.number = uint32(n)
		} else if n := network.NodeByAddr(addr); n != nil && (at.asNode || n.RouterID == addr || n.RouterID6 == addr) {
			at.node = n
		} else if l := network.LinkTo(addr); l != nil {
			at.links = []*topo.Link{l}
		}
		return at, nil
	}
	at.links, err = linksNamed(network, text)
	return at, err
}

func single(addr netip.Addr) netip.Prefix { return netip.PrefixFrom(addr, addr.BitLen()) }

// linksNamed reads "A-B" or "A-B:NAME", where names may hold dashes and colons
// of their own.
func linksNamed(network *topo.Snapshot, text string) (links []*topo.Link, err error) {
	err = unknownNode(network, text)
	for i := range text {
		from := network.NodeByName(text[:i])
		if text[i] != '-' || from == nil {
			continue
		}
		rest := text[i+1:]
		if to, _, _ := strings.Cut(rest, ":"); network.NodeByName(to) == nil {
			err = unknownNode(network, to)
		} else {
			err = fmt.Errorf("the topology has no link %q", text)
		}
		var found []*topo.Link
		for _, id := range network.Out(from.ID) {
			l := network.Link(id)
			if to := network.Node(l.To).Name; rest == to || rest == to+":"+l.Name {
				found = append(found, l)
			}
		}
		if found != nil && links != nil {
			return nil, fmt.Errorf("%q could be either of two links: give an interface address", text)
		} else if found != nil {
			links = found
		}
	}
	if links == nil {
		return nil, err
	}
	return links, nil
}

// oneLink returns the place's link, if it does not leave a choice.
func (at *located) oneLink(p Place) (*topo.Link, error) {
	if len(at.links) == 1 {
		return at.links[0], nil
	}
	var choices []string
	for _, l := range at.links {
		choices = append(choices, strconv.Quote(string(p)+":"+l.Name))
	}
	return nil, fmt.Errorf("%q is %d parallel links: say %s", string(p), len(at.links), strings.Join(choices, " or "))
}

func unknownNode(network *topo.Snapshot, name string) error {
	if network.NumNodes() == 0 {
		return fmt.Errorf("%q is not an address, and there is no topology to look it up in", name)
	}
	var names []string
	for n := range network.Nodes() {
		if names = append(names, n.Name); len(names) == maxSuggestions {
			break
		}
	}
	slices.Sort(names)
	return fmt.Errorf("the topology has no node %q%s", name, textfile.Suggest(name, names))
}

// maxSuggestions is how many names are compared with a misspelt one.
const maxSuggestions = 10000
