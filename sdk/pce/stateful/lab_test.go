package stateful_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/plugins/diverse"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	gbps = topo.Gbps
	// threeWays goes from a to d by b, by c or by e, at costs of 20, 30 and 60.
	threeWays = "ab:10 bd:10 ac:15 cd:15 ae:30 ed:30"
	active    = mpls.CapUpdate | mpls.CapInitiate
)

// network builds nodes named by letters, and links of 10 Gbps such as "ab:10".
// Node a has router ID 10.0.0.1 and connects from 127.0.1.1, and so on.
func network(links string) *topo.Network {
	n := new(topo.Network)
	for i := range byte(8) {
		n.AddNode(topo.Node{Name: string('a' + i), RouterID: routerID('a' + i), Prefixes: []netip.Prefix{netip.PrefixFrom(source('a'+i), 32)}})
	}
	for i, text := range strings.Fields(links) {
		var metric uint32
		_, _ = fmt.Sscan(text[3:], &metric)
		n.AddDuplex(topo.Link{
			From: topo.NodeID(text[0] - 'a'), To: topo.NodeID(text[1] - 'a'), TEMetric: metric, IGPMetric: metric, Bandwidth: 10 * gbps,
			FromAddr: netip.AddrFrom4([4]byte{172, 16, byte(i), 0}), ToAddr: netip.AddrFrom4([4]byte{172, 16, byte(i), 1}),
		})
	}
	return n
}

func routerID(node byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, node - 'a' + 1}) }
func source(node byte) netip.Addr   { return netip.AddrFrom4([4]byte{127, 0, 1, node - 'a' + 1}) }

// lab is a running stateful PCE. Paths are written as their nodes, such as "abd".
type lab struct {
	*stateful.Extension
	server *pcetest.Server
	t      testing.TB
	// plan is the whole network, whatever the server knows of it.
	plan     *topo.Snapshot
	reshaped uint64
}

func newLab(t testing.TB, links string, o stateful.Options, adjust ...func(*pce.Options)) *lab {
	return labOn(t, network(links), o, adjust...)
}

func labOn(t testing.TB, n *topo.Network, o stateful.Options, adjust ...func(*pce.Options)) *lab {
	l := &lab{Extension: stateful.New(o), t: t}
	options := pce.Options{Algorithms: []algo.Algorithm{cspf.New(), diverse.New()}, Extensions: []pce.Extension{l.Extension}}
	for _, f := range adjust {
		f(&options)
	}
	l.server = pcetest.Start(t, n, options)
	l.plan = l.server.Topology().Snapshot()
	l.reshaped = l.plan.Version()
	l.settle()
	return l
}

func (l *lab) until(what string, condition func() bool) {
	l.t.Helper()
	require.Eventually(l.t, condition, pcetest.Patience, time.Millisecond, what)
}

func (l *lab) settle() { l.until("the PCE is idle", func() bool { return l.Idle(l.reshaped) }) }

func (l *lab) links(path string) (ids []topo.LinkID) {
	for i := 1; i < len(path); i++ {
		ids = append(ids, l.plan.LinkByTarget(target(path[i-1:i+1])).ID)
	}
	return ids
}

// target names a node such as "b", or a link such as "ab".
func target(s string) topo.Target { return topo.Target{Node: s[:1], To: s[1:]} }

func (l *lab) text(links []topo.LinkID) (path string) {
	for i, id := range links {
		if i == 0 {
			path = l.plan.Node(l.plan.Link(id).From).Name
		}
		path += l.plan.Node(l.plan.Link(id).To).Name
	}
	return path
}

func (l *lab) ero(path string) *core.ERO {
	hops, _ := route.Hops(l.plan, l.links(path), false)
	return &core.ERO{Subobjects: hops}
}

func (l *lab) pathOf(head byte, ero *core.ERO) string {
	links, _ := route.Links(l.plan, topo.NodeID(head-'a'), ero.Subobjects)
	return l.text(links)
}

// edit lays an edit over a node or link, and waits for the PCE to notice.
func (l *lab) edit(what string, e topo.Edit) {
	l.t.Helper()
	require.NoError(l.t, l.server.Topology().Update(func(tx *topo.Tx) error { tx.SetEdit(target(what), e); return nil }))
}

