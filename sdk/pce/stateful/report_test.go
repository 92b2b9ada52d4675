package stateful_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestBandwidthIsHeldByPriority(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', delegated(1, "abd", 6*gbps, priority(5)), delegated(2, "abd", 3*gbps, priority(2)))
	assert.Equal(t, [8]topo.Bandwidth{0, 0, 3 * gbps, 3 * gbps, 3 * gbps, 9 * gbps, 9 * gbps, 9 * gbps}, l.usage("bd").Signalled)

	request := func(more ...registry.Object) string {
		r.Send(core.MsgPCReq, append(objects(registry.Mandatory(&core.RP{RequestID: 2}), ends("ad"), bandwidth(7*gbps)), more...)...)
		return l.pathOf('a', registry.First[core.ERO](r.Expect(core.MsgPCRep)))
	}
	assert.Equal(t, "acd", request(priority(5)))
	assert.Equal(t, "abd", request(priority(4)))
	assert.Equal(t, "abd", request(registry.Mandatory(&mpls.LSP{PLSPID: 1}), priority(5)), "an LSP uses its own bandwidth again")
	r.send(tunnel{id: 1, path: "abd", flags: mpls.LSPRemove})
	assert.Equal(t, "abd", request(priority(5)), "the very next request sees a report")
}

func TestMakeBeforeBreakCountsASharedLinkOnce(t *testing.T) {
	l := newLab(t, threeWays+" bc:1", stateful.Options{})
	old := delegated(1, "abd", 4*gbps)
	r := l.connect('a', old)
	fresh := tunnel{id: 1, path: "abcd", bw: 6 * gbps, lspID: 2}
	r.report(fresh.in(mpls.StateGoingUp))
	assert.Equal(t, []topo.Bandwidth{4 * gbps, 2 * gbps}, []topo.Bandwidth{l.usage("ab").Signalled[7], l.usage("ab").Unsignalled[7]})
	require.Len(t, l.get("t1").Paths, 2)
	assert.Equal(t, "abd", l.text(new(l.get("t1")).Links()))

	r.report(fresh)
	assert.Equal(t, []topo.Bandwidth{6 * gbps, 4 * gbps, 6 * gbps}, []topo.Bandwidth{l.held("ab"), l.held("bd"), l.held("cd")})
	r.report(tunnel{id: 1, path: "abd", flags: mpls.LSPRemove})
	r.report(tunnel{id: 1, path: "abd", flags: mpls.LSPRemove})
	assert.Zero(t, l.held("bd"))
	assert.Equal(t, "abcd", l.text(new(l.get("t1")).Links()))

	r.report(tunnel{id: 1, path: "acd", lspID: 3})
	all := l.item(tunnel{id: 1, path: "abd", flags: mpls.LSPRemove})
	all.LSP.TLVs = []registry.TLV{&mpls.Identifiers{}}
	r.Send(mpls.MsgPCRpt, all.AppendTo(nil)...)
	r.barrier()
	assert.Empty(t, l.all(stateful.Filter{}), "identifiers of zero remove every path")
}

func TestRecordedRouteAndActualBandwidthComeFirst(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	it := l.item(tunnel{id: 1, path: "abd", bw: 5 * gbps})
	it.RRO = &core.RRO{Subobjects: l.ero("acd").Subobjects}
	it.Actual = objects(registry.Optional(&core.ExistingBandwidth{Rate: core.RateFromBits(2e9)}))
	r.Send(mpls.MsgPCRpt, it.AppendTo(nil)...)
	r.barrier()
	assert.Equal(t, []topo.Bandwidth{0, 2 * gbps, 5 * gbps}, []topo.Bandwidth{l.held("ab"), l.held("ac"), l.get("t1").Bandwidth})
}

func TestDownLSPsWithEmptyRoutesAreStored(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', tunnel{id: 1, path: "ad", noERO: true, bw: gbps}.in(mpls.StateDown))
	it := l.item(tunnel{id: 2, path: "abd", bw: gbps}.in(mpls.StateDown))
	it.RRO = &core.RRO{}
	r.Send(mpls.MsgPCRpt, it.AppendTo(nil)...)
	r.quiet()
	assert.Equal(t, []string{"t1", "t2"}, l.names(stateful.Filter{Statuses: []stateful.Status{stateful.StatusDown}}))
	assert.Zero(t, l.held("ab"))
}

