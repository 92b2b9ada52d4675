package stateful

import (
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Technology teaches the stateful PCE a kind of LSP, such as Segment Routing
// paths, trees or lightpaths. At each step the PCE first does what it would for
// RSVP-TE, and the technology then amends the result.
//
// Its methods are called from many goroutines, and must not call the
// [Extension]. They may change the slices that they are to amend, but must copy
// an object's body before changing it. A technology may also be an [Advertiser],
// a [Binder], a [Lender] or a [Fragmenter].
type Technology interface {
	// Name is what [LSP.Technology] shows, such as "sr".
	Name() string
	// Owns reports whether an LSP is of this kind. The objects are a report
	// (SRP, LSP, …) or the request of an [Intent] (RP, END-POINTS, …). The first
	// technology to say yes has the LSP.
	Owns(objects []registry.Object) bool
	// Trace says where an LSP goes and what it holds. It is given each report,
	// and each update and initiation before that is sent. A *registry.Error
	// refuses a report with that PCErr.
	Trace(t *Trace) error
	// Request amends p.Request, from which the new path is computed.
	Request(p *Placement) error
	// Update amends p.Update, which is then sent.
	Update(p *Placement) error
}

// Trace is the work of finding an LSP in the topology.
type Trace struct {
	Network *topo.Snapshot
	// Session is that of the PCC when a report has just arrived. It is nil when
	// a stored report is traced again, or an update before it is sent.
	Session *pce.Session
	// Objects are one report, update or initiation.
	Objects []registry.Object

	// The rest is filled in as for RSVP-TE, and is for the technology to amend.

	// LSPID tells the paths of a tunnel apart during make-before-break.
	LSPID uint16
	// Head and Tail are the ends, or topo.NoNode.
	Head, Tail topo.NodeID
	// Bandwidth is held on each of Links.
	Bandwidth topo.Bandwidth
	// Links are the path in order, or a tree with each link after the one that
	// feeds it. Where traffic takes equal-cost branches, they are one of those.
	Links []topo.LinkID
	// Holds, unless nil, say all that is held, in place of Links and Bandwidth:
	// every branch, the way back, slots. Repeats of a link count once.
	Holds []algo.Hold
	// Complete says that every hop was found. If not, the report is traced
	// again when the topology grows. An empty route is complete.
	Complete bool
	// Partial says that some of the LSP, such as a leaf that is new or down, has
	// no working path. A delegated one is then given another.
	Partial bool
	// FollowsIGP says that Links depend on the IGP's routes, as those of a node
	// SID do. The report is traced again when those may have changed.
	FollowsIGP bool
	// Unsignalled says that nothing is signalled hop by hop. The IGP does not
	// count such an LSP's bandwidth, it has one path at a time, and it holds
	// its bandwidth whatever state the router gives it.
	Unsignalled bool
}

// Placement is the work of giving one LSP a path.
type Placement struct {
	Network *topo.Snapshot
	// Session is the one that the update will be sent on.
	Session *pce.Session
	// LSP is the LSP as it stands. One that is to be created has PLSPID 0 and
	// no Paths.
	LSP *LSP
	// Reoptimize says that the best path is wanted. Otherwise this is a repair
	// or a change of constraints, which should leave alone what still works.
	Reoptimize bool

	// Request is one request: RP, with the setup type, then END-POINTS and the
	// other constraints. What the LSP holds is credited to it separately.
	Request []registry.Object

	// Result and Reply are the answer, and are set for [Technology.Update].
	// With an explicit path there is no computation: Result is empty and Reply
	// is Request.
	Result algo.Result
	Reply  []registry.Object
	// Update is one request of a PCUpd, or of a PCInitiate if LSP.PLSPID is 0:
	// SRP, LSP, END-POINTS (in a PCInitiate only), the reply's routes, and the
	// attributes. The SRP and LSP bodies are new, and may be changed in place.
	// The SRP-ID is set later.
	Update []registry.Object
}

// Advertiser is a [Technology] that has flags in STATEFUL-PCE-CAPABILITY.
type Advertiser interface {
	// Advertise returns the flags to add to those of the PCE's Open in a session.
	Advertise(s *pce.Session) mpls.CapabilityFlags
}

// Reported returns the LSP that the router of a session has under a PLSP-ID, if
// it has one. It may be called wherever [Extension.Get] may.
func (e *Extension) Reported(s *pce.Session, plspID uint32) (LSP, bool) {
	var l *entry
	e.mu.Lock()
	if p := pce.Value[*peer](s); p != nil && p.router != nil {
		l = p.router.byID.get(plspID)
	}
	e.mu.Unlock()
	if l == nil {
		return LSP{}, false
	}
	return e.describe(l), true
}

// Binder is a [Technology] that looks LSPs up from its hooks in the server.
type Binder interface {
	// Bind is called once, by [New].
	Bind(*Extension)
}

// Fragmenter is a [Technology] whose LSPs may be too large for one message.
type Fragmenter interface {
	// Reassemble is given each report that the technology owns, in order, on
	// the session's reading goroutine. It returns the whole report, or nil if
	// more is to come. A *registry.Error is sent to the PCC. The technology
	// keeps its own timers and limits. This method alone may call
	// [Extension.Reported], as to complete a report that gives only what changed.
	Reassemble(s *pce.Session, report []registry.Object) ([]registry.Object, error)
	// Fragment cuts one request of a PCUpd or PCInitiate into messages.
	Fragment(t registry.MessageType, request []registry.Object) ([]registry.Message, error)
}

// Lender is a [Technology] whose resources the LSPs of another can take, as a
// tree takes wavelengths.
type Lender interface {
	// Hold amends t.Holds, once the technology that owns the LSP has traced it.
	Hold(t *Trace) error
}
