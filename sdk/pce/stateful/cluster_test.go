package stateful_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

// hub is a cluster in one process. Its lock orders all that is published.
type hub struct {
	mu      sync.Mutex
	members map[string]*stateful.Member
}

type spoke struct {
	*hub
	name   string
	cutOff atomic.Bool
}

func (s *spoke) Name() string { return s.name }

func (s *spoke) Ready() error {
	if s.cutOff.Load() {
		return errors.New("cut off")
	}
	return nil
}

func (s *spoke) member(name string) *stateful.Member {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.members[name]
}

func (s *spoke) publish(records []stateful.Record) (err error) {
	for name, m := range s.members {
		if name != s.name {
			err = errors.Join(err, m.Import(s.name, records))
		}
	}
	return err
}

func (s *spoke) Run(ctx context.Context, m *stateful.Member) error {
	s.mu.Lock()
	s.members[s.name] = m
	for _, other := range s.members {
		other.Republish()
	}
	s.mu.Unlock()
	for {
		select {
		case <-m.Changed():
		case <-ctx.Done():
		}
		s.mu.Lock()
		err := ctx.Err()
		if err == nil {
			err = s.publish(m.Changes(100))
		}
		if err != nil {
			delete(s.members, s.name)
			for _, other := range s.members {
				other.Lose(s.name)
			}
		}
		if s.mu.Unlock(); err != nil {
			return err
		}
	}
}

func (s *spoke) Reserve(_ context.Context, r *stateful.Reservation) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !r.Fits() {
		return store.ErrConflict
	}
	return s.publish(r.Records)
}

func (s *spoke) Forward(ctx context.Context, name string, call []byte) ([]byte, error) {
	if m := s.member(name); m != nil {
		return m.Execute(ctx, call), nil
	}
	return nil, stateful.ErrUnavailable
}

func newCluster(t *testing.T, size int, o stateful.Options) (labs []*lab, spokes []*spoke) {
	h := &hub{members: map[string]*stateful.Member{}}
	o.Store = memory.New()
	for i := range size {
		s := &spoke{hub: h, name: fmt.Sprint("m", i)}
		o.Cluster = s
		labs, spokes = append(labs, newLab(t, threeWays, o)), append(spokes, s)
		labs[i].until("it has joined", func() bool { return s.member(s.name) != nil })
	}
	return labs, spokes
}

func (l *lab) awaitRouters(n int) {
	l.until("the routers are known", func() bool {
		connected := 0
		for _, r := range l.Routers() {
			if r.Synchronised || len(r.Members) > 0 {
				connected++
			}
		}
		return connected == n
	})
}

func TestLSPReportedToTwoMembersCountsOnce(t *testing.T) {
	labs, _ := newCluster(t, 3, stateful.Options{})
	lsp := delegated(1, "abd", 4*gbps)
	backup, primary := labs[0].connect('a', tunnel{id: 1, path: "abd", bw: 4 * gbps}), labs[1].connect('a', lsp)
	everywhere := func(what string, condition func(*lab) bool) {
		for _, l := range labs {
			l.until(what, func() bool { return condition(l) })
		}
	}
	everywhere("it is delegated", func(l *lab) bool { return l.Counts().Delegated == 1 })
	everywhere("it counts once", func(l *lab) bool { return l.held("ab") == 4*gbps && l.Counts().LSPs == 1 })
	assert.Equal(t, "m1", labs[2].get("t1").Member)

	var updated stateful.LSP
	done := background(func() (err error) {
		updated, err = labs[2].Update(t.Context(), stateful.Ref{Name: "t1"}, stateful.Change{Objects: objects(bandwidth(7 * gbps))})
		return err
	})
	it := primary.expectUpdate(1, "abd")
	everywhere("the reservation shares with it", func(l *lab) bool { return l.held("ab") == 7*gbps })
	lsp = primary.obey(it, lsp)
	require.NoError(t, <-done)
	assert.Equal(t, []any{7 * gbps, "abd", "m1"}, []any{updated.Bandwidth, labs[2].text(updated.Links()), updated.Member})
	require.ErrorIs(t, <-labs[0].update("t1", bandwidth(70*gbps)), stateful.ErrNoPath)

	backup.report(tunnel{id: 1, path: "abd", flags: mpls.LSPRemove})
	lsp.flags |= mpls.LSPRemove
	primary.report(lsp)
	everywhere("it is gone", func(l *lab) bool { return l.held("ab") == 0 && l.Counts().LSPs == 0 })
}

func TestMemberThatIsCutOffStopsPlacing(t *testing.T) {
	labs, spokes := newCluster(t, 1, stateful.Options{})
	l := labs[0]
	r := l.connect('a', delegated(1, "abd", gbps))
	spokes[0].cutOff.Store(true)
	require.ErrorIs(t, <-l.create("x", "ad"), stateful.ErrUnavailable)
	l.reshape("ab", topo.Edit{Down: true})
	r.quiet()
	r.Send(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 2}), ends("ad"))
	assert.Equal(t, "acd", l.pathOf('a', registry.First[core.ERO](r.Expect(core.MsgPCRep))))
	spokes[0].cutOff.Store(false)
	spokes[0].member("m0").Resume()
	r.expectUpdate(1, "acd")
}

