package sr_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/plugins/diverse"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// lab is a stateful PCE, and router a in session with it.
type lab struct {
	*pcetest.Peer
	t      *testing.T
	server *pcetest.Server
	lsps   *stateful.Extension
}

func newLab(t *testing.T, network *topo.Network, capabilities ...registry.TLV) *lab {
	segments := sr.New()
	l := &lab{t: t, lsps: stateful.New(stateful.Options{Technologies: []stateful.Technology{segments}})}
	l.server = pcetest.Start(t, network, pce.Options{
		Algorithms: []algo.Algorithm{cspf.New(), diverse.New()}, Extensions: []pce.Extension{l.lsps, segments}, Defaults: pce.Peer{Node: "a"},
	})
	l.Peer = l.server.Dial(t, "127.0.0.1", append(capabilities, &mpls.Capability{Flags: mpls.CapUpdate | mpls.CapInitiate})...)
	l.send(mpls.EndOfSync())
	l.eventually(func(c *assert.CollectT) {
		assert.True(c, slices.ContainsFunc(l.lsps.Routers(), func(r stateful.Router) bool { return r.Synchronised }))
	})
	return l
}

func (l *lab) eventually(check func(*assert.CollectT)) {
	l.t.Helper()
	require.EventuallyWithT(l.t, check, pcetest.Patience, time.Millisecond)
}

func (l *lab) send(it mpls.Item) { l.Send(mpls.MsgPCRpt, it.AppendTo(nil)...) }

func stack(labels ...uint32) (hops []registry.Subobject) {
	for _, label := range labels {
		hops = append(hops, codec.Label(label, codec.NAI{}))
	}
	return hops
}

// report is of an LSP from a to f.
func report(id uint32, flags mpls.LSPFlags, hops []registry.Subobject, attributes ...registry.Body) mpls.Item {
	tlvs := []registry.TLV{&mpls.SymbolicName{Name: fmt.Sprint("lsp", id)}, &mpls.Identifiers{Sender: router('a'), Endpoint: router('f')}}
	it := mpls.Item{SRP: mpls.NewSRP(0, mpls.SetupSR), Path: mpls.Path{ERO: &core.ERO{Subobjects: hops}},
		LSP: &mpls.LSP{PLSPID: id, Flags: flags | mpls.LSPAdministrative, State: mpls.StateUp, TLVs: tlvs}}
	for _, a := range attributes {
		it.Attributes = append(it.Attributes, may(a))
	}
	return it
}

// obey takes the next update or initiation, reports it done, and returns it.
func (l *lab) obey(kind registry.MessageType, id uint32) []registry.Object {
	objects := l.Expect(kind)
	it := mpls.ParseItem(objects)
	require.Equal(l.t, mpls.SetupSR, it.Setup())
	done := report(id, mpls.LSPDelegate, it.ERO.Subobjects)
	done.SRP, done.Attributes = it.SRP, it.Attributes
	if kind == mpls.MsgPCInitiate {
		done.LSP.Flags, done.LSP.TLVs[0] = done.LSP.Flags|mpls.LSPCreate, it.LSP.TLVs[0]
	}
	l.send(done)
	return objects
}

// holds waits until bandwidth is held on just these links, named as "ab".
func (l *lab) holds(want ...string) {
	l.t.Helper()
	l.eventually(func(c *assert.CollectT) {
		var held []string
		network := l.server.Topology().Snapshot()
		for link := range network.Links() {
			if link.Unreserved(topo.Priorities-1) < link.Bandwidth {
				held = append(held, network.Node(link.From).Name+network.Node(link.To).Name)
			}
		}
		assert.ElementsMatch(c, want, held)
	})
}

func (l *lab) edit(link string, e topo.Edit) {
	require.NoError(l.t, l.server.Topology().Update(func(tx *topo.Tx) error {
		tx.SetEdit(topo.Target{Node: link[:1], To: link[1:]}, e)
		return nil
	}))
}

// create has the router accept a new LSP, and returns what it was sent.
func (l *lab) create(id uint32, request ...registry.Object) []registry.Object {
	result := make(chan error, 1)
	go func() {
		_, err := l.lsps.Create(l.t.Context(), stateful.Intent{Name: fmt.Sprint("lsp", id), Request: append(asking(mpls.SetupSR, 'a', 'f'), request...)})
		result <- err
	}()
	sent := l.obey(mpls.MsgPCInitiate, id)
	require.NoError(l.t, <-result)
	return sent
}

