package api_test

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

func (l *lab) create(name, request string) *apiv1.Lsp {
	l.t.Helper()
	response, err := l.CreateLsp(l.t.Context(), &apiv1.CreateLspRequest{Name: name, Request: object(l.t, request)})
	require.NoError(l.t, err)
	return response.Lsp
}

func (l *lab) update(name, patch string) (string, error) {
	response, err := l.UpdateLsp(l.t.Context(), &apiv1.UpdateLspRequest{Lsp: &apiv1.LspRef{Name: name}, Request: object(l.t, patch)})
	return carrying(response.GetLsp()), err
}

func carrying(lsp *apiv1.Lsp) string {
	if paths := lsp.GetPaths(); len(paths) > 0 {
		return nodes(paths[0].Route)
	}
	return ""
}

func (l *lab) get(name string) *apiv1.GetLspResponse {
	l.t.Helper()
	response, err := l.GetLsp(l.t.Context(), &apiv1.GetLspRequest{Lsp: &apiv1.LspRef{Name: name}})
	require.NoError(l.t, err)
	return response
}

func (l *lab) requestOf(name string) string {
	text, err := l.get(name).Request.MarshalJSON()
	require.NoError(l.t, err)
	return string(text)
}

func TestLifeOfAnLSP(t *testing.T) {
	l, ctx := newLab(t, square(), false), patient(t)
	router := l.router(func(_ context.Context, _, wanted pcc.LSP) (pcc.LSP, error) {
		if wanted.Name == "cursed" {
			return wanted, errors.New("no labels left")
		}
		return pcc.AcceptPath(ctx, wanted, wanted)
	})
	watch, err := l.WatchLsps(ctx, &apiv1.WatchLspsRequest{Initial: true, Filter: &apiv1.LspFilter{Name: "GOLD"}})
	require.NoError(t, err)
	assert.Empty(t, next(t, watch).Lsps)

	assert.Equal(t, "abd", carrying(l.create("gold", `{"from":"a","to":"d","bandwidth":"2G","max_hops":3}`)))
	for _, step := range [][2]string{
		{`{"exclude":["b"]}`, "acd"}, {`{"bandwidth":"3G"}`, "acd"}, {`{"exclude":null}`, "abd"}, {`{"path":["c","d"]}`, "acd"}, {`{"path":null}`, "abd"},
	} {
		path, err := l.update("gold", step[0])
		require.NoError(t, err, step[0])
		assert.Equal(t, step[1], path, step[0])
	}
	_, err = l.update("gold", `{"bandwidth":"11G"}`)
	requireCode(t, connect.CodeResourceExhausted, "no path", err)
	_, err = l.update("gold", `{"to":"c"}`)
	requireCode(t, connect.CodeInvalidArgument, "cannot change", err)
	assert.JSONEq(t, `{"from":"a","to":"d","priority":7,"holding_priority":0,"bandwidth":"3Gbps","max_hops":3}`, l.requestOf("gold"))

	_, err = l.CreateLsp(ctx, &apiv1.CreateLspRequest{Name: "gold", Request: object(t, `{"from":"a","to":"d"}`)})
	requireCode(t, connect.CodeAlreadyExists, "gold", err)
	_, err = l.CreateLsp(ctx, &apiv1.CreateLspRequest{Name: "cursed", Request: object(t, `{"from":"a","to":"d"}`)})
	requireCode(t, connect.CodeAborted, "refused", err)
	_, err = l.CreateLsp(ctx, &apiv1.CreateLspRequest{Name: "orphan", Request: object(t, `{"from":"b","to":"d"}`)})
	requireCode(t, connect.CodeFailedPrecondition, "session", err)

	_, err = l.DeleteLsp(ctx, &apiv1.DeleteLspRequest{Lsp: &apiv1.LspRef{Name: "gold"}})
	require.NoError(t, err)
	assert.Empty(t, router.LSPs())
	for len(next(t, watch).Removed) == 0 {
	}
}

func TestConcurrentUpdatesAddUp(t *testing.T) {
	l := newLab(t, square(), false)
	l.router(nil)
	l.create("gold", `{"from":"a","to":"d"}`)
	var updates sync.WaitGroup
	for _, patch := range []string{`{"max_hops":5}`, `{"max_te":99}`, `{"max_delay":"9ms"}`, `{"bandwidth":"1G"}`} {
		updates.Go(func() { _, err := l.update("gold", patch); assert.NoError(t, err) })
	}
	updates.Wait()
	assert.JSONEq(t, `{"from":"a","to":"d","priority":7,"holding_priority":0,"bandwidth":"1Gbps","max_hops":5,"max_te":99,"max_delay":"9ms"}`, l.requestOf("gold"))
}

// own is an LSP of a's own to d, with the constraints of a request.
func own(t *testing.T, name string, r spec.Request) pcc.LSP {
	network, err := square().Snapshot()
	require.NoError(t, err)
	r.From, r.To = "a", "d"
	objects, err := r.Objects(network)
	require.NoError(t, err)
	return pcc.LSP{Name: name, Destination: netip.MustParseAddr("127.0.0.4"), Delegate: true, Route: pcc.Route{Path: mpls.Path{Attributes: objects[2:]}}}
}

func TestUpdateKeepsTheRoutersOtherConstraints(t *testing.T) {
	l := newLab(t, square(), false)
	l.router(nil, own(t, "own", spec.Request{Bandwidth: topo.Gbps, Priority: 5, HoldingPriority: new(uint8(3)), MaxHops: 4, Exclude: []spec.Place{"b"}}))
	l.await(func() bool { return carrying(l.get("own").Lsp) == "acd" })

	path, err := l.update("own", `{"max_te":90,"exclude_any":8}`)
	require.NoError(t, err)
	assert.Equal(t, "acd", path)
	constraints := strings.Join(l.get("own").Constraints, "\n")
	for _, kept := range []string{"setup_priority=5", "holding_priority=3", "value=4", "value=90", "1Gbps", "XRO"} {
		assert.Contains(t, constraints, kept)
	}
	path, err = l.update("own", `{"exclude":null}`)
	require.NoError(t, err)
	assert.Equal(t, "abd", path)
}

