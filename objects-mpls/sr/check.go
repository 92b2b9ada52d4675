package sr

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// implicitNull is the one label that no segment may have.
const implicitNull = 3

// checks has a PCC check the EROs that it is to install, and a PCE the RROs that
// it is told of. The ERO of a report is the router's own, and is taken as it is.
func checks() []registry.Entry {
	return []registry.Entry{
		registry.DefineCheck(core.MsgOpen, "SR capability", checkOpen),
		registry.DefineCheck(core.MsgPCRep, "SR-ERO", checkEROs),
		registry.DefineCheck(mpls.MsgPCUpd, "SR-ERO", checkEROs),
		registry.DefineCheck(mpls.MsgPCInitiate, "SR-ERO", checkEROs),
		registry.DefineCheck(core.MsgPCReq, "SR-RRO", checkRROs),
		registry.DefineCheck(mpls.MsgPCRpt, "SR-RRO", checkRROs),
	}
}

// checkOpen applies the part of RFC 8664, section 5.1, that binds both roles.
func checkOpen(item []registry.Object) *registry.Error {
	open := registry.First[core.Open](item)
	if open != nil && registry.FirstTLV[mpls.SetupCapability](open.TLVs).Supports(mpls.SetupSR) && CapabilityOf(open.TLVs) == nil {
		return registry.Errorf(ErrCapabilityMissing, "the Open lists Segment Routing without its parameters")
	}
	return nil
}

func checkEROs(item []registry.Object) *registry.Error {
	for ero := range registry.All[core.ERO](item) {
		if err := checkRoute(ero.Subobjects, ErrMixedERO, ErrEmptyEROSegment); err != nil {
			return err
		}
	}
	return nil
}

func checkRROs(item []registry.Object) *registry.Error {
	for rro := range registry.All[core.RRO](item) {
		if err := checkRoute(rro.Subobjects, ErrMixedRRO, ErrEmptyRROSegment); err != nil {
			return err
		}
	}
	return nil
}

// HasSegments reports whether any hop of a route is a segment, readable or not.
func HasSegments(hops []registry.Subobject) bool {
	return slices.ContainsFunc(hops, func(h registry.Subobject) bool { return h.SubobjectType() == SubobjectSegment })
}

// checkRoute applies RFC 8664, sections 5.2.1 and 5.3.
func checkRoute(hops []registry.Subobject, mixed, empty registry.ErrorCode) *registry.Error {
	if !HasSegments(hops) {
		return nil
	}
	const form = FlagLabel | FlagNoSID
	var first SegmentFlags
	for i, hop := range hops {
		if hop.SubobjectType() != SubobjectSegment {
			return registry.Errorf(mixed, "hop %d is not a segment", i+1)
		}
		s, err := segmentOf(hop)
		if err == nil {
			err = s.check(empty)
		}
		if err != nil {
			return registry.Errorf(err.Code, "segment %d: %s", i+1, err.Reason)
		}
		if i == 0 {
			first = s.Flags & form
		} else if s.Flags&form != first {
			return registry.Errorf(ErrInconsistentSIDs, "the SID of segment %d has another form than the first", i+1)
		}
	}
	return nil
}

// segmentOf returns a hop as a segment, or why it could not be read as one.
func segmentOf(hop registry.Subobject) (*Segment, *registry.Error) {
	if s, ok := hop.(*Segment); ok {
		return s, nil
	}
	if raw, ok := hop.(*registry.RawSubobject); ok && len(raw.Data) >= 2 {
		// The first word alone may show a more exact error than its length does.
		s := &Segment{NAI: NAI{kind: NAIType(raw.Data[0] >> 4)}, Flags: SegmentFlags(raw.Data[1])}
		if s.NAI.kind > NAILinkLocal || s.Flags.Has(FlagNoSID|FlagNoNAI) {
			return s, nil
		}
	}
	return nil, registry.Errorf(core.ErrMalformedObject, "its length does not fit its NAI type and flags")
}

func (s *Segment) check(empty registry.ErrorCode) *registry.Error {
	switch f := s.Flags; {
	case f.Has(FlagNoSID | FlagNoNAI):
		return registry.Errorf(empty, "it has neither a SID nor a NAI")
	case s.NAI.kind > NAILinkLocal:
		return registry.Errorf(ErrNAIType, "NAI type %d is unknown", s.NAI.kind)
	case f.Has(FlagNoNAI) != (s.NAI.kind == NAIAbsent):
		return registry.Errorf(core.ErrMalformedObject, "the F flag contradicts NAI type %d", s.NAI.kind)
	case f.Has(FlagNoSID | FlagLabel), f.Has(FlagTail) && !f.Has(FlagLabel):
		return registry.Errorf(core.ErrMalformedObject, "its flags describe a label that it does not have")
	case s.Loose && s.NAI.kind.IsAdjacency() && f&(FlagLabel|FlagNoSID) == 0:
		return registry.Errorf(core.ErrMalformedObject, "the index of an adjacency is loose")
	case f.Has(FlagLabel) && s.SID == implicitNull:
		return registry.Errorf(mpls.ErrBadLabel, "its label is Implicit NULL")
	}
	return nil
}

// CheckERO is what a PCC that advertised c tests of a path, once it has passed
// the registry's check: its depth, and that no SID is left for the PCC to find
// unless it offered to (RFC 8664, sections 5.1 and 5.2.1).
func (c *Capability) CheckERO(hops []registry.Subobject) *registry.Error {
	if limit := c.Depth(); limit > 0 && len(hops) > limit {
		return registry.Errorf(ErrTooManySegments, "the path has %d segments, and the limit is %d", len(hops), limit)
	}
	for i, hop := range hops {
		if s, ok := hop.(*Segment); ok && s.Flags.Has(FlagNoSID) && c.Flags&CapResolvesNAI == 0 {
			return registry.Errorf(core.ErrUnsupportedParameter, "segment %d has no SID", i+1)
		}
	}
	return nil
}
