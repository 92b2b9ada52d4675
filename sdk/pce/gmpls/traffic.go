package gmpls

import (
	"math"

	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// The sizes of OTN links, in tributary slots of 1.25 Gbps.
const (
	sizeODU1 = 2
	sizeODU2 = 8
	sizeODU3 = 32
	sizeODU4 = 80
)

// tributaryRates are the nominal rates of one slot, in bits a second (RFC 7139,
// table 1).
var tributaryRates = [...]struct {
	size uint16
	rate float64
}{{sizeODU2, 1_249_409_620}, {sizeODU3, 1_254_703_729}, {sizeODU4, 1_301_709_251}}

// vc4Payload is what one VC-4 carries.
const vc4Payload = 149_760 * topo.Kbps

// mostSlots is the most that one circuit may take on a link.
const mostSlots = 2048

func otnSignalOf(spec objects.Traffic) objects.OTNSignal {
	switch t := spec.(type) {
	case *objects.OTN:
		return t.Signal
	case *objects.G709:
		return t.Signal
	}
	return 0
}

func isOpticalChannel(spec objects.Traffic) bool {
	signal := otnSignalOf(spec)
	return signal >= objects.OCh2G5 && signal <= objects.OCh100G || signal == 0 && spec.SpecType() == objects.SpecG709
}

// gridsCarrying lists the grids that traffic parameters are for, or nil if they
// are for none in particular.
func gridsCarrying(spec objects.Traffic) []topo.Grid {
	switch spec.(type) {
	case *objects.SDH:
		return []topo.Grid{topo.GridSDH}
	case *objects.SSON:
		return []topo.Grid{topo.GridFlex, topo.GridDWDM}
	case *objects.OTN, *objects.G709:
		if isOpticalChannel(spec) {
			return gridsOf(objects.SwitchingLSC, 0)
		}
		return []topo.Grid{topo.GridOTN}
	}
	return nil
}

// fitsChannel is false for a slot that is wider than the channels of a fixed
// grid (RFC 7792, section 4.1.1).
func fitsChannel(spec objects.Traffic, layer *topo.Layer) bool {
	slot, ok := spec.(*objects.SSON)
	return !ok || layer.Grid != topo.GridDWDM || uint32(slot.Width)*2*objects.FlexStepMHz <= layer.Spacing
}

// rateOf is the bandwidth that traffic needs on packet links.
func rateOf(spec objects.Traffic) (topo.Bandwidth, bool) { return rateOn(spec, topo.GridNone) }

// rateOn is the sum of the committed rates, or the token rate. A circuit's is the
// peak rate, if there is one (RFC 3473, section 2.2). It returns false for
// traffic that is not a rate.
func rateOn(spec objects.Traffic, grid topo.Grid) (rate topo.Bandwidth, ok bool) {
	switch t := spec.(type) {
	case *objects.Intserv:
		if t.PeakRate.Valid() && t.PeakRate > 0 && (grid != topo.GridNone || t.Rate == 0) {
			return topo.FromBytesPerSecond(float32(t.PeakRate)), true
		}
		return topo.FromBytesPerSecond(float32(t.Rate)), true
	case *objects.Ethernet:
		for _, p := range t.Profiles {
			rate = min(rate+topo.FromBytesPerSecond(float32(p.CIR)), topo.Unlimited)
		}
		return rate, true
	}
	return 0, false
}

// signalOf counts traffic in the slots of a grid that carries it. It returns
// false for what cannot be counted so.
func signalOf(spec objects.Traffic, grid topo.Grid) (s algo.Signal, ok bool) {
	components := func(nvc, multiplier uint16) int { return min(max(1, int(nvc))*int(multiplier), mostSlots+1) }
	switch t := spec.(type) {
	case *objects.SSON:
		if s = (algo.Signal{Width: 1, Count: 1}); grid == topo.GridFlex {
			s.Width = 2 * int(t.Width)
		}
	case *objects.SDH:
		s = algo.Signal{Width: sdhWidth(t), Count: components(t.NVC, t.Multiplier)}
	case *objects.OTN:
		s = oduSignal(t)
		s.Count = components(t.NVC, t.Multiplier)
	case *objects.G709:
		// Counted in slots of 2.5 Gbps: see labels.paired.
		s = algo.Signal{Count: components(t.NVC, t.Multiplier), BySize: []algo.SizedWidth{{Size: sizeODU4}}}
		if t.Signal >= objects.ODU1 && t.Signal <= objects.ODU3 {
			s.Width = 1 << (2 * (t.Signal - objects.ODU1))
		}
	}
	if grid.Optical() && spec.SpecType() != objects.SpecSSON {
		return algo.Signal{Width: 1, Count: 1}, s.Count == 1
	}
	return s, s.Width > 0 && s.Count > 0 && s.Width*s.Count <= mostSlots
}

// sdhWidth is the AUG-1s of one component, or 0 if it is less than a VC-4 or a
// whole transparent frame.
func sdhWidth(t *objects.SDH) int {
	switch {
	case t.Signal != objects.VC4 || t.Transparency != 0:
		return 0
	case t.RCC == 0:
		return 1
	case t.RCC&objects.StandardConcatenation == 0:
		return 0
	}
	return int(t.NCC)
}

func oduSignal(t *objects.OTN) algo.Signal {
	switch t.Signal {
	case objects.ODU0:
		return algo.Signal{Width: 1}
	case objects.ODU1:
		return algo.Signal{Width: sizeODU1}
	case objects.ODU2:
		return algo.Signal{Width: sizeODU2}
	case objects.ODU2e:
		return algo.Signal{Width: 9, BySize: []algo.SizedWidth{{Size: sizeODU4, Width: 8}}}
	case objects.ODU3:
		return algo.Signal{Width: sizeODU3, BySize: []algo.SizedWidth{{Size: sizeODU4, Width: 31}}}
	case objects.ODU4:
		return algo.Signal{Width: sizeODU4}
	case objects.ODUflexCBR: // RFC 7139, section 5.1
		s := algo.Signal{BySize: []algo.SizedWidth{{Size: sizeODU1}}}
		for _, ts := range tributaryRates {
			width := int(min(math.Ceil(t.BitRate.Bits()*(1+100e-6)/(ts.rate*(1-20e-6))), mostSlots+1))
			s.Width, s.BySize = max(s.Width, width), append(s.BySize, algo.SizedWidth{Size: ts.size, Width: width})
		}
		return s
	case objects.ODUflexGFP, objects.ODUflexGFPResizable:
		return algo.Signal{Width: gfpSlots(t.BitRate.Bits()), BySize: []algo.SizedWidth{{Size: sizeODU1}}}
	default:
		return algo.Signal{}
	}
}

// gfpSlots is the least n whose rate in RFC 7139, table 2, is enough, or 0.
func gfpSlots(bits float64) int {
	const rounding = 1 + 1e-6 // of a rate to 32 bits
	for n := 1; n <= sizeODU4; n++ {
		if gfpRate(n)*rounding >= bits {
			return n
		}
	}
	return 0
}

func gfpRate(slots int) float64 {
	for _, ts := range tributaryRates {
		if slots <= int(ts.size) {
			return float64(slots) * ts.rate
		}
	}
	return math.MaxFloat32
}
