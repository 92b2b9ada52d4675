// Package draft11 is the dialect of draft-ietf-pce-gmpls-pcep-extensions-11, for
// peers that were built before RFC 8779.
//
// It differs from the RFC in three places: a suggested label set is a TLV of its
// own, a label in an IRO or XRO is subobject 3, and the routing granularity is
// one bit further right. Where the draft leaves a code point open, the RFC's
// applies; the TLV's type, which was never assigned, comes from configuration.
//
// [ToRFC] and [FromRFC] translate, so that a program needs to know only the RFC.
package draft11

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module].
const ModuleName = "gmpls-draft11"

// rpGranularity is bits 16 and 17 of an RP's flags.
const rpGranularity = gmpls.RPGranularity >> 1

// Module returns the dialect, for the registry of a peer that speaks it.
// suggested is the type that the peer gives to SUGGESTED-LABEL-SET.
func Module(suggested registry.TLVType) registry.Module {
	return registry.Module{
		Name:     ModuleName,
		Requires: []string{gmpls.ModuleName},
		Entries: []registry.Entry{
			registry.DefineTLV[SuggestedLabelSet]("SUGGESTED-LABEL-SET", suggested, registry.InObject(core.ClassEndPoints)),
			registry.DefineSubobject[LinkLabel]("LABEL", core.SubobjectLabel, registry.Included|registry.Excluded),
			registry.Replace(registry.DefineFlag(core.FlagsRP, rpGranularity, "granularity")),
			registry.Replace(registry.DefineCheck(core.MsgPCReq, gmpls.CheckRequest, func(item []registry.Object) *registry.Error {
				return gmpls.Check(ToRFC(item))
			})),
		},
	}
}

// SuggestedLabelSet is a set of preferred labels. It has no L bit.
type SuggestedLabelSet struct {
	gmpls.LabelSet
	// Code is the TLV's type.
	Code registry.TLVType `pcep:"-"`
}

// TLVType implements [registry.TLV].
func (t *SuggestedLabelSet) TLVType() registry.TLVType { return t.Code }

// Decode implements [registry.Codec].
func (t *SuggestedLabelSet) Decode(r *registry.Reader) {
	t.Code = registry.TLVType(r.Type())
	t.LabelSet.Decode(r)
}

// LinkLabel is [gmpls.LinkLabel] under the draft's type.
type LinkLabel struct{ gmpls.LinkLabel }

// SubobjectType implements [registry.Subobject].
func (*LinkLabel) SubobjectType() registry.SubobjectType { return core.SubobjectLabel }

// ToRFC returns objects of the dialect as RFC 8779 has them. It changes nothing
// that it is given.
func ToRFC(objects []registry.Object) []registry.Object {
	return translation{
		flags: func(f core.RPFlags) core.RPFlags { return f&^(rpGranularity|gmpls.RPGranularity) | f&rpGranularity<<1 },
		tlv: func(tlv registry.TLV) registry.TLV {
			if t, ok := tlv.(*SuggestedLabelSet); ok {
				set := t.LabelSet
				set.Loose = true
				return &set
			}
			return tlv
		},
		subobject: func(s registry.Subobject) registry.Subobject {
			if l, ok := s.(*LinkLabel); ok {
				return &l.LinkLabel
			}
			return s
		},
	}.apply(objects)
}

// FromRFC is the inverse of [ToRFC].
func FromRFC(objects []registry.Object, suggested registry.TLVType) []registry.Object {
	return translation{
		flags: func(f core.RPFlags) core.RPFlags {
			return f&^(rpGranularity|gmpls.RPGranularity) | f&gmpls.RPGranularity>>1
		},
		tlv: func(tlv registry.TLV) registry.TLV {
			if set, ok := tlv.(*gmpls.LabelSet); ok && set.Loose {
				t := &SuggestedLabelSet{*set, suggested}
				t.Loose = false
				return t
			}
			return tlv
		},
		subobject: func(s registry.Subobject) registry.Subobject {
			if l, ok := s.(*gmpls.LinkLabel); ok {
				return &LinkLabel{*l}
			}
			return s
		},
	}.apply(objects)
}

type translation struct {
	flags     func(core.RPFlags) core.RPFlags
	tlv       func(registry.TLV) registry.TLV
	subobject func(registry.Subobject) registry.Subobject
}

func (t translation) apply(objects []registry.Object) []registry.Object {
	return mapped(objects, func(o registry.Object) registry.Object {
		switch body := o.Body.(type) {
		case *core.RP:
			o.Body = &core.RP{Flags: t.flags(body.Flags), RequestID: body.RequestID, TLVs: body.TLVs}
		case *gmpls.EndPoints:
			o.Body = &gmpls.EndPoints{Type: body.Type, TLVs: mapped(body.TLVs, t.tlv)}
		case *core.IRO:
			o.Body = &core.IRO{Subobjects: mapped(body.Subobjects, t.subobject)}
		case *core.XRO:
			o.Body = &core.XRO{Fail: body.Fail, Subobjects: mapped(body.Subobjects, t.subobject)}
		}
		return o
	})
}

func mapped[T any](list []T, change func(T) T) []T {
	list = slices.Clone(list)
	for i := range list {
		list[i] = change(list[i])
	}
	return list
}