func TestReportedSegmentsHoldEveryBranch(t *testing.T) {
	n := ladder()
	for i := range n.Nodes {
		n.Nodes[i].SRGB = topo.LabelBlock{Base: 16000, Size: 100}
		n.Nodes[i].RouterID6 = netip.AddrFrom16([16]byte{0x20, 1, 15: byte(i + 1)})
	}
	ae := &n.Links[8]
	ae.FromInterface, ae.ToInterface, ae.FromAddr6, ae.ToAddr6 = 7, 8, netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::2")
	named := func(nai codec.NAI) []registry.Subobject {
		return []registry.Subobject{&codec.Segment{Flags: codec.FlagNoSID, NAI: nai}}
	}
	both := []string{"ab", "bd", "ac", "cd", "df"}
	l := newLab(t, n, depth(4))
	for label, c := range map[string]struct {
		hops []registry.Subobject
		want []string
	}{
		"node label":      {stack(16006), both},
		"two labels":      {stack(16003, 16006), []string{"ac", "cd", "df"}},
		"adjacencies":     {stack(24015, 24054, 24046), []string{"ae", "ed", "df"}},
		"index":           {[]registry.Subobject{&codec.Segment{Flags: codec.FlagNoNAI, SID: 6}}, both},
		"IPv4 node":       {named(codec.NodeNAI(router('f'))), both},
		"IPv6 node":       {named(codec.NodeNAI(n.Nodes[5].RouterID6)), both},
		"IPv4 adjacency":  {named(codec.AdjacencyNAI(ae.FromAddr, ae.ToAddr)), []string{"ae"}},
		"IPv6 adjacency":  {named(codec.AdjacencyNAI(ae.FromAddr6, ae.ToAddr6)), []string{"ae"}},
		"unnumbered":      {named(codec.InterfaceNAI(router('a'), 7, router('e'), 8)), []string{"ae"}},
		"link-local":      {named(codec.InterfaceNAI(n.Nodes[0].RouterID6, 7, n.Nodes[4].RouterID6, 8)), []string{"ae"}},
		"a label unknown": {append(stack(16002, 999), codec.Label(16004, codec.NodeNAI(router('d'))), codec.Label(16006, codec.NAI{})), []string{"ab", "df"}},
	} {
		t.Log(label)
		l.send(report(1, 0, c.hops, rate(topo.Mbps)))
		l.holds(c.want...)
		l.send(report(1, mpls.LSPRemove, nil))
		l.holds()
	}

	recorded := report(1, 0, stack(16006), rate(topo.Mbps))
	recorded.RRO = &core.RRO{Subobjects: stack(16002, 16006)}
	l.send(recorded)
	l.holds("ab", "bd", "df")
	l.edit("bd", topo.Edit{Down: true}) // the IGP takes it back through a, and it is not ours to move
	l.holds("ab", "ba", "ac", "cd", "df")
}

func TestFailureReroutes(t *testing.T) {
	l := newLab(t, detour(), depth(4))
	l.send(report(1, mpls.LSPDelegate, stack(16002, 16006), rate(2*topo.Gbps)))
	l.holds("ab", "bd", "df")
	l.edit("bd", topo.Edit{Down: true})
	assert.Equal(t, []uint32{16005, 24054, 16006}, labels(l.obey(mpls.MsgPCUpd, 1)), "c is too thin, and from e the IGP would use it")
	l.holds("ae", "ed", "df")
}

func TestANewBranchThatBreaksAConstraintReroutes(t *testing.T) {
	l := newLab(t, ladder(), depth(4))
	l.edit("cd", topo.Edit{Down: true})
	l.send(report(1, mpls.LSPDelegate, stack(16006), rate(topo.Mbps), &core.LSPA{ExcludeAny: 2}))
	l.holds("ab", "bd", "df")
	l.edit("cd", topo.Edit{})
	assert.Equal(t, []uint32{16002, 16006}, labels(l.obey(mpls.MsgPCUpd, 1)), "the same links, by other SIDs")
}

func TestDrainMovesTrafficOffABranch(t *testing.T) {
	l := newLab(t, ladder(), depth(4))
	l.send(report(1, mpls.LSPDelegate, stack(16006), rate(topo.Mbps)))
	l.holds("ab", "bd", "ac", "cd", "df")
	l.edit("c", topo.Edit{Drained: true})
	assert.Equal(t, []uint32{16002, 16006}, labels(l.obey(mpls.MsgPCUpd, 1)))
}

