package gmpls

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// TLVCapability is the type of [Capability].
const TLVCapability registry.TLVType = 45

// Capability, in an OPEN object, says that the sender speaks RFC 8779 (section
// 2.1.2).
type Capability struct {
	Flags CapabilityFlags `pcep:"flags=GMPLS-CAPABILITY"`
}

// CapabilityFlags say which stateful messages may concern a GMPLS LSP.
type CapabilityFlags uint32

// The flags of RFC 9504, section 6.2.1.
const (
	CapReport CapabilityFlags = 1 << iota
	CapUpdate
	CapInitiate
)

// TLVType implements [registry.TLV].
func (*Capability) TLVType() registry.TLVType { return TLVCapability }

// Decode implements [registry.Codec].
func (t *Capability) Decode(r *registry.Reader) { t.Flags = CapabilityFlags(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *Capability) Encode(w *registry.Writer) { w.Uint32(uint32(t.Flags)) }

// NeedsCapability reports whether objects use anything of RFC 8779, which only
// peers that both sent a [Capability] may do.
func NeedsCapability(objects []registry.Object) bool {
	for _, o := range objects {
		var uses bool
		switch body := o.Body.(type) {
		case *EndPoints, *Bandwidth, *LoadBalancing:
			uses = true
		case *core.RP:
			uses = body.Flags&RPGranularity != 0
		case *core.LSPA:
			uses = slices.ContainsFunc(body.TLVs, func(t registry.TLV) bool { return t.TLVType() == TLVProtection })
		case *core.IRO:
			uses = slices.ContainsFunc(body.Subobjects, isLabel)
		case *core.XRO:
			uses = slices.ContainsFunc(body.Subobjects, isLabel)
		}
		if uses {
			return true
		}
	}
	return false
}

// Granularity is how much an ERO says (RFC 8779, section 2.2).
type Granularity uint8

// The granularities. Each includes those before it.
const (
	GranularityUnstated Granularity = iota
	GranularityNode
	GranularityLink
	GranularityLabel
)

// RPGranularity is the field of an RP's flags that holds a [Granularity].
const RPGranularity core.RPFlags = 3 << granularityShift

const granularityShift = 15

var granularityNames = [...]string{"", "node", "link", "label"}

// GranularityOf reads the field from an RP's flags.
func GranularityOf(flags core.RPFlags) Granularity {
	return Granularity(flags & RPGranularity >> granularityShift)
}

// RPFlags returns the granularity in its place among an RP's flags.
func (g Granularity) RPFlags() core.RPFlags { return core.RPFlags(g&3) << granularityShift }

// String returns "node", "link" or "label", or "" if it is unstated.
func (g Granularity) String() string { return granularityNames[g&3] }

// MarshalText implements [encoding.TextMarshaler].
func (g Granularity) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (g *Granularity) UnmarshalText(text []byte) error {
	i := slices.Index(granularityNames[:], strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%q is not a granularity: use node, link or label", text)
	}
	*g = Granularity(i)
	return nil
}
