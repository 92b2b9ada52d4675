package spec

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

// Branches is one tree of an [Answer].
type Branches struct {
	From string `json:"from"`
	// Hops has each node but the source, depth first.
	Hops []Branch `json:"hops"`
	// Metrics are those that the PCE stated: "tree-te" and the like are sums over
	// all links, and the others the most on the way to any leaf.
	Metrics map[string]float64 `json:"metrics,omitempty"`
}

// Branch is a hop of a tree.
type Branch struct {
	Hop
	// Parent is the index of the hop that feeds it, or -1 for the source.
	Parent int  `json:"parent"`
	Leaf   bool `json:"leaf,omitempty"`
}

// tree merges the intended routes of some groups, or else the recorded ones. It
// returns false if there are none, or they are not a tree.
func (e *explainer) tree(groups []p2mp.Group) (Branches, bool) {
	var routes [2][]p2mp.Route
	leafOf := map[int]string{} // by the number of an intended route
	for _, g := range groups {
		for i, r := range g.Routes {
			if len(r.Hops) > 0 && r.Recorded {
				routes[1] = append(routes[1], r)
			} else if len(r.Hops) > 0 {
				if len(g.Routes) == len(g.Leaves) {
					leafOf[len(routes[0])] = g.Leaves[i].String()
				}
				routes[0] = append(routes[0], r)
			}
		}
	}
	if routes[0] == nil {
		routes[0] = routes[1]
	}
	source, _ := p2mp.Leaves(groups)
	if addrs, err := addressesOf(e.network, e.request.From); !source.IsValid() && err == nil {
		source = addrs[0]
	}
	root, err := p2mp.NewTree(source, routes[0])
	if err != nil || routes[0] == nil {
		return Branches{}, false
	}
	b := Branches{From: e.path(e.request.From, nil).From, Metrics: map[string]float64{}}
	var walk func(at *p2mp.Tree, name string, parent int)
	walk = func(at *p2mp.Tree, name string, parent int) {
		for _, next := range at.Branches {
			hop := e.path(name, next.Hops).Hops[0]
			if hop.Node == "" && len(next.Ends) > 0 {
				hop.Node = leafOf[next.Ends[0]]
			}
			b.Hops = append(b.Hops, Branch{Hop: hop, Parent: parent, Leaf: len(next.Ends) > 0})
			walk(next, hop.Node, len(b.Hops)-1)
		}
	}
	walk(root, b.From, -1)
	return b, true
}

// String draws the tree, with a line for each stretch between forks and its
// leaves in brackets.
func (b Branches) String() string {
	children, leaves := make([][]int, len(b.Hops)+1), 0
	for i, h := range b.Hops {
		if h.Parent < -1 || h.Parent >= i {
			return "The hops are not a tree."
		}
		if children[h.Parent+1] = append(children[h.Parent+1], i); h.Leaf {
			leaves++
		}
	}
	facts := []string{counted(leaves, "leaf", "leaves"), counted(len(b.Hops), "link", "links")}
	for _, name := range slices.Sorted(maps.Keys(b.Metrics)) {
		if metric, total := strings.CutPrefix(name, "tree-"); total {
			facts = append(facts, metric+" "+formatMetric(metric, b.Metrics[name])+" in all")
		} else {
			facts = append(facts, name+" "+formatMetric(name, b.Metrics[name])+" to the farthest")
		}
	}
	lines := []string{terminal.Safe(b.From + "  (" + strings.Join(facts, ", ") + ")")}
	var draw func(parent int, indent string)
	draw = func(parent int, indent string) {
		for k, i := range children[parent+1] {
			joint, below := "├─ ", "│  "
			if k == len(children[parent+1])-1 {
				joint, below = "└─ ", "   "
			}
			line := b.Hops[i].name()
			for len(children[i+1]) == 1 {
				i = children[i+1][0]
				line += " → " + b.Hops[i].name()
			}
			lines = append(lines, indent+joint+terminal.Safe(line))
			draw(i, indent+below)
		}
	}
	draw(-1, "")
	return strings.Join(lines, "\n")
}

func (b *Branch) name() string {
	name := cmp.Or(b.Node, b.address(), "?")
	if b.Leaf {
		name = "[" + name + "]"
	}
	if b.Label != "" {
		name += " (" + b.Label + ")"
	}
	return name
}

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