func TestPlacementsHoldEveryBranch(t *testing.T) {
	l := newLab(t, ladder(), depth(4))
	assert.Equal(t, []uint32{16006}, labels(l.create(1, must(rate(600*topo.Mbps)))))
	assert.Equal(t, []uint32{16002, 16006}, labels(l.create(2, must(rate(600*topo.Mbps)))), "the first has filled the thin branch")
}

func policyRouter() []registry.TLV {
	return []registry.TLV{depth(4), &association.TypeList{Types: []association.Type{association.TypePolicy}}, &association.PolicyCapability{}}
}

func TestCreatedPolicyTakesTheRoutersForm(t *testing.T) {
	early := newLab(t, ladder(), depth(4))
	sent := early.create(1, sr.Policy(42, 200))
	assert.Equal(t, sr.Policy(42, 200), sent[len(sent)-1])
	assert.Nil(t, registry.First[association.Association](sent))
	second, _ := codec.CiscoPolicyOf(early.create(2))
	third, preference := codec.CiscoPolicyOf(early.create(3))
	assert.NotEqual(t, second, third)
	assert.Equal(t, uint32(100), preference)
	made, err := early.lsps.Get(stateful.Ref{Name: "lsp3"})
	require.NoError(t, err)
	made.Paths = nil // as with a router that does not report the colour
	shown, _ := sr.Color(&made)
	assert.Equal(t, third, shown)

	sent = newLab(t, ladder(), policyRouter()...).create(1, sr.Policy(42, 200))
	assert.Nil(t, registry.First[core.VendorInfo](sent))
	c, refusal := registry.First[association.Association](sent).Candidate()
	require.Nil(t, refusal)
	id := association.CandidateID{Origin: association.OriginPCEP, Discriminator: c.ID.Discriminator}
	assert.Equal(t, association.Candidate{Headend: router('a'), Color: 42, Endpoint: router('f'), ID: id, Name: "lsp1", Preference: 200}, c)
}

func TestReportedColorAndBindingLabel(t *testing.T) {
	l := newLab(t, ladder(), depth(4))
	it := report(1, 0, stack(16006), codec.NewCiscoPolicy(7, 100))
	it.LSP.TLVs = append(it.LSP.TLVs, &codec.EarlyBinding{Label: 1111})
	l.send(it)
	l.eventually(func(c *assert.CollectT) {
		lsp, _ := l.lsps.Get(stateful.Ref{Name: "lsp1"})
		color, _ := sr.Color(&lsp)
		label, _ := sr.BindingLabel(&lsp)
		assert.Equal(c, []uint32{7, 1111}, []uint32{color, label})
	})
}

func TestPolicyErrors(t *testing.T) {
	candidate := func(color, discriminator uint32) *association.Association {
		c := association.Candidate{Headend: router('a'), Color: color, Endpoint: router('f'), ID: association.CandidateID{Discriminator: discriminator}}
		return c.Association()
	}
	l := newLab(t, ladder(), policyRouter()...)
	l.send(report(1, 0, nil, candidate(7, 1)))
	l.send(report(1, 0, nil)) // a later report need not repeat it
	for want, it := range map[registry.ErrorCode]mpls.Item{
		association.ErrPolicyMissing:     report(2, 0, nil),
		association.ErrPolicyMismatch:    report(1, 0, nil, candidate(8, 1)),
		association.ErrCandidateMismatch: report(2, 0, nil, candidate(7, 1)),
	} {
		l.send(it)
		l.ExpectError(want)
	}
	l.send(report(1, mpls.LSPRemove, nil))
	heir := report(2, mpls.LSPDelegate, nil, candidate(7, 1))
	heir.LSP.TLVs = heir.LSP.TLVs[:1] // only the association tells where it goes
	l.send(heir)
	assert.Equal(t, []uint32{16006}, labels(l.Expect(mpls.MsgPCUpd)))

	silent := newLab(t, ladder(), depth(4))
	silent.send(report(1, 0, nil, candidate(7, 1)))
	silent.ExpectError(association.ErrPolicyCapabilityMissing)
	silent.Expect(core.MsgClose)
}

