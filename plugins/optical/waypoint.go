package optical

import (
	"iter"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// progress is how far a path has come through a demand's waypoints.
type progress struct {
	passed int32
	// strayed says that the one link that a strict waypoint allows is used.
	strayed bool
}

// after yields what the progress can be on reaching a node over a link, which is
// nil at the source. A waypoint need not be taken at its first chance, as a
// strict one after it may call for a later one.
func (p progress) after(waypoints []algo.Waypoint, link *topo.Link, at topo.NodeID) iter.Seq[progress] {
	return func(yield func(progress) bool) {
		if int(p.passed) < len(waypoints) && waypoints[p.passed].Strict && link != nil {
			var before []topo.NodeID
			if p.passed > 0 {
				before = waypoints[p.passed-1].Nodes
			}
			if !slices.Contains(before, link.From) || !slices.Contains(before, link.To) {
				if p.strayed {
					return
				}
				p.strayed = true
			}
		}
		for yield(p) && int(p.passed) < len(waypoints) {
			w := &waypoints[p.passed]
			if link == nil || !slices.Contains(w.Links, link.ID) {
				if !slices.Contains(w.Nodes, at) {
					return
				}
				link = nil // the path is past it now
			}
			p = progress{passed: p.passed + 1}
		}
	}
}
