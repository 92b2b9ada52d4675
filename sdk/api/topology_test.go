package api_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// mirror is a reader's copy of the network.
type mirror map[string]string

func (m mirror) apply(p *apiv1.TopologyPage) {
	if p.Replace {
		clear(m)
	}
	for _, id := range p.RemovedNodes {
		delete(m, fmt.Sprint("node ", id))
	}
	for _, id := range p.RemovedLinks {
		delete(m, fmt.Sprint("link ", id))
	}
	for _, n := range p.Nodes {
		m[fmt.Sprint("node ", n.Id)] = n.Name
	}
	for _, l := range p.Links {
		m[fmt.Sprint("link ", l.Id)] = fmt.Sprint(l.FromId, l.ToId, l.TeMetric)
	}
}

func mirrorOf(s *topo.Snapshot) mirror {
	m := mirror{}
	for n := range s.Nodes() {
		m[fmt.Sprint("node ", n.ID)] = n.Name
	}
	for l := range s.Links() {
		m[fmt.Sprint("link ", l.ID)] = fmt.Sprint(l.From, l.To, l.TEMetric)
	}
	return m
}

func TestPagesAndChangesRebuildTheNetwork(t *testing.T) {
	l, random := newLab(t, topotest.Geometric(60, 1), true), rand.New(rand.NewPCG(1, 2))
	db, copied, version := l.pce.Topology(), mirror{}, "from another process"
	churn := func() {
		s := db.Snapshot()
		require.NoError(t, db.Update(func(tx *topo.Tx) error {
			if link := s.Link(topo.LinkID(random.IntN(s.LinkSpan()))); link != nil {
				tx.SetEdit(s.TargetOf(link), topo.Edit{TEMetric: new(random.Uint32())})
			}
			if random.IntN(8) == 0 {
				tx.RemoveNode(topo.NodeID(random.IntN(s.NodeSpan())))
				tx.SetNode(topo.Node{Name: fmt.Sprint("new", random.Int())})
			}
			return nil
		}))
	}
	for round := range 12 {
		want, request := mirrorOf(db.Snapshot()), &apiv1.GetTopologyRequest{Since: version, PageSize: uint32(23 - round)}
		for more := true; more; churn() { // the pages must hold still
			r, err := l.GetTopology(t.Context(), request)
			require.NoError(t, err)
			require.Equal(t, round == 0 && request.PageToken == "", r.Page.Replace)
			require.LessOrEqual(t, len(r.Page.Nodes)+len(r.Page.Links), int(request.PageSize))
			copied.apply(r.Page)
			version, more, request.PageToken = r.Page.Version, r.Page.More, r.NextPageToken
		}
		require.Equal(t, want, copied)
	}
	_, err := l.GetTopology(t.Context(), &apiv1.GetTopologyRequest{PageToken: "10/true/GONE-1"})
	requireCode(t, connect.CodeAborted, "start again", err)
}

func TestWatchTopologyShowsUse(t *testing.T) {
	l, ctx := newLab(t, square(), false), patient(t)
	l.router(nil)
	stream, err := l.WatchTopology(ctx, &apiv1.WatchTopologyRequest{})
	require.NoError(t, err)
	require.True(t, next(t, stream).Page.Replace)
	l.create("gold", `{"from":"a","to":"b","bandwidth":"2.5G"}`)
	page := next(t, stream).Page
	require.Len(t, page.Links, 1)
	assert.Equal(t, "a b 2.5e+09 0.25", fmt.Sprint(page.Links[0].From, " ", page.Links[0].To, " ", page.Links[0].ReservedBps, page.Links[0].Use))
}

