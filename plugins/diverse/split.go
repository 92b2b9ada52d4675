package diverse

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// loadSteps is the resolution to which a split's most loaded link is lowered.
const loadSteps = 1_000_000

// split is a problem of spreading one demand over several paths, and the terms
// on which it is being solved.
type split struct {
	*workspace
	p algo.Problem
	d *algo.Demand
	// metric is the demand's own, or hops if consumption is to be minimised.
	metric topo.Metric
	// most is how many paths there can be, and least the smallest share.
	most  int
	least topo.Bandwidth

	wishes  []route.Wish
	ceiling *route.Ceiling
	maxLoad float64

	// best is the best valid split known, or nil, and value its cost.
	best  []algo.Path
	value float64
}

func newSplit(w *workspace, p *algo.Problem) *split {
	d := &p.Demands[0]
	s := &split{workspace: w, p: *p, d: d, metric: d.Minimize}
	s.maxLoad = s.maxLoadAsked()
	s.least = max(d.Split.MinBandwidth, min(1, d.Bandwidth))
	if s.most = min(1, d.Split.MaxPaths); s.least > 0 {
		s.most = int(min(int64(d.Split.MaxPaths), int64(d.Bandwidth/s.least)))
	}
	if s.weighted() {
		s.metric = topo.MetricHops
	}
	return s
}

func (s *split) maxLoadAsked() float64 {
	if s.p.MaxLoad > 0 {
		return s.p.MaxLoad + loadRounding
	}
	return 1
}

func (s *split) weighted() bool {
	return s.p.Objective == algo.MinimumBandwidthConsumption && s.d.Bandwidth > 0
}

func (s *split) solve() algo.Result {
	network := s.g.Network
	known, kept, ok := route.Grant(route.Wishes(s.p.Demands), &s.budget, func(wishes []route.Wish) ([]algo.Path, bool) {
		s.wishes = wishes
		return s.feasible()
	}, func(paths []algo.Path, w route.Wish) bool {
		return !slices.ContainsFunc(paths, func(p algo.Path) bool { return !route.Honours(network, s.d, p.Links, w.Exclusion) })
	})
	if !ok {
		return algo.Result{Causes: s.explain()}
	}
	s.wishes = kept
	if score := route.ScoreOf(s.p.Objective); score != nil {
		worst := func(paths []algo.Path) (worst int64) {
			for _, p := range paths {
				worst = max(worst, score.Worst(network, s.d, p.Links...))
			}
			return worst
		}
		known = route.Lower(known, worst, func(c *route.Ceiling) ([]algo.Path, bool) {
			s.ceiling = c
			return s.feasible()
		})
		s.ceiling = route.CeilingAt(worst(known))
	} else if s.p.Objective == algo.MinimumMostLoadedLink {
		known = route.Lower(known, s.heaviest, func(c *route.Ceiling) ([]algo.Path, bool) {
			s.maxLoad = float64(c.Max()) / loadSteps
			return s.feasible()
		})
		s.maxLoad = min(s.maxLoadAsked(), float64(s.heaviest(known))/loadSteps)
	}
	s.spread(known, false)
	return algo.Result{Paths: s.best}
}

// feasible returns any valid split.
func (s *split) feasible() ([]algo.Path, bool) {
	s.spread(nil, true)
	return s.best, s.best != nil
}

// heaviest returns the highest load on the links of a split, in loadSteps.
func (s *split) heaviest(paths []algo.Path) (worst int64) {
	s.occupy(paths)
	weigh := func(id topo.LinkID) {
		if l := s.g.Network.Link(id); s.taken.Has(id) {
			worst = max(worst, int64(math.Ceil(loadSteps*route.Load(l, s.d.Available(l)-s.taken.Get(id)))))
		}
	}
	for _, p := range paths {
		for _, id := range p.Links {
			weigh(id)
			weigh(s.g.Network.Link(id).Reverse)
		}
	}
	return worst
}

// begin turns the finder to the demand, its wishes and the ceiling, and to links
// that have room for a share.
func (s *split) begin(share topo.Bandwidth) {
	s.finder.Begin(s.g, s.d, &s.budget)
	route.Keep(&s.finder.Filter, s.wishes, 0)
	score := route.ScoreOf(s.p.Objective)
	s.finder.Filter.Also = func(id topo.LinkID) bool {
		return s.room(id) >= share && (s.ceiling == nil || s.ceiling.Allows(score.Worst(s.g.Network, s.d, id)))
	}
}

// occupy records what some paths take of each link.
func (s *split) occupy(paths []algo.Path) {
	s.taken.Reset(s.g.Network.LinkSpan())
	for _, p := range paths {
		back := s.reverseShare(p.Bandwidth)
		for _, id := range p.Links {
			if *s.taken.At(id) += p.Bandwidth; back > 0 {
				*s.taken.At(s.g.Network.Link(id).Reverse) += back
			}
		}
		s.budget.Spend(len(p.Links))
	}
}

