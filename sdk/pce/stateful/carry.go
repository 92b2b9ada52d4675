package stateful

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

// maxBindings is the most that are carried over. Beyond it the oldest is forgotten.
const maxBindings = 16

// carryOver adds to a report what the router has said of the LSP in this session
// and need not repeat. It reports whether there was any such thing.
//
// A router that leaves a constraint out of its answer to an update, which had
// it, has not dropped it, and nor has it by its later silence. Any other has.
func (e *Extension) carryOver(l *entry, rd *reading) bool {
	if !l.is(isLive) || len(l.paths) == 0 {
		l.set(isTerse, false)
		return false
	}
	before := l.newest()
	terse := (l.is(isTerse) || l.latestPlacement() != nil) && before.wants != rd.path.wants &&
		l.directive() == nil && rd.item.ERO != nil && len(rd.item.Backups) == 0
	untyped := rd.item.SRP == nil && l.technology != rd.technology
	if !terse && !untyped && !before.is(pathBound) {
		return false
	}
	former, err := l.router.registry.DecodeObjects([]byte(before.report))
	if err != nil {
		return false
	}
	was, objects := mpls.ParseItem(former), slices.Clone(rd.objects)
	if terse {
		objects = appendOmitted(appendOmitted(objects, was.Attributes), was.Actual)
		l.set(isTerse, l.is(isTerse) || len(objects) > len(rd.objects))
	}
	if setup := was.Setup(); untyped && setup != mpls.SetupRSVP && (rd.item.ERO == nil || len(rd.item.ERO.Subobjects) == 0) {
		objects, rd.technology = slices.Insert(objects, 0, registry.Optional(mpls.NewSRP(0, setup))), l.technology
	}
	lsp := *rd.item.LSP
	lsp.TLVs = withBindings(lsp.TLVs, was.LSP.TLVs)
	if len(objects) == len(rd.objects) && len(lsp.TLVs) == len(rd.item.LSP.TLVs) {
		return false
	}
	objects[registry.Index(objects, mpls.ClassLSP)].Body = &lsp
	report, err := registry.AppendObjects(nil, objects...)
	if err != nil {
		return false
	}
	rd.objects, rd.item = objects, mpls.ParseItem(objects)
	rd.path.report, rd.path.wants = string(report), digest(&rd.item)
	return true
}

// withSetupType gives a report of segments the setup type that RFC 8408 wants it
// to name, since it can mean nothing else.
func withSetupType(report []registry.Object) []registry.Object {
	srp := registry.First[mpls.SRP](report)
	if srp != nil && registry.FirstTLV[mpls.PathSetupType](srp.TLVs) != nil {
		return report
	}
	if ero := registry.First[core.ERO](report); ero == nil || !sr.HasSegments(ero.Subobjects) {
		return report
	}
	typed := mpls.NewSRP(0, mpls.SetupSR)
	if srp != nil {
		typed.ID, typed.Flags, typed.TLVs = srp.ID, srp.Flags, append(typed.TLVs, srp.TLVs...)
	}
	return slices.Insert(slices.DeleteFunc(slices.Clone(report), func(o registry.Object) bool { return o.Class() == mpls.ClassSRP }), 0, registry.Optional(typed))
}

// appendOmitted adds the former constraints of which a report has nothing to say.
func appendOmitted(report, former []registry.Object) []registry.Object {
	for _, o := range former {
		omitted := false
		switch body := o.Body.(type) {
		case *core.LSPA, *core.Bandwidth, *core.ExistingBandwidth, *core.IRO, *core.XRO, *core.OF:
			omitted = registry.Index(report, o.Class()) < 0
		case *core.Metric:
			omitted = !slices.ContainsFunc(report, func(other registry.Object) bool {
				m, ok := other.Body.(*core.Metric)
				return ok && m.Type == body.Type && m.Bound == body.Bound
			})
		}
		if omitted {
			report = append(report, o)
		}
	}
	return report
}

// withBindings adds the former bindings that are neither repeated nor withdrawn
// (RFC 9604, section 5).
func withBindings(tlvs, former []registry.TLV) []registry.TLV {
	all, count := slices.Clip(tlvs), 0
	for _, t := range tlvs {
		if t.TLVType() == mpls.TLVBinding {
			count++
		}
	}
	for _, t := range former {
		b, ok := t.(*mpls.Binding)
		if !ok || b.Empty || b.Flags&mpls.BindingRemove != 0 || count >= maxBindings {
			continue
		}
		if !slices.ContainsFunc(tlvs, func(other registry.TLV) bool {
			o, ok := other.(*mpls.Binding)
			return ok && o.Label == b.Label && o.SID == b.SID && slices.Equal(o.Value, b.Value)
		}) {
			all, count = append(all, b), count+1
		}
	}
	return all
}