// reshape is edit for a change that hits links, and waits for all that follows.
func (l *lab) reshape(what string, e topo.Edit) {
	l.t.Helper()
	l.reshaped = l.server.Topology().Snapshot().Version() + 1
	l.edit(what, e)
	l.settle()
}

func (l *lab) usage(link string) topo.Usage {
	l.Publish()
	if u := l.server.Topology().Snapshot().Link(l.links(link)[0]).Usage; u != nil {
		return *u
	}
	return topo.Usage{}
}

func (l *lab) held(link string) topo.Bandwidth {
	u := l.usage(link)
	return u.Signalled[7] + u.Unsignalled[7]
}

func (l *lab) get(name string) stateful.LSP {
	l.t.Helper()
	lsp, err := l.Get(stateful.Ref{Name: name})
	require.NoError(l.t, err)
	return lsp
}

func (l *lab) all(f stateful.Filter) (lsps []stateful.LSP) {
	for after := ""; ; {
		page, err := l.List(f, after, 0)
		require.NoError(l.t, err)
		if lsps, after = append(lsps, page.LSPs...), page.Next; after == "" {
			return lsps
		}
	}
}

func (l *lab) names(f stateful.Filter) (names []string) {
	for _, lsp := range l.all(f) {
		names = append(names, lsp.Name)
	}
	return names
}

func (l *lab) awaitProblem(name, part string) {
	l.t.Helper()
	l.until(name+" has the problem "+part, func() bool { return strings.Contains(l.get(name).Problem, part) })
}

func bandwidth(b topo.Bandwidth) registry.Object {
	return registry.Mandatory(&core.Bandwidth{Rate: core.ByteRate(b.BytesPerSecond())})
}

func priority(p uint8) registry.Object {
	return registry.Mandatory(&core.LSPA{SetupPriority: p, HoldingPriority: p})
}

func ends(path string) registry.Object {
	return registry.Mandatory(&core.EndPoints{Source: routerID(path[0]), Destination: routerID(path[len(path)-1])})
}

func objects(o ...registry.Object) []registry.Object { return o }

// background runs a call that waits for the router, which the test then plays.
func background(call func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- call() }()
	return done
}

func (l *lab) create(name, path string, more ...registry.Object) <-chan error {
	return background(func() error {
		_, err := l.Create(l.t.Context(), stateful.Intent{Name: name, Request: append(objects(ends(path)), more...)})
		return err
	})
}

func (l *lab) update(name string, change ...registry.Object) <-chan error {
	return background(func() error {
		_, err := l.Update(l.t.Context(), stateful.Ref{Name: name}, stateful.Change{Objects: change})
		return err
	})
}

// router is a scripted PCC.
type router struct {
	*pcetest.Peer
	lab  *lab
	node byte
}

// open starts a session, and leaves synchronisation to the test.
func (l *lab) open(node byte, flags mpls.CapabilityFlags, tlvs ...registry.TLV) *router {
	l.t.Helper()
	return &router{l.server.Dial(l.t, source(node).String(), append(tlvs, &mpls.Capability{Flags: flags})...), l, node}
}

// connect starts a session, and synchronises these LSPs.
func (l *lab) connect(node byte, lsps ...tunnel) *router {
	l.t.Helper()
	r := l.open(node, active)
	r.sync(lsps...)
	return r
}

func (r *router) sync(lsps ...tunnel) {
	for _, t := range lsps {
		t.flags |= mpls.LSPSync
		r.send(t)
	}
	r.endSync()
	r.barrier()
}

func (r *router) endSync(tlvs ...registry.TLV) {
	end := mpls.EndOfSync(tlvs...)
	r.Send(mpls.MsgPCRpt, end.AppendTo(nil)...)
}

// hangUp drops the connection, and waits for the PCE to notice.
func (r *router) hangUp() {
	_ = r.Close()
	r.gone()
}

func (r *router) gone() {
	r.lab.until("the session is down", func() bool {
		for _, known := range r.lab.Routers() {
			if known.Session != nil && known.Session.PeerAddr().String() == r.LocalAddr().String() {
				return false
			}
		}
		return true
	})
}