// simulate runs real routers for some nodes, connected to these members in order
// of preference.
func simulate(t *testing.T, nodes []string, labs ...*lab) *sim.Sim {
	config := sim.Config{Network: labs[0].plan, Nodes: nodes, Router: pcc.RouterOptions{RedelegationTimeout: -1, StateTimeout: -1}}
	for _, l := range labs {
		config.Router.PCEs = append(config.Router.PCEs, pcc.PCE{Address: l.server.Addr})
	}
	s, err := sim.New(config)
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	done := background(func() error { return s.Run(ctx) })
	t.Cleanup(func() { cancel(); assert.NoError(t, <-done) })
	return s
}

func TestTwoMembersNeverOverbook(t *testing.T) {
	labs, _ := newCluster(t, 2, stateful.Options{})
	sims := []*sim.Sim{simulate(t, []string{"b"}, labs[0]), simulate(t, []string{"c"}, labs[1])}
	var calls []<-chan error
	for _, l := range labs {
		l.awaitRouters(2)
	}
	for i := range 60 {
		calls = append(calls, labs[i/2%2].create(fmt.Sprint("x", i), []string{"be", "ce"}[i%2], bandwidth(gbps)))
	}
	made := 0
	for _, done := range calls {
		if err := <-done; err == nil {
			made++
		} else {
			require.ErrorIs(t, err, stateful.ErrNoPath)
		}
	}
	assert.LessOrEqual(t, made, 20, "two links of 10 Gbps reach e")
	assert.Greater(t, made, 10)
	assert.Equal(t, made, len(sims[0].LSPs())+len(sims[1].LSPs()))
	for _, l := range labs {
		l.until("all agree", func() bool { return l.Counts().LSPs == made && l.held("ae")+l.held("de") == topo.Bandwidth(made)*gbps })
		assert.LessOrEqual(t, max(l.held("ae"), l.held("de")), 10*gbps)
	}
}

func TestAnotherMemberAdoptsADeadOnesLSPs(t *testing.T) {
	labs, _ := newCluster(t, 3, stateful.Options{RetryInterval: 50 * time.Millisecond})
	s := simulate(t, []string{"a"}, labs[0], labs[1])
	labs[2].until("both have the router", func() bool { r := labs[2].Routers(); return len(r) == 1 && len(r[0].Members) == 2 })
	for i := range 10 {
		require.NoError(t, <-labs[2].create(fmt.Sprint("x", i), "ad", bandwidth(2*gbps)))
	}
	labs[1].until("the second member has them", func() bool { return labs[1].Counts().Delegated == 10 })
	require.NoError(t, <-labs[1].delete("x9"))
	labs[2].until("the third has heard", func() bool { return labs[2].Counts().LSPs == 9 })
	routes := func() map[string]string {
		all := map[string]string{}
		for _, lsp := range s.LSPs() {
			all[lsp.Name] = fmt.Sprint(lsp.PLSPID, lsp.LSPID, labs[0].pathOf('a', lsp.ERO))
		}
		return all
	}
	before := routes()
	require.Len(t, before, 9)

	labs[0].server.Stop()
	labs[2].until("the second member has them", func() bool {
		lsps := labs[2].all(stateful.Filter{Delegated: new(true)})
		for _, lsp := range lsps {
			if lsp.Member != "m1" {
				return false
			}
		}
		return len(lsps) == 9
	})
	labs[1].settle()
	assert.Equal(t, before, routes(), "none is lost, doubled or moved")
	labs[2].until("only they count", func() bool { return labs[2].held("ab")+labs[2].held("ac") == 18*gbps })
	require.NoError(t, <-labs[2].delete("x0"))
	assert.Len(t, routes(), 8)
}

func FuzzMember(f *testing.F) {
	f.Add("1/router/r/0", []byte(`{"home":"a"}`))
	f.Add("1/lsp/r/1", []byte(`{"name":"eA==","reports":["IBAACAAAEAkHEAAE"],"delegated":true}`))
	f.Add("1/reservation//1", []byte(`{"router":"cg==","plsp_id":1,"priority":9,"holds":[{"link":{"node":"a","to":"b"},"bps":5,"slots":[-1]}]}`))
	f.Add("2/lsp", []byte(`{"verb":"update","name":"eA==","objects":"BRAACAAAAAA="}`))
	s := &spoke{hub: &hub{members: map[string]*stateful.Member{}}, name: "m0"}
	l := newLab(f, threeWays, stateful.Options{Cluster: s, StateTimeout: time.Millisecond, UpdateTimeout: time.Millisecond})
	l.until("it has joined", func() bool { return s.member("m0") != nil })
	f.Fuzz(func(t *testing.T, key string, value []byte) {
		m := s.member("m0")
		_ = m.Import("other", []stateful.Record{{Key: key, Value: value}})
		_, err := l.List(stateful.Filter{}, "", 0)
		require.NoError(t, err)
		require.NotEmpty(t, m.Execute(t.Context(), value))
		_ = m.Import("other", []stateful.Record{{Key: key}})
		l.Publish()
		require.Nil(t, l.server.Topology().Snapshot().Link(0).Usage)
	})
}