func TestReportsAreAccountedOnceTheirLinksAreKnown(t *testing.T) {
	l := labOn(t, nil, stateful.Options{})
	l.plan, _ = network(threeWays).Snapshot()
	r := l.connect('a', delegated(1, "aed", gbps))
	r.quiet()
	assert.Equal(t, "10.0.0.1", l.get("t1").Head)
	assert.False(t, l.get("t1").Paths[0].Complete)

	require.NoError(t, l.server.Topology().Replace(network("ab:10 bd:10 ac:15 cd:15 ae:30")))
	l.until("the known link is charged", func() bool { return l.held("ae") == gbps })
	r.quiet()
	require.NoError(t, l.server.Topology().Replace(network(threeWays)))
	l.until("the last link is charged", func() bool { return l.held("ed") == gbps })
	r.quiet()
	assert.Equal(t, "ad", l.get("t1").Head+l.get("t1").Tail)
}

func TestUnknownAssociationsAreKept(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	junos := &association.Association{Type: 0xffe1, ID: 1, Source: routerID('a'), TLVs: []registry.TLV{&registry.RawTLV{Type: 0xffe3, Data: []byte{0, 0, 0, 7}}}}
	lsp := delegated(1, "abd", 0)
	lsp.head = objects(registry.Mandatory(junos))
	r := l.connect('a', lsp)
	assert.Equal(t, junos, registry.First[association.Association](l.get("t1").Paths[0].Report))
	l.edit("ab", topo.Edit{Down: true})
	assert.Equal(t, junos, registry.First[association.Association](r.expectUpdate(1, "acd").Head))
}

func TestAPCCReportsOnlyItsOwnLSPs(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	l.connect('a', delegated(1, "abd", gbps))
	b := l.connect('b')
	b.report(tunnel{id: 1, path: "abd", flags: mpls.LSPRemove})
	b.send(tunnel{id: 1, path: "acd", bw: gbps})
	assert.EqualValues(t, 1, registry.First[mpls.LSP](b.ExpectError(mpls.ErrReportRefused)).PLSPID)
	b.barrier()
	assert.Equal(t, "127.0.1.1", l.get("t1").PCC)
	assert.Zero(t, l.held("ac"))

	c := l.open('c', active)
	c.send(tunnel{id: 1, path: "acd", flags: mpls.LSPSync})
	c.ExpectError(mpls.ErrReportRefused)
	c.Expect(core.MsgClose)
}

func TestDelegationNeedsTheUpdateCapability(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.open('a', 0)
	r.sync()
	r.send(delegated(1, "abd", gbps))
	r.ExpectError(mpls.ErrNotDelegated)
	assert.False(t, l.get("t1").Delegated)
	assert.Equal(t, gbps, l.held("ab"))
}

func TestUnsupportedSetupTypeInARequest(t *testing.T) {
	r := newLab(t, threeWays, stateful.Options{}).connect('a')
	r.Send(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 1, TLVs: []registry.TLV{&mpls.PathSetupType{Type: 9}}}), ends("ad"))
	r.ExpectError(mpls.ErrSetupUnsupported)
}

func (r *router) replay(samples map[string][]byte, name string) {
	require.Contains(r.lab.t, samples, name)
	_, err := r.Write(samples[name])
	require.NoError(r.lab.t, err)
}

