package pce

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
)

// Limits on a request, or on those of one set together, since a few bytes can stand
// for much of the network.
const (
	// maxScanned limits the prefixes and ASes times the nodes of the network. Two
	// requests may have as many as they can hold.
	maxScanned = 1 << 21
	// maxNamed limits the nodes, links and risk groups to include and exclude, to
	// about what can be sent to a plugin.
	maxNamed = 1_000_000
)

// extent is how much of the network the requests of a job have named so far.
type extent struct{ ranges, named int }

// add counts a request that has been read, and refuses one that is too many.
func (e *extent) add(r *Request) error {
	for iro := range registry.All[core.IRO](r.Objects) {
		e.ranges += rangesIn(iro.Subobjects)
	}
	for xro := range registry.All[core.XRO](r.Objects) {
		e.ranges += rangesIn(xro.Subobjects)
	}
	e.named += namedIn(&r.Demand)
	if limit := max(4*maxRanges, maxScanned/max(r.Network.NumNodes(), 1)); e.ranges > limit {
		return registry.Errorf(core.ErrUnsupportedParameter, "the set is over the limit of %d prefixes and ASes on this network", limit)
	}
	if e.named > maxNamed {
		return registry.Errorf(core.ErrUnsupportedParameter, "the set is over the limit of %d nodes and links to include or exclude", maxNamed)
	}
	return nil
}

func namedIn(d *algo.Demand) int {
	named := excludedBy(d.Exclude...)
	for _, w := range d.Include {
		named += len(w.Nodes) + len(w.Links) + excludedBy(w.Avoid...)
	}
	return named
}

func excludedBy(exclusions ...algo.Exclusion) (named int) {
	for _, x := range exclusions {
		named += len(x.Nodes) + len(x.Links) + len(x.SRLGs)
	}
	return named
}

func (r *Request) namesTooMany(o registry.Object) error {
	return r.unsupported(o, core.ErrUnsupportedParameter, "the %s brings the request over the limit of %d nodes and links to include or exclude",
		r.Registry().ClassName(o.Class()), maxNamed)
}
