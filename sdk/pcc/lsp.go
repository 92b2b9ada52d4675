package pcc

import (
	"context"
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

// An LSP is one of a [Router]'s label switched paths. Its slices and what they
// point to are shared: replace them, and never change them in place.
type LSP struct {
	// Name is unique on the router, and required.
	Name string
	// Source is the router's ID unless it is given.
	Source, Destination netip.Addr
	Setup               mpls.SetupType
	// Delegate says that the operator wants a PCE to control it.
	Delegate bool
	// Route is its path and constraints. An LSP with no ERO among them gets its
	// path by a request to a PCE.
	Route
	// Flags and TLVs go in its LSP object beside those that the router keeps
	// itself, and RequestFlags in the RP of its request. They are for other
	// modules, such as the flags that make it a tree.
	Flags        mpls.LSPFlags
	TLVs         []registry.TLV
	RequestFlags core.RPFlags

	// State is kept by the router. An LSP that is added with a state other than
	// down is taken to be in place already, and is not signalled.
	State mpls.State

	// The router fills in the rest.

	PLSPID uint32
	// TunnelID is the low bits of PLSPID, but LSPs that begin in one path protection
	// group share that of the first.
	TunnelID uint16
	// LSPID numbers its RSVP incarnations, and is 0 until it is first signalled.
	LSPID uint16
	// Initiated says that a PCE created it.
	Initiated bool
	// DelegatedTo is the address of the PCE that controls it, or "".
	DelegatedTo string
}

// A Route is the objects of a report that follow the LSP object, sorted as in
// an [mpls.Item]. Trees and lightpaths keep theirs in it too.
type Route struct {
	Head []registry.Object
	mpls.Path
	Backups []mpls.Path
}

// Objects returns the route as one list, in the order in which it is sent.
func (r Route) Objects() []registry.Object {
	it := mpls.Item{Head: r.Head, Path: r.Path, Backups: r.Backups}
	return it.AppendTo(nil)
}

// hasHops reports whether any ERO says where to go.
func (r Route) hasHops() bool {
	if r.ERO != nil && len(r.ERO.Subobjects) > 0 {
		return true
	}
	for ero := range registry.All[core.ERO](r.Objects()) {
		if len(ero.Subobjects) > 0 {
			return true
		}
	}
	return false
}

// A SignalFunc sets an LSP up in the data plane, and returns it with the Route
// and TLVs to report. current is the LSP as it stands, which must keep carrying
// its traffic if the new one fails; for a new LSP its State is down.
//
// It may block, and is called for several LSPs at once but never twice at once
// for one. A [*registry.Error] is sent to the PCE as a PCErr, and a
// [*SignalError] as an LSP error code. Any other counts as a signalling error.
type SignalFunc func(ctx context.Context, current, wanted LSP) (LSP, error)

// A SignalError says why an LSP could not be set up, or went down.
type SignalError struct {
	Code mpls.Failure
	// RSVP is the error that a node on the path returned, or nil.
	RSVP *mpls.RSVPErrorSpec
}

// Error implements the error interface.
func (e *SignalError) Error() string { return e.Code.String() }

func (e *SignalError) tlvs() []registry.TLV {
	tlvs := []registry.TLV{&mpls.LSPError{Code: e.Code}}
	if e.RSVP != nil {
		tlvs = append(tlvs, e.RSVP)
	}
	return tlvs
}

// AcceptPath is the [SignalFunc] of a router with no data plane. It records each
// ERO as the route taken. It has no labels from which to allocate a binding.
func AcceptPath(_ context.Context, _, wanted LSP) (LSP, error) {
	for binding := range registry.AllTLVs[mpls.Binding](wanted.TLVs) {
		if binding.Empty {
			return LSP{}, registry.Errorf(mpls.ErrBindingExhausted, "this router allocates no bindings")
		}
	}
	wanted.RRO = record(wanted.ERO)
	wanted.Backups = slices.Clone(wanted.Backups)
	for i := range wanted.Backups {
		wanted.Backups[i].RRO = record(wanted.Backups[i].ERO)
	}
	return wanted, nil
}

func record(ero *core.ERO) *core.RRO {
	if ero == nil {
		return nil
	}
	rro := &core.RRO{Subobjects: make([]registry.Subobject, 0, len(ero.Subobjects))}
	for _, hop := range ero.Subobjects {
		switch h := hop.(type) {
		case *core.IPHop:
			hop = &core.IPHop{Prefix: h.Prefix}
		case *core.UnnumberedHop:
			hop = &core.UnnumberedHop{RouterID: h.RouterID, InterfaceID: h.InterfaceID}
		case *sr.Segment:
			strict := *h
			strict.Loose, hop = false, &strict
		case *core.LabelHop:
		default:
			continue
		}
		rro.Subobjects = append(rro.Subobjects, hop)
	}
	return rro
}
