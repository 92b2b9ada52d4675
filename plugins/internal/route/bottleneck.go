package route

import (
	"math"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Ceiling is the worst score that a link may have.
type Ceiling struct {
	max          int64
	leastRefused int64
}

// CeilingAt returns a ceiling that allows scores up to the given one.
func CeilingAt(score int64) *Ceiling { return &Ceiling{max: score} }

// Max returns the ceiling itself, for a search that does not ask about each
// score. Any score above it is then taken to exist.
func (c *Ceiling) Max() int64 {
	c.Allows(c.max + 1)
	return c.max
}

// Allows reports whether a score is within the ceiling.
func (c *Ceiling) Allows(score int64) bool {
	if score > c.max {
		c.leastRefused = min(c.leastRefused, score)
	}
	return score <= c.max
}

// Lower improves a solution until its worst score, which is never negative, is
// the least possible. It bisects; solve must pass every score through the
// ceiling, which lets both ends of the range jump to scores that exist.
func Lower[T any](best T, worst func(T) int64, solve func(*Ceiling) (T, bool)) T {
	for low, high := int64(0), worst(best); low < high; {
		c := &Ceiling{max: low + (high-low)/2, leastRefused: high}
		if better, ok := solve(c); ok {
			best, high = better, min(c.max, worst(better))
		} else {
			low = c.leastRefused
		}
	}
	return best
}

// Score rates a link for an objective function. Lower is better.
type Score func(l *topo.Link, available topo.Bandwidth) int64

// ScoreOf returns the score of an objective that judges a path by its worst
// link, or nil.
func ScoreOf(objective algo.Objective) Score {
	switch objective {
	case algo.MinimumLoadPath:
		return LoadScore
	case algo.MaximumResidualPath:
		return narrowness
	default:
		return nil
	}
}

// Load is the share of a link that is not available. One with no bandwidth at
// all counts as full.
func Load(l *topo.Link, available topo.Bandwidth) float64 {
	if l.Bandwidth == 0 {
		return 1
	}
	return float64(l.Bandwidth-available) / float64(l.Bandwidth)
}

// LoadScore is [Load] as a score. The bits of floats that are not negative sort
// as the floats do.
func LoadScore(l *topo.Link, available topo.Bandwidth) int64 {
	return int64(math.Float64bits(Load(l, available)))
}

func narrowness(_ *topo.Link, available topo.Bandwidth) int64 {
	return math.MaxInt64 - int64(available)
}

// Worst returns the highest score among links, counting their reverses if the
// demand is bidirectional.
func (score Score) Worst(network *topo.Snapshot, d *algo.Demand, links ...topo.LinkID) (worst int64) {
	for _, id := range links {
		l := network.Link(id)
		if worst = max(worst, score(l, d.Available(l))); d.Bidirectional {
			l = network.Link(l.Reverse)
			worst = max(worst, score(l, d.Available(l)))
		}
	}
	return worst
}

// Level improves a path to the cheapest of those whose worst link scores best.
func (f *Finder) Level(path algo.Path, score func(topo.LinkID) int64) algo.Path {
	also := f.Filter.Also
	defer func() { f.Filter.Also = also }()
	return Lower(path, func(p algo.Path) (worst int64) {
		for _, id := range p.Links {
			worst = max(worst, score(id))
		}
		return worst
	}, func(c *Ceiling) (algo.Path, bool) {
		f.Filter.Also = func(id topo.LinkID) bool { return (also == nil || also(id)) && c.Allows(score(id)) }
		return f.Find(f.d.Minimize)
	})
}