func TestExplicitPaths(t *testing.T) {
	by := func(nodes string) registry.Object {
		ero := &core.ERO{}
		for _, name := range []byte(nodes) {
			ero.Subobjects = append(ero.Subobjects, core.StrictHop(router(name)))
		}
		return may(ero)
	}
	l := newLab(t, detour(), depth(2))
	assert.Equal(t, []uint32{16003, 16006}, labels(l.create(1, by("cdf"))))
	assert.Equal(t, []uint32{24012, 16006}, labels(l.create(2, may(&core.ERO{Subobjects: stack(24012, 16006)}))))
	for cause, route := range map[string]registry.Object{
		"needs 3 SIDs, and the router can impose 2": by("edf"),
		"has 3 segments, and the limit is 2":        may(&core.ERO{Subobjects: stack(16002, 16004, 16006)}),
		"must name every hop":                       by("f"),
	} {
		_, err := l.lsps.Create(t.Context(), stateful.Intent{Name: "refused", Request: append(asking(mpls.SetupSR, 'a', 'f'), route)})
		assert.ErrorContains(t, err, cause)
	}
}

func TestCreationNeedsTheRoutersCapability(t *testing.T) {
	_, err := newLab(t, ladder()).lsps.Create(t.Context(), stateful.Intent{Name: "refused", Request: asking(mpls.SetupSR, 'a', 'f')})
	assert.ErrorContains(t, err, "does not offer Segment Routing")
}

func TestDiversePathsShareNoBranch(t *testing.T) {
	l := newLab(t, ladder(), depth(4))
	second := asking(mpls.SetupSR, 'a', 'd')
	registry.First[core.RP](second).RequestID = 2
	svec := []registry.Object{must(&core.SVEC{Flags: core.SVECLinkDiverse, RequestIDs: []uint32{1, 2}})}
	l.Send(core.MsgPCReq, slices.Concat(svec, asking(mpls.SetupSR, 'a', 'd'), second)...)
	var lists [][]uint32
	for len(lists) < 2 {
		for _, o := range l.Expect(core.MsgPCRep) {
			if o.Class() == core.ClassERO {
				lists = append(lists, labels([]registry.Object{o}))
			}
		}
	}
	assert.ElementsMatch(t, [][]uint32{{16002, 16004}, {16003, 16004}}, lists)
}

func TestAReportWithNoSRPIsStillOfSegments(t *testing.T) {
	l := newLab(t, detour(), depth(4))
	it := report(1, mpls.LSPDelegate, stack(16002, 16006), rate(2*topo.Gbps))
	it.SRP = nil
	l.send(it)
	l.holds("ab", "bd", "df")
	it.ERO, it.LSP.State = &core.ERO{}, mpls.StateDown
	l.send(it)
	assert.Equal(t, []uint32{16002, 16006}, labels(l.obey(mpls.MsgPCUpd, 1)))
}

func TestTheReasonOutlastsAnAnswerInSeveralReports(t *testing.T) {
	l := newLab(t, detour(), depth(4))
	it := report(1, mpls.LSPDelegate, stack(16002, 16006), rate(2*topo.Gbps))
	l.send(it)
	l.holds("ab", "bd", "df")
	l.edit("bd", topo.Edit{Down: true})
	update := mpls.ParseItem(l.Expect(mpls.MsgPCUpd))
	it.SRP, it.LSP.State = update.SRP, mpls.StateDown
	l.send(it)
	for _, it.LSP.State = range []mpls.State{mpls.StateDown, mpls.StateGoingUp, mpls.StateUp} {
		it.ERO = update.ERO
		l.send(it)
	}
	l.eventually(func(c *assert.CollectT) {
		lsp, _ := l.lsps.Get(stateful.Ref{Name: "lsp1"})
		assert.Equal(c, []any{stateful.StatusUp, false}, []any{lsp.Status, lsp.Updating})
		assert.Equal(c, `link "b" to "d" went down`, lsp.Reason)
	})
}

func TestAnAnswerOfAnotherSetupTypeEndsTheSession(t *testing.T) {
	l := newLab(t, detour(), depth(4))
	it := report(1, mpls.LSPDelegate, stack(16002, 16006), rate(2*topo.Gbps))
	it.SRP.TLVs = nil // segments can be of no other
	l.send(it)
	l.holds("ab", "bd", "df")
	l.edit("bd", topo.Edit{Down: true})
	it.SRP.ID = registry.First[mpls.SRP](l.Expect(mpls.MsgPCUpd)).ID
	it.ERO.Subobjects = []registry.Subobject{core.StrictHop(router('e'))}
	l.send(it)
	l.ExpectError(mpls.ErrSetupMismatch)
	l.Expect(core.MsgClose)
}