func TestEdits(t *testing.T) {
	network := square()
	network.AddDuplex(topo.Link{From: 0, To: 1, Name: "spare", TEMetric: 11})
	l, ctx := newLab(t, network, false), t.Context()
	edit := func(r *apiv1.EditTopologyRequest) []*apiv1.Edit {
		response, err := l.EditTopology(ctx, r)
		require.NoError(t, err)
		return response.Edits
	}
	ab := &apiv1.Target{Node: "127.0.0.1", To: "b"}
	assert.Len(t, edit(&apiv1.EditTopologyRequest{Target: ab, Down: new(true)}), 4)
	assert.Equal(t, "acd", nodes(l.compute(`{"from":"a","to":"d"}`).Routes[0]))
	spare := edit(&apiv1.EditTopologyRequest{Target: &apiv1.Target{Node: "a", To: "b", Link: new("spare"), OneWay: true}, Down: new(false), Bandwidth: new("1 gbit/s")})
	require.Len(t, spare, 1)
	assert.Equal(t, "1Gbps", spare[0].GetBandwidth())
	assert.EqualValues(t, 21, l.compute(`{"from":"a","to":"d"}`).Routes[0].TeMetric)

	for words, r := range map[string]*apiv1.EditTopologyRequest{
		"only be down or drained": {Target: &apiv1.Target{Node: "a"}, TeMetric: new(uint32(1))},
		"bandwidth: ":             {Target: ab, Bandwidth: new("fast")},
		"delay: ":                 {Target: ab, Delay: new("3")},
		"clear: ":                 {Target: ab, Clear: []string{"colour"}},
		"what is to change":       {Target: ab},
		"name a node":             {Down: new(true)},
	} {
		_, err := l.EditTopology(ctx, r)
		requireCode(t, connect.CodeInvalidArgument, words, err)
	}
	_, err := l.EditTopology(ctx, &apiv1.EditTopologyRequest{Target: &apiv1.Target{Node: "a", To: "d"}, Down: new(true)})
	requireCode(t, connect.CodeNotFound, `no link leads from "a" to "d"`, err)

	// An edit can be taken back after its link has left the topology.
	require.NoError(t, l.pce.Topology().Update(func(tx *topo.Tx) error { tx.RemoveNode(1); return nil }))
	assert.True(t, edit(&apiv1.EditTopologyRequest{Target: ab, Clear: []string{"all"}})[0].Absent)
	left, err := l.ListEdits(ctx, &apiv1.ListEditsRequest{})
	require.NoError(t, err)
	assert.Empty(t, left.Edits)
}

func (l *lab) compute(request string) *apiv1.ComputePathResponse {
	l.t.Helper()
	response, err := l.ComputePath(l.t.Context(), &apiv1.ComputePathRequest{Request: object(l.t, request)})
	require.NoError(l.t, err)
	return response
}

func TestComputePath(t *testing.T) {
	l, ctx := newLab(t, square(), true), t.Context()
	found := l.compute(`{"from":"a","to":"d","exclude":["b"],"bandwidth":1e9}`)
	assert.Equal(t, "true cspf acd", fmt.Sprint(found.Found, " ", found.Plugin, " ", nodes(found.Routes[0])))
	assert.Len(t, l.compute(`{"from":"a","to":"d","bandwidth":"15G","max_paths":2}`).Routes, 2)

	none := l.compute(`{"from":"a","to":"d","bandwidth":"11G"}`)
	assert.False(t, none.Found)
	assert.Contains(t, none.Text, "the most available is 10Gbps")
	assert.Contains(t, none.Answer.Fields, "no_path")

	pair, err := l.ComputePath(ctx, &apiv1.ComputePathRequest{Request: object(t, `{"from":"a","to":"d"}`), Diverse: "node"})
	require.NoError(t, err)
	assert.ElementsMatch(t, []string{"abd", "acd"}, []string{nodes(pair.Routes[0]), nodes(pair.Routes[1])})

	for request, words := range map[string]string{
		`{"from":"a","to":"d","bandwidh":"1G"}`: `did you mean "bandwidth"`,
		`{"from":"a","to":"d","bandwidth":"x"}`: "bandwidth: ",
		`{"from":"a","to":"d","max_hops":-1}`:   "max_hops: ",
		`{"from":"a","to":"d","path":["b"]}`:    "nothing to compute",
		`{"from":"a","to":"nowhere"}`:           `no node "nowhere"`,
	} {
		_, err := l.ComputePath(ctx, &apiv1.ComputePathRequest{Request: object(t, request)})
		requireCode(t, connect.CodeInvalidArgument, words, err)
	}
	_, err = l.ComputePath(ctx, &apiv1.ComputePathRequest{Request: object(t, `{"from":"a","to":"d"}`), Objects: []byte{250, 0x12, 0, 4}})
	requireCode(t, connect.CodeAborted, "3/1", err)
	_, err = l.ComputePath(ctx, &apiv1.ComputePathRequest{Request: object(t, `{"from":"a","to":"d","bandwidth":"1G"}`), Objects: []byte{5, 0x12, 0, 8, 0, 0, 0, 0}})
	requireCode(t, connect.CodeInvalidArgument, "already has its BANDWIDTH", err)
}

