package gmpls

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// CheckRequest names the check that [Module] makes of each request, for a
// dialect to [registry.Replace].
const CheckRequest = "GMPLS"

// Check applies the rules of RFC 8779 and RFC 8282 to the objects of one
// request, report, update or initiation.
func Check(item []registry.Object) *registry.Error {
	var root *Endpoint
	for _, o := range item {
		var err *registry.Error
		switch body := o.Body.(type) {
		case *EndPoints:
			root, err = checkEndPoints(body, root, registry.First[core.RP](item))
		case *Bandwidth:
			err = checkTraffic("BANDWIDTH", body.Spec, body.Reverse)
		case *LoadBalancing:
			err = checkTraffic("LOAD-BALANCING", body.Min, body.MinReverse)
		case *core.LSPA:
			err = checkProtection(body)
		case *core.IRO:
			err = checkLinkLabels("IRO", body.Subobjects)
		case *core.XRO:
			err = checkLinkLabels("XRO", body.Subobjects)
		case *SwitchLayer:
			err = checkSwitchLayer(body, registry.First[InterLayer](item))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkEndPoints returns the root of a tree, which later objects must repeat.
func checkEndPoints(o *EndPoints, root *Endpoint, rp *core.RP) (*Endpoint, *registry.Error) {
	ends, err := o.Parse()
	if err != nil {
		return nil, err
	}
	for set := range registry.AllTLVs[LabelSet](o.TLVs) {
		if err := checkLabelSet(set, rp); err != nil {
			return nil, err
		}
	}
	if o.Type == PointToPoint {
		return root, nil
	}
	if first := &ends[0]; root != nil && (root.Addr != first.Addr || root.InterfaceID != first.InterfaceID) {
		return nil, registry.Errorf(errInconsistentEndPoints, "END-POINTS objects have the roots %v and %v", root.Addr, first.Addr)
	}
	return &ends[0], nil
}

func checkLabelSet(set *LabelSet, rp *core.RP) *registry.Error {
	switch {
	case set.Old && set.Loose:
		return registry.Errorf(ErrOldLabelLoose, "a LABEL-SET has both the O and the L bit")
	case set.Old && (set.Action != IncludeList || len(set.Labels) != 1):
		return registry.Errorf(ErrOldLabelFormat, "the old label is given as action %d with %d labels", set.Action, len(set.Labels))
	case set.Old && rp != nil && rp.Flags&core.RPReoptimize == 0:
		return registry.Errorf(ErrOldLabelNotReopt, "a LABEL-SET has the O bit, but the RP has no R bit")
	case set.Action > ExcludeRange || len(set.Labels) == 0 || set.Action.Range() && len(set.Labels) != 2:
		return registry.Errorf(ErrLabelSet, "a LABEL-SET has action %d with %d labels", set.Action, len(set.Labels))
	}
	return nil
}

func checkTraffic(where string, specs ...Traffic) *registry.Error {
	for _, spec := range specs {
		if spec == nil {
			continue
		}
		if err := spec.Validate(); err != nil {
			return registry.Errorf(ErrBadBandwidth, "in %s, %v", where, err)
		}
	}
	return nil
}

func checkProtection(lspa *core.LSPA) *registry.Error {
	for raw := range registry.AllTLVs[registry.RawTLV](lspa.TLVs) {
		if raw.Type == TLVProtection && raw.Err != nil {
			return registry.Errorf(core.ErrMalformedObject, "%v", raw.Err)
		}
	}
	if p := registry.FirstTLV[Protection](lspa.TLVs); p != nil && p.Secondary && !p.Protecting {
		return registry.Errorf(ErrSecondaryProtection, "a secondary LSP is not a protecting one")
	}
	return nil
}

func checkLinkLabels(where string, subobjects []registry.Subobject) *registry.Error {
	afterLink := false
	for _, s := range subobjects {
		switch s.SubobjectType() {
		case SubobjectLabel:
			if !afterLink {
				return registry.Errorf(ErrLabel, "a label in the %s follows no link", where)
			}
		case core.SubobjectIPv4, core.SubobjectIPv6, core.SubobjectUnnumbered:
			afterLink = true
		default:
			afterLink = false
		}
	}
	return nil
}

// checkSwitchLayer applies RFC 8282, section 3.2.
func checkSwitchLayer(o *SwitchLayer, inter *InterLayer) *registry.Error {
	included := 0
	for _, l := range o.Layers {
		if l.Include {
			included++
		}
	}
	if included > 1 && inter == nil {
		return registry.Errorf(ErrUnacceptable, "SWITCH-LAYER asks for %d layers, and there is no INTER-LAYER", included)
	}
	return nil
}
