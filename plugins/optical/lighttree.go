package optical

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// lightTree finds a tree for a circuit. The tree algorithm is run over the links
// that have a wavelength, for each in turn, and the best tree wins. For
// timeslots once is enough.
func (j *job) lightTree(d *algo.Demand) (algo.Path, bool) {
	o := &j.search.offers
	o.reset(j.planeFor(d), d, nil)
	// Kept links need slots, but are exempt from all else.
	for _, id := range d.Tree.Keep {
		l := j.network.Link(id)
		if l == nil || !o.includes(l) || !o.fill(o.starts[int(o.arcOf[id])*o.words:][:o.words], l, l, false) {
			return algo.Path{}, false
		}
		o.state[o.arcOf[id]] = offered
	}
	ideal := j.treeOver(d, func(mask) bool { return true })
	if ideal.Links == nil {
		return algo.Path{}, false
	}
	if !o.grid.Optical() {
		path, _ := o.assign(o.arcsOf(ideal.Links), ideal.Cost)
		return path, true
	}

	starts := make(mask, o.words)
	for arc := o.first[d.Source]; arc < o.first[d.Source+1]; arc++ {
		if m := o.on(arc); m != nil {
			starts.or(m)
		}
	}
	for _, id := range d.Tree.Keep {
		starts.and(o.on(o.arcOf[id]))
	}
	var best algo.Path
	for starts.count() > 0 && (best.Links == nil || j.compareTrees(d, ideal, best) < 0) && j.spend(1) {
		left := slices.Clone(starts)
		slots := o.choose(starts, left, d.Circuit.Preferred, 1, d.Circuit.Signal.Width)
		left.andNot(starts) // now the one that was chosen
		path := j.treeOver(d, left.meets)
		if path.Links != nil && j.withinReach(d.Circuit, path.Links) && (best.Links == nil || j.compareTrees(d, path, best) < 0) {
			path.Slots = slices.Repeat([]topo.SlotSet{slots}, len(path.Links))
			best = path
		}
	}
	return best, best.Links != nil
}

// treeOver finds a tree on the links whose offer will do. It has no links if
// there is none.
func (j *job) treeOver(d *algo.Demand, willDo func(starts mask) bool) algo.Path {
	o, plain := &j.search.offers, *d
	var lacking algo.Exclusion
	for i := range o.arcs {
		if m := o.on(int32(i)); m == nil || !willDo(m) {
			lacking.Links = append(lacking.Links, o.arcs[i].link)
		}
	}
	plain.Exclude = append(slices.DeleteFunc(slices.Clone(d.Exclude), func(x algo.Exclusion) bool { return x.Desired }), lacking)
	problem := &algo.Problem{Kind: algo.KindTree, Demands: []algo.Demand{plain}}
	if j.objective == algo.MinimumCostTree {
		problem.Objective = j.objective
	}
	answer, err := j.trees.Solve(j.ctx, j.network, problem)
	if j.spend(8 * len(o.arcs)); err != nil || answer.CutOff {
		j.cutOff = true
		j.spend(int(j.Budget / 4))
	}
	if err != nil || len(answer.Results[0].Paths) == 0 {
		return algo.Path{}
	}
	return answer.Results[0].Paths[0]
}

// compareTrees puts first the tree with more leaves, then for a shortest-path
// tree the one whose furthest leaf is nearer, and then the cheaper.
func (j *job) compareTrees(d *algo.Demand, a, b algo.Path) int {
	depth := func(links []topo.LinkID) (most int64) {
		sums := map[topo.NodeID]int64{}
		for i := 0; i < len(links) && j.objective != algo.MinimumCostTree; i++ {
			l := j.network.Link(links[i])
			sums[l.To] = sums[l.From] + l.Cost(d.Minimize)
			most = max(most, sums[l.To])
		}
		return most
	}
	return cmp.Or(
		cmp.Compare(len(j.missed(d, a.Links)), len(j.missed(d, b.Links))),
		cmp.Compare(depth(a.Links), depth(b.Links)),
		cmp.Compare(a.Cost, b.Cost))
}

// missed lists the leaves that a tree does not reach.
func (j *job) missed(d *algo.Demand, links []topo.LinkID) (leaves []topo.NodeID) {
	seen := map[topo.NodeID]bool{d.Source: true}
	for _, id := range links {
		seen[j.network.Link(id).To] = true
	}
	for _, leaf := range d.Tree.Leaves {
		if !seen[leaf] {
			leaves, seen[leaf] = append(leaves, leaf), true
		}
	}
	return leaves
}

func (j *job) withinReach(c *algo.Circuit, links []topo.LinkID) bool {
	travelled := map[topo.NodeID]uint64{}
	for i := 0; i < len(links) && c.Reach != 0; i++ {
		l := j.network.Link(links[i])
		length := travelled[l.From] + uint64(l.Length)
		if length > uint64(c.Reach) {
			return false
		}
		if !j.network.Node(l.To).Converter {
			travelled[l.To] = length
		}
	}
	return true
}
