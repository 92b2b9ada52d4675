package stateful

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/enum"
	"github.com/pcekit/pcekit/sdk/topo"
)

// LSP is a copy of what is known of one LSP. Its slices are shared, and must not
// be changed. Its texts may come from a router, and hold any bytes.
type LSP struct {
	Name string
	// PCC identifies the router: its speaker entity ID, or else its address.
	// It is empty, and PLSPID is 0, for an intent that no router has yet.
	PCC    string
	PLSPID uint32
	// Head and Tail are node names, or addresses that the topology lacks.
	Head, Tail string
	// Technology is "rsvp", or the name of a [Technology].
	Technology string
	Status     Status

	// Delegated says that this PCE may change it. In a cluster, Member is then
	// the member that it is delegated to, if that is another one.
	Delegated bool
	Member    string
	// Created says that it exists by [Extension.Create], and Deleting that
	// [Extension.Delete] is not yet done.
	Created, Deleting bool
	// Explicit says that an operator gave its path, which is never recomputed.
	Explicit bool
	// Stale says that the router has not confirmed it since its session dropped.
	Stale bool
	// Updating says that a request to the router is not yet answered.
	Updating bool

	// Bandwidth and the priorities are those of Constraints.
	Bandwidth                      topo.Bandwidth
	SetupPriority, HoldingPriority uint8
	// Constraints are the request that its path is computed from: RP,
	// END-POINTS, BANDWIDTH and so on. They are the operator's if there is an
	// intent, and else those that the router reports.
	Constraints []registry.Object
	// Spec is that of its [Intent] or latest [Change].
	Spec json.RawMessage

	// Paths has one element, or during make-before-break two. The first is the
	// one that carries traffic, if any does.
	Paths []Path

	// Changed and Reason say when and why its path or status last changed.
	Changed time.Time
	Reason  string
	// Problem is why it is not as it should be, such as that there is no path.
	// It is empty if all is well.
	Problem string
}

// Path is one LSP ID of a tunnel.
type Path struct {
	LSPID  uint16
	Status Status
	// Links, Holds and Complete are as in [Trace]. Holds is nil if the path
	// simply has Bandwidth on each of Links.
	Links     []topo.LinkID
	Bandwidth topo.Bandwidth
	Holds     []algo.Hold
	Complete  bool
	// Report is the router's latest report of it, with the bindings and
	// constraints that it did not need to repeat.
	Report []registry.Object

	newest bool
}

// Links returns the links of the first of Paths, if there is one.
func (l *LSP) Links() []topo.LinkID {
	if len(l.Paths) == 0 {
		return nil
	}
	return l.Paths[0].Links
}

// newestLinks returns those of the path that was reported last.
func (l *LSP) newestLinks() []topo.LinkID {
	for _, p := range l.Paths {
		if p.newest {
			return p.Links
		}
	}
	return nil
}

// Ref returns what names this LSP and no other.
func (l *LSP) Ref() Ref {
	if l.PLSPID == 0 {
		return Ref{Router: l.Head, Name: l.Name}
	}
	return Ref{Router: l.PCC, PLSPID: l.PLSPID}
}

// Ref names an LSP: by Name, with Router if several routers use that name, or by
// Router and PLSPID.
type Ref struct {
	// Router is an [LSP.PCC], or the name or an address of the head end.
	Router string `json:"router,omitempty"`
	Name   string `json:"name,omitempty"`
	PLSPID uint32 `json:"plsp_id,omitempty"`
}

// String gives the reference for a log or an error, with its names quoted.
func (r Ref) String() string {
	text := fmt.Sprintf("LSP %q", r.Name)
	if r.PLSPID != 0 {
		text = fmt.Sprintf("LSP %d", r.PLSPID)
	}
	if r.Router != "" {
		text += fmt.Sprintf(" of %q", r.Router)
	}
	return text
}

// Status is the operational state of an LSP.
type Status uint8

// The states of RFC 8231 section 7.3, and one of our own.
const (
	StatusDown Status = iota
	StatusUp
	StatusActive
	StatusGoingDown
	StatusGoingUp
	// StatusPending is that of an intent that no router has reported.
	StatusPending
)

var statusNames = [...]string{"down", "up", "active", "going-down", "going-up", "pending"}

// String gives the name that [Status.UnmarshalText] reads.
func (s Status) String() string { return enum.Name(s, statusNames[:], "status") }

// MarshalText implements [encoding.TextMarshaler].
func (s Status) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Status) UnmarshalText(text []byte) error {
	return enum.Parse(s, text, statusNames[:], "a status")
}

func (s Status) up() bool { return s == StatusUp || s == StatusActive }
