// Package routetest is what the tests of the path algorithms share: brute force,
// random demands, and small networks written as text. It has no code in common
// with those algorithms; [algo.Verify] alone decides what is a valid path.
package routetest

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Paths returns every path that meets the mandatory constraints of a demand.
func Paths(network *topo.Snapshot, d algo.Demand) (paths []algo.Path) {
	problem := &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{d}}
	visited := make([]bool, network.NodeSpan())
	var walk func(at topo.NodeID, links []topo.LinkID)
	walk = func(at topo.NodeID, links []topo.LinkID) {
		if at == d.Destination {
			path := algo.Path{Links: slices.Clone(links), Cost: network.Cost(links, d.Minimize)}
			if algo.Verify(network, problem, Answer(path)) == nil {
				paths = append(paths, path)
			}
			return
		}
		visited[at] = true
		for _, id := range network.Out(at) {
			if to := network.Link(id).To; !visited[to] && d.Admits(network, id) {
				walk(to, append(links, id))
			}
		}
		visited[at] = false
	}
	walk(d.Source, nil)
	return paths
}

// Answer gives each demand one path.
func Answer(paths ...algo.Path) *algo.Answer {
	a := &algo.Answer{Results: make([]algo.Result, len(paths))}
	for i := range paths {
		a.Results[i].Paths = paths[i : i+1]
	}
	return a
}

// Directions returns the links that a path uses, with their reverses if the
// demand is bidirectional.
func Directions(network *topo.Snapshot, d *algo.Demand, path algo.Path) (links []*topo.Link) {
	for _, id := range path.Links {
		if links = append(links, network.Link(id)); d.Bidirectional {
			links = append(links, network.Link(network.Link(id).Reverse))
		}
	}
	return links
}

// Rank orders the answers to a problem of one path for each demand: the better
// has the smaller rank by slices.Compare. It lists which wishes are broken, then
// the objective function as RFC 5541 defines it, then the cost, where that
// breaks ties.
func Rank(network *topo.Snapshot, p *algo.Problem, a *algo.Answer) (rank []float64) {
	var cost, consumption, load, narrowness float64
	for i := range p.Demands {
		d, path := &p.Demands[i], a.Results[i].Paths[0]
		links := Directions(network, d, path)
		for k := range d.Exclude {
			rank = append(rank, 0)
			if slices.ContainsFunc(links, func(l *topo.Link) bool { return d.Violates(&d.Exclude[k], l) }) {
				rank[len(rank)-1] = 1
			}
		}
		cost += float64(path.Cost)
		consumption += float64(d.Bandwidth) * float64(len(path.Links))
		for _, l := range links {
			load = max(load, float64(l.Bandwidth-d.Available(l))/float64(l.Bandwidth))
			narrowness = max(narrowness, float64(1000*topo.Tbps-d.Available(l)))
		}
	}
	switch p.Objective {
	case algo.MinimumLoadPath:
		return append(rank, load, cost)
	case algo.MaximumResidualPath:
		return append(rank, narrowness, cost)
	case algo.MinimumBandwidthConsumption:
		return append(rank, consumption)
	case algo.MinimumMostLoadedLink:
		return append(rank, heaviest(network, p, a), cost)
	default:
		return append(rank, cost)
	}
}

// heaviest is the highest load that any demand sees on a link once all are placed.
func heaviest(network *topo.Snapshot, p *algo.Problem, a *algo.Answer) (load float64) {
	type claim struct {
		d         *algo.Demand
		bandwidth topo.Bandwidth
	}
	claims := map[topo.LinkID][]claim{}
	for i := range p.Demands {
		d := &p.Demands[i]
		for _, id := range a.Results[i].Paths[0].Links {
			if claims[id] = append(claims[id], claim{d, d.Bandwidth}); d.Bidirectional && d.ReverseBandwidth > 0 {
				back := network.Link(id).Reverse
				claims[back] = append(claims[back], claim{d, d.ReverseBandwidth})
			}
		}
	}
	for id, all := range claims {
		l := network.Link(id)
		for _, mine := range all {
			used := l.Bandwidth - mine.d.Available(l) + mine.bandwidth
			for _, other := range all {
				if other.d != mine.d && other.d.Priority <= mine.d.Priority {
					used += max(0, other.bandwidth-held(other.d, id))
				}
			}
			load = max(load, float64(used)/float64(l.Bandwidth))
		}
	}
	return load
}

func held(d *algo.Demand, id topo.LinkID) (most topo.Bandwidth) {
	for _, h := range d.Held {
		if h.Link == id {
			most = max(most, h.Bandwidth)
		}
	}
	return most
}
