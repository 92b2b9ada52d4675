package p2mp

import (
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// grammars returns RFC 8306, sections 3.4 and 3.5, and RFC 8623, section 6.
func grammars() []registry.Entry {
	return []registry.Entry{
		registry.ExtendItem(core.MsgPCReq, registry.Allow(ClassSRRO, ClassBNC)...),
		registry.DefineCheck(core.MsgPCReq, "P2MP", checkRequest),
		registry.Replace(registry.DefineCheck(core.MsgPCReq, core.CheckReoptimization, checkReoptimization)),
		registry.ExtendItem(core.MsgPCRep, registry.Allow(ClassSERO, ClassUnreachable, ClassBNC)...),

		registry.ExtendItem(mpls.MsgPCRpt, registry.Allow(core.ClassEndPoints, ClassS2LS, ClassSERO, ClassSRRO, ClassBNC)...),
		registry.DefineWaiver(mpls.MsgPCRpt, "tree with only recorded routes", core.ClassERO, hasTreeRoute),
		registry.DefineCheck(mpls.MsgPCRpt, "P2MP", checkReport),

		registry.ExtendItem(mpls.MsgPCUpd, registry.Allow(core.ClassEndPoints, ClassSERO, ClassBNC)...),
		registry.DefineWaiver(mpls.MsgPCUpd, "tree with only secondary routes", core.ClassERO, hasTreeRoute),
		registry.DefineCheck(mpls.MsgPCUpd, "P2MP", checkOperation),

		registry.ExtendItem(mpls.MsgPCInitiate, registry.Allow(ClassSERO, ClassBNC)...),
		registry.DefineCheck(mpls.MsgPCInitiate, "P2MP", checkOperation),
	}
}

func hasTreeRoute(item []registry.Object) bool {
	return IsTree(item) && slices.ContainsFunc(item, func(o registry.Object) bool {
		_, ok := RouteOf(o)
		return ok
	})
}

func inconsistent(format string, args ...any) *registry.Error {
	return registry.Errorf(ErrInconsistent, format, args...)
}

// checkRequest leaves END-POINTS of other modules' types to them.
func checkRequest(item []registry.Object) *registry.Error {
	has := registry.First[EndPoints](item) != nil
	switch tree := IsTree(item); {
	case has && !tree:
		return inconsistent("the request has leaves, but its RP lacks the N flag")
	case !tree:
		return nil
	}
	return checkLeaves(item)
}

// checkReoptimization lets an LSP object stand for a tree's routes (RFC 8623,
// section 5.6.1). Only the PCE can tell whether it knows that tree.
func checkReoptimization(item []registry.Object) *registry.Error {
	if IsTree(item) && registry.First[mpls.LSP](item) != nil {
		return nil
	}
	return core.RequireRRO(item)
}

// checkLeaves wants one source, and one fate for each leaf. A report names a
// leaf twice, with its intended route and its recorded one.
func checkLeaves(item []registry.Object) *registry.Error {
	if registry.First[core.EndPoints](item) != nil {
		return inconsistent("the N flag comes with point-to-point END-POINTS")
	}
	var source netip.Addr
	types := map[netip.Addr]LeafType{}
	for ends := range registry.All[EndPoints](item) {
		switch {
		case ends.Type < LeafNew || ends.Type > LeafFixed:
			return inconsistent("leaf type %d is not from 1 to 4", ends.Type)
		case source.IsValid() && ends.Source != source:
			return inconsistent("the tree has two sources, %v and %v", source, ends.Source)
		}
		source = ends.Source
		for _, leaf := range ends.Leaves {
			if leaf == source {
				return inconsistent("%v is both the source and a leaf", leaf)
			}
			if other, seen := types[leaf]; seen && other != ends.Type {
				return inconsistent("leaf %v has both type %d and type %d", leaf, other, ends.Type)
			}
			types[leaf] = ends.Type
		}
	}
	return nil
}

// checkReport applies RFC 8623, sections 6.1, 7.1.1 and 7.2.
func checkReport(item []registry.Object) *registry.Error {
	lsp := registry.First[mpls.LSP](item)
	switch {
	case lsp == nil || !lsp.Flags.Has(LSPTree) || lsp.PLSPID == 0:
		return nil
	case registry.FirstTLV[Identifiers](lsp.TLVs) == nil:
		return registry.Errorf(ErrIdentifiersMissing, "tree %d has no identifiers", lsp.PLSPID).Ending(registry.ScopeSession)
	case registry.Index(item, core.ClassEndPoints) < 0:
		return registry.Errorf(core.ErrEndPointsMissing, "the report of tree %d has no END-POINTS", lsp.PLSPID)
	case registry.Index(item, ClassS2LS) < 0:
		return registry.Errorf(ErrS2LSMissing, "the report of tree %d has no S2LS", lsp.PLSPID)
	}
	for status := range registry.All[S2LS](item) {
		if lsp.State == mpls.StateDown && (status.State == mpls.StateUp || status.State == mpls.StateActive) {
			return registry.Errorf(ErrStateMismatch, "tree %d is down, but has leaves that are %v", lsp.PLSPID, status.State)
		}
	}
	return checkLeaves(item)
}

// checkOperation applies RFC 8623, sections 6.2 and 6.5. What has no route, such
// as a deletion or the return of a delegation, needs no leaves.
func checkOperation(item []registry.Object) *registry.Error {
	lsp := registry.First[mpls.LSP](item)
	if lsp == nil || !lsp.Flags.Has(LSPTree) {
		return nil
	}
	if registry.Index(item, core.ClassEndPoints) < 0 && hasTreeRoute(item) {
		return registry.Errorf(core.ErrEndPointsMissing, "the operation on tree %d has no END-POINTS", lsp.PLSPID)
	}
	return checkLeaves(item)
}