func TestCreateDoesNotPreemptUnlessAsked(t *testing.T) {
	l := newLab(t, square(), false)
	l.router(nil, own(t, "weak", spec.Request{Bandwidth: 8 * topo.Gbps, Priority: 7}))
	l.await(func() bool { return carrying(l.get("weak").Lsp) == "abd" })
	assert.Equal(t, "acd", carrying(l.create("polite", `{"from":"a","to":"d","bandwidth":"5G"}`)))
	assert.Equal(t, "abd", carrying(l.create("strong", `{"from":"a","to":"d","bandwidth":"5G","priority":0}`)))
}

func TestListDrainAndReoptimize(t *testing.T) {
	l, ctx := newLab(t, square(), false), t.Context()
	l.router(nil, own(t, "bad\xff\x1b[2J", spec.Request{}))
	for i := range 4 {
		l.create(fmt.Sprint("lsp", i), `{"from":"a","to":"d"}`)
	}
	list := func(filter *apiv1.LspFilter) (names []string) {
		for request, more := (&apiv1.ListLspsRequest{Filter: filter, PageSize: 2}), true; more; more = request.PageToken != "" {
			page, err := l.ListLsps(ctx, request)
			require.NoError(t, err)
			for _, lsp := range page.Lsps {
				names = append(names, lsp.Name)
			}
			request.PageToken = page.NextPageToken
		}
		return names
	}
	b := &apiv1.Target{Node: "b"}
	throughB := &apiv1.LspFilter{Through: []*apiv1.Target{b}}
	l.await(func() bool { return len(list(throughB)) == 5 })
	assert.Equal(t, []string{"bad\uFFFD\x1b[2J"}, list(&apiv1.LspFilter{Created: new(false)}))

	for _, dryRun := range []bool{true, false} {
		drained, err := l.Drain(ctx, &apiv1.DrainRequest{Target: b, DryRun: dryRun})
		require.NoError(t, err)
		require.Len(t, drained.Moves, 5)
		assert.Equal(t, "abd acd", nodes(drained.Moves[0].From)+" "+nodes(drained.Moves[0].To))
		assert.Equal(t, !dryRun, l.pce.Topology().Snapshot().NodeByName("b").Drained)
	}
	l.await(func() bool { return len(list(throughB)) == 0 })

	_, err := l.EditTopology(ctx, &apiv1.EditTopologyRequest{Target: b, Drained: new(false)})
	require.NoError(t, err)
	moved, err := l.ReoptimizeLsp(ctx, &apiv1.ReoptimizeLspRequest{Lsp: &apiv1.LspRef{Router: "a", PlspId: 1}})
	require.NoError(t, err)
	assert.Equal(t, "abd", nodes(moved.Move.To))
}

func TestSessions(t *testing.T) {
	l, ctx := newLab(t, square(), false), patient(t)
	events, err := l.WatchEvents(ctx, &apiv1.WatchEventsRequest{Topics: []string{"session"}})
	require.NoError(t, err)
	require.NotEmpty(t, events.ResponseHeader())
	peer := l.pce.Dial(t, "127.0.0.1")
	assert.Equal(t, "up", next(t, events).Action)

	trace, err := l.TraceSession(ctx, &apiv1.TraceSessionRequest{Peer: "127.0.0.1"})
	require.NoError(t, err)
	require.NotEmpty(t, trace.ResponseHeader())
	peer.Send(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 9}))
	peer.ExpectError(core.ErrEndPointsMissing)
	request, reply := next(t, trace), next(t, trace)
	assert.False(t, request.Sent)
	assert.Equal(t, []byte{0x20, 3, 0, 16, 2, 0x12, 0, 12, 0, 0, 0, 0, 0, 0, 0, 9}, request.Message)
	assert.True(t, reply.Sent)
	assert.Contains(t, reply.Text, "PCErr")
	assert.NotEmpty(t, reply.Decoded.Fields)

	list, err := l.ListSessions(ctx, &apiv1.ListSessionsRequest{})
	require.NoError(t, err)
	require.Len(t, list.Sessions, 1)
	assert.Equal(t, "a", list.Sessions[0].Node)
	assert.EqualValues(t, 1, list.Sessions[0].Received.MessagesByType["PCReq"])
	assert.EqualValues(t, 1, list.Sessions[0].Sent.Errors)
	_, metrics := l.http("/metrics", "")
	assert.Contains(t, metrics, `pcekit_errors_total{direction="sent",type="6",value="3"} 1`)
	assert.Contains(t, metrics, `pcekit_messages_total{direction="received",type="PCReq"} 1`)

	_, err = l.CloseSession(ctx, &apiv1.CloseSessionRequest{Peer: "a"})
	require.NoError(t, err)
	peer.Expect(core.MsgClose)
	assert.Contains(t, next(t, trace).Text, "Close")
	assert.False(t, trace.Receive())
	assert.NoError(t, trace.Err())
	require.NoError(t, peer.Close())
	assert.Equal(t, "down", next(t, events).Action)

	past, err := l.WatchEvents(ctx, &apiv1.WatchEventsRequest{Topics: []string{"session"}, History: 5})
	require.NoError(t, err)
	assert.Equal(t, "up", next(t, past).Action)
}