// reverseShare is what the way back of a path carries.
func (s *split) reverseShare(share topo.Bandwidth) topo.Bandwidth {
	switch {
	case !s.d.Bidirectional:
		return 0
	case s.d.Bandwidth == 0:
		return s.d.ReverseBandwidth
	default:
		return scale(share, s.d.ReverseBandwidth, s.d.Bandwidth)
	}
}

// scale returns b times num over den, rounded down. b must not exceed den.
func scale(b, num, den topo.Bandwidth) topo.Bandwidth {
	high, low := bits.Mul64(uint64(b), uint64(num))
	quotient, _ := bits.Div64(high, low, uint64(den))
	return topo.Bandwidth(quotient)
}

// room is the largest share that a link can still take. It is negative if the
// link cannot be used at all.
func (s *split) room(id topo.LinkID) topo.Bandwidth {
	l := s.g.Network.Link(id)
	room := min(s.d.Bandwidth, s.free(l))
	if s.d.Bidirectional && s.d.ReverseBandwidth > 0 {
		switch back := s.free(s.g.Network.Link(l.Reverse)); {
		case back >= s.d.ReverseBandwidth:
		case back < 0 || s.d.Bandwidth == 0:
			return -1
		default:
			room = min(room, scale(back, s.d.Bandwidth, s.d.ReverseBandwidth))
		}
	}
	return room
}

func (s *split) free(l *topo.Link) topo.Bandwidth {
	free := s.d.Available(l) - s.taken.Get(l.ID)
	if s.maxLoad < 1 {
		free -= max(0, l.Bandwidth-topo.Bandwidth(s.maxLoad*float64(l.Bandwidth)))
	}
	return free
}

// cost is what a path adds to the value of a split.
func (s *split) cost(p algo.Path) float64 {
	cost := float64(s.g.Network.Cost(p.Links, s.metric))
	if s.weighted() {
		return cost * float64(p.Bandwidth)
	}
	return cost
}

// offer takes a split if it is valid and the best so far, and joins its paths
// that are the same.
func (s *split) offer(parts []algo.Path) {
	var paths []algo.Path
	var value float64
	for _, p := range parts {
		if i := slices.IndexFunc(paths, func(o algo.Path) bool { return slices.Equal(o.Links, p.Links) }); i >= 0 {
			paths[i].Bandwidth += p.Bandwidth
		} else {
			p.Cost = s.g.Network.Cost(p.Links, s.d.Minimize)
			paths = append(paths, p)
		}
		s.budget.Spend(len(p.Links))
	}
	for _, p := range paths {
		value += s.cost(p)
	}
	if paths != nil && value < s.value && algo.Verify(s.g.Network, &s.p, &algo.Answer{Results: []algo.Result{{Paths: paths}}}) == nil {
		s.best, s.value = paths, value
	}
}

// explain says why there is no split, and sets CutOff unless that is certain.
func (s *split) explain() []algo.Cause {
	s.wishes = nil
	if s.most < 1 {
		return []algo.Cause{{Constraint: algo.ConstraintSplit}}
	}
	whole := *s.d
	whole.Split, whole.Bandwidth, whole.ReverseBandwidth = nil, 0, 0
	s.finder.Begin(s.g, &whole, &s.budget)
	if _, ok := s.finder.Find(s.metric); !ok {
		return s.finder.Explain(s.g, &whole, &s.budget)
	}
	if flow, finished := s.pour(1, int64(s.d.Bandwidth)); finished && flow < int64(s.d.Bandwidth) {
		return []algo.Cause{s.shortage(topo.Bandwidth(flow))}
	}
	// One of the paths must carry an equal share or more.
	s.occupy(nil)
	s.begin(s.equalShare(s.d.Bandwidth, s.most))
	if _, ok := s.finder.Find(s.metric); ok {
		s.budget.CutOff = s.budget.CutOff || s.most > 1 || len(totalsOf(&s.p)) > 0
		if len(totalsOf(&s.p)) > 0 {
			return nil
		}
	}
	return []algo.Cause{{Constraint: algo.ConstraintSplit}}
}

// shortage is the cause when no more than flow can reach the destination. That
// is the value to ask for instead, if it can be split.
func (s *split) shortage(flow topo.Bandwidth) algo.Cause {
	cause, less := algo.Cause{Constraint: algo.ConstraintBandwidth}, s.p
	less.Demands = []algo.Demand{*s.d}
	if less.Demands[0].Bandwidth = flow; s.d.ReverseBandwidth == s.d.Bandwidth {
		less.Demands[0].ReverseBandwidth = flow
	}
	if _, ok := newSplit(s.workspace, &less).feasible(); ok && flow > 0 {
		cause.Feasible, cause.HasFeasible = int64(flow), true
	}
	return cause
}
