package service

import (
	"cmp"
	"slices"

	"connectrpc.com/connect"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo"
)

// maxSuggestions is how many names are compared with a misspelt one.
const maxSuggestions = 10_000

func findNode(network *topo.Snapshot, name string) (*topo.Node, error) {
	if n := network.FindNode(name); n != nil {
		return n, nil
	}
	var names []string
	for n := range network.Nodes() {
		if names = append(names, n.Name); len(names) == maxSuggestions {
			break
		}
	}
	slices.Sort(names)
	name = name[:min(len(name), 256)]
	return nil, fail(connect.CodeNotFound, "the topology has no node %q%s", name, textfile.Suggest(name, names))
}

func compareTargets(a, b topo.Target) int {
	return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(a.To, b.To), cmp.Compare(a.Link, b.Link))
}

// resolve lists the node, or the directions of links, that a target means. With
// edited, that includes those which are absent but have an edit.
func resolve(network *topo.Snapshot, t *apiv1.Target, edited bool) (targets []topo.Target, err error) {
	if t.GetNode() == "" || t.To == "" && (t.Link != nil || t.OneWay) {
		return nil, invalid("target: name a node, or both ends of a link")
	}
	from, to := t.Node, t.To
	var present []topo.Target
	for _, name := range []*string{&from, &to} {
		if *name == "" {
			continue
		}
		n, missing := findNode(network, *name)
		if err = cmp.Or(err, missing); n != nil {
			*name, present = n.Name, append(present, topo.Target{Node: n.Name})
			for _, id := range network.Out(n.ID) {
				present = append(present, network.TargetOf(network.Link(id)))
			}
		}
	}
	if edited {
		for target := range network.Edits() {
			present = append(present, target)
		}
	}
	for _, p := range present {
		ends := p.Node == from && p.To == to || !t.OneWay && p.Node == to && p.To == from
		if ends && (t.Link == nil || p.Link == *t.Link) {
			targets = append(targets, p)
		}
	}
	switch slices.SortFunc(targets, compareTargets); {
	case len(targets) > 0:
		return slices.Compact(targets), nil
	case err != nil:
		return nil, err
	case t.Link != nil:
		return nil, fail(connect.CodeNotFound, "no link from %q to %q is named %.80q", from, to, *t.Link)
	}
	return nil, fail(connect.CodeNotFound, "no link leads from %q to %q", from, to)
}
