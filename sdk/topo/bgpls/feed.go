package bgpls

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/linkstate"
)

// Changes that come within this time of the first make one version, so that
// both directions of a failed link go together.
const gatherTime, gatherTimeLoading = 20 * time.Millisecond, time.Second

type eventKind uint8

const (
	announced eventKind = iota
	withdrawn
	endOfRIB
	sessionUp
	sessionDown
)

type event struct {
	kind   eventKind
	peer   int
	route  *linkstate.Route
	reason string
}

// session is what one peer has said.
type session struct {
	log    hclog.Logger
	routes map[string]*linkstate.Route
	// stale are the routes of earlier sessions that this one has not repeated.
	stale map[string]*linkstate.Route

	up       bool
	complete bool // this session has sent everything
	usable   bool // routes and stale together are a whole topology
	warned   bool
	// The times, or zero, at which it counts as complete and stale is dropped.
	settles, expires time.Time
}

// feed merges the peers' routes into the topology.
type feed struct {
	db                    *topo.DB
	log                   hclog.Logger
	staleTime, settleTime time.Duration

	sessions []*session
	graph    *linkstate.Graph
	loading  bool
	gathered time.Time // when to publish, or zero
}

func (s *Source) newFeed(db *topo.DB) *feed {
	f := &feed{db: db, log: s.Logger, graph: linkstate.NewGraph(), loading: true,
		staleTime: cmp.Or(s.StaleTime, defaultStaleTime), settleTime: cmp.Or(s.SettleTime, defaultSettleTime)}
	if f.log == nil {
		f.log = hclog.NewNullLogger()
	}
	for _, p := range s.Peers {
		f.sessions = append(f.sessions, &session{log: f.log.With("peer", p.Address.String()),
			routes: map[string]*linkstate.Route{}, stale: map[string]*linkstate.Route{}})
	}
	return f
}

func (f *feed) run(ctx context.Context, events <-chan event) error {
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case e := <-events:
			f.handle(e)
			for range len(events) {
				f.handle(<-events)
			}
		case <-timer.C:
		}
		next, err := f.advance(time.Now())
		if err != nil {
			return err
		}
		if timer.Stop(); !next.IsZero() {
			timer.Reset(time.Until(next))
		}
	}
}

func (f *feed) handle(e event) {
	switch s := f.sessions[e.peer]; {
	case e.kind == sessionUp && !s.up:
		s.up = true
		s.log.Info("BGP-LS session up")
	case !s.up:
	case e.kind == sessionDown:
		f.lose(s, e.reason)
	case e.kind == endOfRIB:
		f.complete(s)
	case e.kind == announced:
		if !s.complete && s.routes[e.route.Key] == nil {
			s.settles = time.Now().Add(f.settleTime)
		}
		if e.route.Bare && !s.warned {
			s.warned = true
			s.log.Warn("links came with no BGP-LS attribute, or a malformed one: they get metric 10 and no bandwidth to reserve")
		}
		s.routes[e.route.Key] = e.route
		delete(s.stale, e.route.Key)
		f.choose(e.route)
	case e.kind == withdrawn:
		delete(s.routes, e.route.Key)
		// A live peer knows better than a lost one.
		for _, other := range f.sessions {
			delete(other.stale, e.route.Key)
		}
		f.choose(e.route)
	}
}

// choose puts in force the best copy of a route: a live one before a stale one,
// and then by the order of the peers.
func (f *feed) choose(route *linkstate.Route) {
	var live, stale *linkstate.Route
	for _, s := range f.sessions {
		live, stale = cmp.Or(live, s.routes[route.Key]), cmp.Or(stale, s.stale[route.Key])
	}
	if best := cmp.Or(live, stale); best != nil {
		f.graph.Set(best)
	} else {
		f.graph.Delete(route)
	}
}

func (f *feed) lose(s *session, reason string) {
	lost := s.routes
	s.routes, s.up, s.complete, s.warned, s.settles = map[string]*linkstate.Route{}, false, false, false, time.Time{}
	for key, route := range lost {
		s.stale[key] = route
		f.choose(route)
	}
	if s.expires.IsZero() {
		s.expires = time.Now().Add(f.staleTime)
	}
	s.log.Warn("BGP-LS session lost; its topology is kept for now", "reason", reason, "kept_for", time.Until(s.expires).Round(time.Second))
}

func (f *feed) complete(s *session) {
	if !s.complete {
		s.log.Info("BGP-LS topology received", "routes", len(s.routes), "no_longer_there", len(s.stale))
	}
	s.complete, s.usable, s.settles = true, true, time.Time{}
	f.dropStale(s)
}

func (f *feed) dropStale(s *session) {
	stale := s.stale
	s.stale, s.expires = map[string]*linkstate.Route{}, time.Time{}
	for _, route := range stale {
		f.choose(route)
	}
}

// advance does what is due, and returns when to call it next, or zero.
func (f *feed) advance(now time.Time) (next time.Time, err error) {
	due := func(t time.Time) bool {
		if t.After(now) && (next.IsZero() || t.Before(next)) {
			next = t
		}
		return !t.IsZero() && !t.After(now)
	}
	for _, s := range f.sessions {
		if due(s.settles) {
			f.complete(s)
		}
		// A peer that is back and sending may finish first.
		if s.settles.IsZero() && due(s.expires) {
			s.log.Error("the BGP-LS session did not come back in time; its topology is dropped", "routes", len(s.stale))
			s.usable = false
			f.dropStale(s)
		}
	}
	// With no topology at all, nothing must be taken for a failure. Peers that
	// are loading together may each hold a part, so the wait is for all of them.
	was := f.loading
	f.loading = !slices.ContainsFunc(f.sessions, func(s *session) bool { return s.usable }) ||
		was && slices.ContainsFunc(f.sessions, func(s *session) bool { return !s.settles.IsZero() })
	if f.gathered.IsZero() && f.graph.Due() {
		if f.gathered = now.Add(gatherTime); f.loading {
			f.gathered = now.Add(gatherTimeLoading)
		}
	}
	if due(f.gathered) || f.loading != was {
		err = f.publish()
	}
	return next, err
}

func (f *feed) publish() error {
	f.gathered = time.Time{}
	return f.db.Update(func(tx *topo.Tx) error {
		f.graph.Write(tx)
		tx.SetLoading(f.loading)
		return nil
	})
}