// barrier returns once the PCE has taken all that was sent. It fails if the PCE
// sends anything first.
func (r *router) barrier() {
	r.lab.t.Helper()
	r.Send(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 1}), ends("aa"))
	r.Expect(core.MsgPCRep)
}

// quiet fails if the PCE has anything to say.
func (r *router) quiet() {
	r.lab.t.Helper()
	r.barrier()
	r.lab.settle()
	r.barrier()
	require.Zero(r.lab.t, r.lab.Counts().Updating)
}

// tunnel is a report. By default it is up, with LSP ID 1 and the name "t" and
// its PLSP-ID.
type tunnel struct {
	id    uint32
	name  string
	path  string // or just the two ends, if noERO
	noERO bool
	bw    topo.Bandwidth
	flags mpls.LSPFlags
	state *mpls.State
	lspID uint16
	srp   uint32
	tlvs  []registry.TLV
	head  []registry.Object
	more  []registry.Object
}

func delegated(id uint32, path string, bw topo.Bandwidth, more ...registry.Object) tunnel {
	return tunnel{id: id, path: path, bw: bw, flags: mpls.LSPDelegate, more: more}
}

func (t tunnel) in(s mpls.State) tunnel { t.state = &s; return t }

func (l *lab) item(t tunnel) mpls.Item {
	if t.name == "" {
		t.name = fmt.Sprint("t", t.id)
	}
	ids := &mpls.Identifiers{Sender: routerID(t.path[0]), Endpoint: routerID(t.path[len(t.path)-1]), LSPID: max(1, t.lspID), TunnelID: 1}
	lsp := &mpls.LSP{PLSPID: t.id, Flags: t.flags | mpls.LSPAdministrative, State: mpls.StateUp}
	lsp.TLVs = append([]registry.TLV{&mpls.SymbolicName{Name: t.name}, ids}, t.tlvs...)
	if t.state != nil {
		lsp.State = *t.state
	}
	it := mpls.Item{LSP: lsp, Head: t.head, Path: mpls.Path{ERO: &core.ERO{}, Attributes: append(objects(bandwidth(t.bw)), t.more...)}}
	if !t.noERO {
		it.ERO = l.ero(t.path)
	}
	if t.srp != 0 {
		it.SRP = &mpls.SRP{ID: t.srp}
	}
	return it
}

func (r *router) send(t tunnel) {
	it := r.lab.item(t)
	r.Send(mpls.MsgPCRpt, it.AppendTo(nil)...)
}

func (r *router) report(t tunnel) {
	r.lab.t.Helper()
	r.send(t)
	r.barrier()
}

func (r *router) expect(t registry.MessageType) mpls.Item {
	r.lab.t.Helper()
	return mpls.ParseItem(r.Expect(t))
}

// expectUpdate requires a PCUpd that gives an LSP a path.
func (r *router) expectUpdate(id uint32, path string) mpls.Item {
	r.lab.t.Helper()
	it := r.expect(mpls.MsgPCUpd)
	require.Equal(r.lab.t, fmt.Sprint(id, path), fmt.Sprint(it.LSP.PLSPID, r.lab.pathOf(r.node, it.ERO)))
	return it
}

// obey reports an update or an initiation as done, by make-before-break.
func (r *router) obey(it mpls.Item, t tunnel) tunnel {
	old := t
	rate, _ := it.Bandwidth()
	t.path, t.noERO, t.state, t.bw = r.lab.pathOf(r.node, it.ERO), false, nil, topo.FromBytesPerSecond(float32(rate))
	t.srp, t.lspID, t.flags = it.SRPID(), max(1, t.lspID)+1, t.flags|mpls.LSPDelegate
	if it.LSP.PLSPID == 0 {
		t.name, t.flags = it.LSP.Name(), t.flags|mpls.LSPCreate
	}
	r.send(t)
	if it.LSP.PLSPID != 0 {
		old.flags |= mpls.LSPRemove
		r.send(old)
	}
	t.srp = 0
	return t
}

func (r *router) refuse(it mpls.Item, code registry.ErrorCode) {
	r.Send(core.MsgPCErr, registry.Optional(it.SRP), registry.Optional(&core.PCEPError{Code: code}))
}