func TestCiscoReportsReplayed(t *testing.T) {
	samples := codectest.Samples(t, "../shared/corpus/wire")
	n := network("ac:10 cd:10 df:10")
	n.Nodes[0].RouterID, n.Nodes[5].RouterID = netip.MustParseAddr("10.255.0.1"), netip.MustParseAddr("10.255.0.6")
	for i, addr := range []string{"10.0.13.3", "10.0.34.4", "10.0.46.6"} {
		n.Links[2*i].ToAddr = netip.MustParseAddr(addr)
	}
	l := labOn(t, n, stateful.Options{})
	r := l.connect('a')

	r.replay(samples, "cisco-iosxe/tunnel100-initial-delegation.bin")
	it := r.expectUpdate(0x80064, "acdf")
	theirs, err := r.Registry.DecodeObjects(samples["ninja-pce/tunnel100-initial-pcupd.bin"][4:])
	require.NoError(t, err)
	assert.Equal(t, mpls.ParseItem(theirs).Attributes, it.Attributes, "as in an update that this router took")

	r.replay(samples, "cisco-iosxe/tunnel100-pcrpt.bin")
	r.quiet()
	lsp := l.get("Tunnel100_w")
	assert.Equal(t, []any{uint32(0x80064), "a", "f", "acdf", stateful.StatusActive, false, 50 * topo.Mbps},
		[]any{lsp.PLSPID, lsp.Head, lsp.Tail, l.text(lsp.Links()), lsp.Status, lsp.Delegated, lsp.Bandwidth})
	assert.Equal(t, [8]topo.Bandwidth{7: 50 * topo.Mbps}, l.usage("cd").Signalled, "the used bandwidth, of type 5, is not added")

	const name = "NINJA_CREATE_00000000000000000000000000000004"
	created := background(func() error {
		_, err := l.Create(t.Context(), stateful.Intent{Name: name, Request: objects(registry.Mandatory(&core.EndPoints{Source: n.Nodes[0].RouterID, Destination: n.Nodes[5].RouterID}))})
		return err
	})
	r.expect(mpls.MsgPCInitiate)
	r.replay(samples, "cisco-iosxe/diagnostic-004-active-zero-bandwidth-sanitized.bin")
	require.NoError(t, <-created)
	deleted := background(func() error { return l.Delete(t.Context(), stateful.Ref{Name: name}) })
	require.Greater(t, r.expect(mpls.MsgPCInitiate).SRP.ID, uint32(1))
	r.replay(samples, "cisco-iosxe/diagnostic-004-removal-sanitized.bin")
	require.NoError(t, <-deleted, "though the answer has an older SRP-ID")
	assert.Equal(t, []string{"Tunnel100_w"}, l.names(stateful.Filter{}))
}

func inDialect(o *pce.Options) {
	o.Peers = []pce.Peer{
		{Prefix: netip.MustParsePrefix("127.0.1.1/32"), Modules: []registry.Module{draft2012.Module()}},
		{Prefix: netip.MustParsePrefix("127.0.0.0/8")},
	}
}

func TestDraftDialectBesideTheRFC(t *testing.T) {
	l := newLab(t, threeWays+" bc:100", stateful.Options{}, inDialect)
	old, modern := l.open('a', mpls.CapUpdate), l.connect('b', tunnel{id: 1, name: "modern", path: "bd", flags: mpls.LSPDelegate})
	var err error
	old.Registry, err = old.Registry.With(draft2012.Module())
	require.NoError(t, err)
	report := func(primary, backup string) {
		it := l.item(delegated(1, primary, gbps, priority(7)))
		it.Backups = []mpls.Path{{ERO: l.ero(backup), RRO: &core.RRO{Subobjects: l.ero(backup).Subobjects}}}
		old.Send(mpls.MsgPCRpt, draft2012.NewMessage(mpls.MsgPCRpt, it).Objects...)
		old.barrier()
	}
	report("abd", "acd")
	assert.Equal(t, "d", l.get("t1").Tail, "short identifiers leave the destination to the route")
	assert.Equal(t, []topo.Bandwidth{gbps, gbps}, []topo.Bandwidth{l.held("bd"), l.held("cd")})

	l.edit("bd", topo.Edit{Down: true})
	assert.NotNil(t, modern.expectUpdate(1, "bacd").SRP)
	it := old.expectUpdate(1, "acd")
	assert.Nil(t, it.SRP)
	require.Len(t, it.Backups, 1)
	assert.Equal(t, "aed", l.pathOf('a', it.Backups[0].ERO), "the backup makes way for the primary")
	report("acd", "aed")
	assert.False(t, l.get("t1").Updating)

	l.edit("ed", topo.Edit{Down: true})
	it = old.expectUpdate(1, "acd")
	assert.Len(t, it.Backups, 1, "a failed backup is replaced, by one that shares if it must")
}