func TestMetricsAreBounded(t *testing.T) {
	l := newLab(t, topotest.Geometric(500, 1), true)
	db := l.pce.Topology()
	last := db.Snapshot().Link(topo.LinkID(db.Snapshot().LinkSpan() - 1))
	require.NoError(t, db.Update(func(tx *topo.Tx) error {
		tx.SetEdit(db.Snapshot().TargetOf(last), topo.Edit{Bandwidth: new(10 * topo.Gbps)})
		tx.SetUsage(last.ID, topo.Usage{Signalled: [topo.Priorities]topo.Bandwidth{7: 8 * topo.Gbps}})
		return nil
	}))
	_, metrics := l.http("/metrics", "")
	assert.Equal(t, 1000, strings.Count(metrics, "\npcekit_link_use_ratio{"))
	assert.Contains(t, metrics, fmt.Sprintf("to=%q} 0.8\n", db.Snapshot().Node(last.To).Name))
	assert.Contains(t, metrics, `pcekit_links_used_above{share="0.75"} 1`+"\n")
	assert.Contains(t, metrics, `pcekit_links_used_above{share="0.9"} 0`+"\n")
}

func TestReadiness(t *testing.T) {
	l := newLab(t, square(), false)
	ready := func() string {
		code, why := l.http("/readyz", "")
		return fmt.Sprint(code, " ", strings.TrimSpace(why))
	}
	loading := func(is bool) {
		require.NoError(t, l.pce.Topology().Update(func(tx *topo.Tx) error { tx.SetLoading(is); return nil }))
	}
	assert.Equal(t, "200 ok", ready())
	loading(true)
	assert.Equal(t, "503 the topology is loading", ready())
	loading(false)
	for _, name := range []string{"cspf", "diverse"} {
		_, err := l.ShadowPlugin(t.Context(), &apiv1.ShadowPluginRequest{Name: name})
		require.NoError(t, err)
	}
	assert.Equal(t, "503 no algorithm is running", ready())
	code, _ := l.http("/healthz", "")
	assert.Equal(t, 200, code)
}

// BenchmarkLargeTopology reads a network of 100,000 nodes through the API.
func BenchmarkLargeTopology(b *testing.B) {
	l := newLab(b, topotest.Geometric(100_000, 1), true)
	db, version := l.pce.Topology(), ""
	b.Run("pages", func(b *testing.B) {
		for b.Loop() {
			for request, more := (&apiv1.GetTopologyRequest{PageSize: 10_000}), true; more; {
				r, err := l.GetTopology(b.Context(), request)
				require.NoError(b, err)
				version, more, request.PageToken = r.Page.Version, r.Page.More, r.NextPageToken
			}
		}
	})
	b.Run("change", func(b *testing.B) {
		target := db.Snapshot().TargetOf(db.Snapshot().Link(0))
		for b.Loop() {
			require.NoError(b, db.Update(func(tx *topo.Tx) error { tx.SetEdit(target, topo.Edit{TEMetric: new(rand.Uint32())}); return nil }))
			r, err := l.GetTopology(b.Context(), &apiv1.GetTopologyRequest{Since: version})
			require.NoError(b, err)
			version = r.Page.Version
		}
	})
	b.Run("scrape", func(b *testing.B) {
		for b.Loop() {
			l.http("/metrics", "")
		}
	})
}
