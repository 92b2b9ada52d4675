package gmpls

import (
	"errors"
	"fmt"
	"math"
	"slices"

	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/objects-gmpls/draft11"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// PeerSettings are the GMPLS policy for some routers (RFC 8779, section 4.1). Put
// them on a [pce.Peer] with [PeerSettings.Apply]. The zero value accepts
// everything, as does an empty list.
type PeerSettings struct {
	// Disabled leaves GMPLS-CAPABILITY out of our Open, so that using GMPLS is
	// error 10/31.
	Disabled bool `json:"disabled,omitempty"`
	// Draft11 makes the peer's dialect that of package draft11.
	Draft11 *Draft11 `json:"draft11,omitempty"`

	// Assignment chooses among free wavelengths or timeslots.
	Assignment algo.Assignment `json:"assignment,omitempty"`
	// ReachKM, unless 0, is how far light may travel between converters.
	ReachKM float64 `json:"reach_km,omitempty"`

	// Granularities are those that a request may ask for (else error 4/9).
	Granularities []objects.Granularity `json:"granularities,omitempty"`
	// Granularity, if stated, is given whatever a request asks for.
	Granularity objects.Granularity `json:"granularity,omitempty"`

	// RefuseBandwidth refuses every generalized BANDWIDTH (4/6).
	RefuseBandwidth bool `json:"refuse_bandwidth,omitempty"`
	// Traffic are the types that BANDWIDTH and LOAD-BALANCING may have (29/2).
	Traffic []objects.SpecType `json:"traffic,omitempty"`
	// SlotWidthGHz is the width on a flexible grid for a request that gives
	// none: a multiple of 12.5, by default 50.
	SlotWidthGHz float64 `json:"slot_width_ghz,omitempty"`
	// MaxPaths, unless 0, lowers the Max-LSP of a generalized LOAD-BALANCING.
	MaxPaths uint8 `json:"max_paths,omitempty"`

	// EndpointTypes are those that END-POINTS may have (4/7), and EndpointTLVs
	// the types of TLV that it may hold (4/8).
	EndpointTypes []int `json:"endpoint_types,omitempty"`
	EndpointTLVs  []int `json:"endpoint_tlvs,omitempty"`
	// Labels bounds the slots that END-POINTS (29/3), and an IRO or XRO (29/4),
	// may name.
	Labels *SlotRange `json:"labels,omitempty"`

	// IgnoreProtection passes over PROTECTION-ATTRIBUTE, and leaves it out of
	// replies. RefuseProtection refuses any recovery type in it (10/25).
	IgnoreProtection bool `json:"ignore_protection,omitempty"`
	RefuseProtection bool `json:"refuse_protection,omitempty"`
	// LinkProtection is the mask of link protection types that a request may
	// ask for (10/27).
	LinkProtection topo.Protection `json:"link_protection,omitempty"`
}

// Draft11 is the settings of the dialect.
type Draft11 struct {
	// SuggestedLabelSet is the type that the peer gives to that TLV.
	SuggestedLabelSet registry.TLVType `json:"suggested_label_set"`
}

// SlotRange is channels, slices or timeslots, numbered as in the topology, with
// both ends included.
type SlotRange struct {
	Min int16 `json:"min"`
	Max int16 `json:"max"`
}

const (
	widthStepGHz   = 12.5
	defaultWidth   = 4
	mostReachKM    = math.MaxUint32 / 1000
	mostWidthSteps = mostSlots / 2
)

// Apply checks the settings and gives them to a peer, with the module of its dialect.
func (p PeerSettings) Apply(peer *pce.Peer) error {
	steps := p.SlotWidthGHz / widthStepGHz
	switch {
	case !(p.ReachKM >= 0 && p.ReachKM <= mostReachKM):
		return fmt.Errorf("a reach of %v km is not from 0 to %d", p.ReachKM, mostReachKM)
	case steps != math.Trunc(steps) || steps < 0 || steps > mostWidthSteps:
		return fmt.Errorf("a slot width of %v GHz is not a multiple of 12.5 from 0 to %v", p.SlotWidthGHz, mostWidthSteps*widthStepGHz)
	case p.Labels != nil && p.Labels.Min > p.Labels.Max:
		return fmt.Errorf("the range of labels from %d to %d is empty", p.Labels.Min, p.Labels.Max)
	case p.IgnoreProtection && p.RefuseProtection:
		return errors.New("protection cannot be both ignored and refused")
	case p.Draft11 != nil && p.Draft11.SuggestedLabelSet == 0:
		return errors.New("the draft dialect needs the type of its SUGGESTED-LABEL-SET TLV")
	}
	peer.Modules = slices.DeleteFunc(slices.Clone(peer.Modules), func(m registry.Module) bool { return m.Name == draft11.ModuleName })
	if p.Draft11 != nil {
		peer.Modules = append(peer.Modules, draft11.Module(p.Draft11.SuggestedLabelSet))
	}
	pce.SetValue(peer, p)
	return nil
}

func policyOf(peer *pce.Peer) PeerSettings { return pce.Value[PeerSettings](peer) }

func allows[T comparable](list []T, value T) bool {
	return len(list) == 0 || slices.Contains(list, value)
}

func (p *PeerSettings) slotWidth() objects.SlotWidth {
	if p.SlotWidthGHz == 0 {
		return defaultWidth
	}
	return objects.SlotWidth(p.SlotWidthGHz / widthStepGHz)
}
