package stateful

import (
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// entry is one LSP in the database. There may be millions, so it keeps reports
// as bytes, and has a control only once the PCE takes an interest in it. An
// entry with id 0 stands in for an intent that no router has reported.
type entry struct {
	router  *router
	name    string
	paths   []path // oldest first
	control *control
	reason  string
	changed int64  // Unix nanoseconds
	others  uint64 // a bit for each other member that it is reported to
	id      uint32
	// generation changes with whatever a computation for the LSP depends on.
	generation uint32
	sweep      uint32
	head, tail topo.NodeID
	flags      entryFlags
	technology uint8 // from 1; 0 is RSVP-TE
	owner      uint8 // the other member that has the delegation, from 1
}

// newEntry allocates an entry together with room for the one path that most have.
func newEntry() *entry {
	both := &struct {
		entry
		room [1]path
	}{entry: entry{head: topo.NoNode, tail: topo.NoNode}}
	both.paths = both.room[:0]
	return &both.entry
}

func (l *entry) dropPaths() {
	clear(l.paths)
	l.paths = l.paths[:0]
}

type entryFlags uint16

const (
	isLocal     entryFlags = 1 << iota // the paths are what the router told this member
	isLive                             // and its present session stands by them
	isSettled                          // known beyond an unfinished synchronisation
	isDelegated                        // the D flag of the latest report to this member
	isInitiated                        // the C flag, or it answered our PCInitiate
	isAdminUp                          // the A flag
	isOrdered                          // the reason is that of an update of ours
	isTerse                            // its reports leave out constraints that still hold
	isGone                             // no longer in the database
)

func (l *entry) is(flags entryFlags) bool { return l.flags&flags == flags }

func (l *entry) set(flags entryFlags, on bool) {
	if l.flags &^= flags; on {
		l.flags |= flags
	}
}

// path is one LSP ID, as last reported.
type path struct {
	claim  ledger.Claim
	report string // the objects, encoded
	wants  uint32 // a digest of the constraints
	id     uint16
	status Status
	flags  pathFlags
}

type pathFlags uint8

const (
	pathIncomplete pathFlags = 1 << iota
	pathFollowsIGP
	pathUnsignalled
	pathPartial
	pathEmpty // the route has no hop
	pathBound // it has a binding
)

func (p *path) is(flag pathFlags) bool { return p.flags&flag != 0 }

// control is what the PCE is doing, or is to do, about an LSP.
type control struct {
	intent     *intent
	formerly   *intent      // of a stand-in that is gone, for watchers
	operations []*operation // oldest first
	groups     []membership
	want       want
	queued     bool
	unanswered bool // a creation of it was sent, and its outcome is not known
	working    bool // a worker has it in hand
	again      bool // and is to queue it when done
	problem    string
	failures   int // in a row
	retry      *time.Timer
}

func (l *entry) controlled() *control {
	if l.control == nil {
		l.control = new(control)
	}
	return l.control
}

func (l *entry) intent() *intent {
	if l.control == nil {
		return nil
	}
	return l.control.intent
}

// directive returns the intent whose constraints are in force, or nil.
func (l *entry) directive() *intent {
	if in := l.intent(); in != nil && !in.obsolete {
		return in
	}
	return nil
}

func (l *entry) deleting() bool { return l.intent() != nil && l.intent().Deleting }

func (l *entry) explicit() bool { return l.directive() != nil && l.directive().explicit }

func (l *entry) operations() []*operation {
	if l.control == nil {
		return nil
	}
	return l.control.operations
}

func (l *entry) groups() []membership {
	if l.control == nil {
		return nil
	}
	return l.control.groups
}

// latestPlacement returns the last path that was sent and is not yet reported.
func (l *entry) latestPlacement() *operation {
	for _, op := range slices.Backward(l.operations()) {
		if op.claim != nil && op.kind != opForeign {
			return op
		}
	}
	return nil
}

// heading returns the path that the LSP has or is about to have, or nil.
func (l *entry) heading() *ledger.Claim {
	if op := l.latestPlacement(); op != nil {
		return op.claim
	}
	if p := l.newest(); p != nil {
		return &p.claim
	}
	return nil
}

// newest returns the latest path that is not on its way out, if there is one.
func (l *entry) newest() *path {
	for i := len(l.paths) - 1; i >= 0; i-- {
		if i == 0 || l.paths[i].status != StatusGoingDown {
			return &l.paths[i]
		}
	}
	return nil
}

// carrying returns the index of the path that carries traffic, or comes closest.
func (l *entry) carrying() int {
	rank := [...]int{StatusActive: 4, StatusUp: 3, StatusGoingUp: 2, StatusGoingDown: 1, StatusDown: 0}
	best := 0
	for i := range l.paths {
		if rank[l.paths[i].status] >= rank[l.paths[best].status] {
			best = i
		}
	}
	return best
}

func (l *entry) status() Status {
	if len(l.paths) == 0 {
		return StatusPending
	}
	return l.paths[l.carrying()].status
}

func (l *entry) stale() bool { return l.id != 0 && !l.is(isLive) && l.others == 0 }

// ours reports whether this member may update the LSP now.
func (l *entry) ours() bool {
	return l.is(isLive|isDelegated) && !l.is(isGone) && l.router.peer != nil && l.router.peer.phase == synchronised
}

// listed leaves out the entries that only keep another member's reservation, or
// constraints for an LSP that may come back.
func (l *entry) listed() bool { return l.id != 0 || l.intent() != nil && l.intent().Created }

func (l *entry) appendClaims(claims []ledger.Claim) []ledger.Claim {
	for i := range l.paths {
		claims = append(claims, l.paths[i].claim)
	}
	for _, op := range l.operations() {
		if op.claim != nil {
			claims = append(claims, *op.claim)
		}
	}
	return claims
}

func (l *entry) uses(id topo.LinkID) bool {
	for i := range l.paths {
		if l.paths[i].claim.Uses(id) {
			return true
		}
	}
	return slices.ContainsFunc(l.operations(), func(op *operation) bool { return op.claim != nil && op.claim.Uses(id) })
}

// maxPaths bounds the LSP IDs of one tunnel. Beyond it the oldest is forgotten.
const maxPaths = 8

// putPath stores a report. A path that is down is kept only while it is the
// only one.
func (l *entry) putPath(p path) {
	i := slices.IndexFunc(l.paths, func(o path) bool { return o.id == p.id })
	switch {
	case len(l.paths) == 0:
		l.paths = append(l.paths, p)
	case p.is(pathUnsignalled):
		if i >= 0 || p.status != StatusGoingDown {
			l.paths = append(l.paths[:0], p)
		}
	case i >= 0:
		l.paths[i] = p
	default:
		// LSP ID 0 is a path that was not yet signalled.
		l.paths = slices.DeleteFunc(l.paths, func(o path) bool { return o.id == 0 || p.id == 0 && p.status == StatusDown })
		old := l.paths
		if l.paths = append(old[max(0, len(old)+1-maxPaths):], p); len(old) == cap(old) {
			clear(old) // it may be the room in the entry, which stays
		}
	}
	if len(l.paths) > 1 {
		if l.paths = slices.DeleteFunc(l.paths, func(o path) bool { return o.status == StatusDown }); len(l.paths) == 0 {
			l.paths = append(l.paths, p)
		}
	}
}

// delegated reports whether any member has the delegation.
func (l *entry) delegated() bool { return l.is(isLive|isDelegated) || l.owner != 0 }
