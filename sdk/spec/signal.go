package spec

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/sdk/topo"
)

// signal is a [Circuit.Signal] that has been read.
type signal struct {
	grid    topo.Grid
	request gmpls.LabelRequest
	// spec is nil for a wavelength.
	spec gmpls.Traffic
}

var (
	// The syntaxes apply in lower case, and without spaces or hyphens.
	containerSyntax = regexp.MustCompile(`^(?:(\d+)[x×*])?(vc4|odu(?:2e|[0-4]))(?:(\d+)([cv]))?$`)
	widthSyntax     = regexp.MustCompile(`^(\d+(?:\.\d+)?)ghz$`)
)

var oduNames = [...]string{
	gmpls.ODU0: "ODU0", gmpls.ODU1: "ODU1", gmpls.ODU2: "ODU2", gmpls.ODU2e: "ODU2e", gmpls.ODU3: "ODU3", gmpls.ODU4: "ODU4",
}

func parseSignal(text string, rate topo.Bandwidth) (signal, error) {
	name := strings.ToLower(strings.ReplaceAll(strings.Join(strings.Fields(text), ""), "-", ""))
	lambda := gmpls.LabelRequest{Encoding: gmpls.EncodingLambda, Switching: gmpls.SwitchingLSC}
	switch {
	case name == "" || name == "wavelength" || name == "lambda":
		return signal{grid: topo.GridDWDM, request: lambda}, nil
	case (name == "ethernet" || name == "oduflex") && rate == 0:
		return signal{}, fmt.Errorf("%s needs a bandwidth", text)
	case name == "ethernet":
		return signal{topo.GridNone, gmpls.LabelRequest{Encoding: gmpls.EncodingEthernet, Switching: gmpls.SwitchingL2SC}, ethernet(rate)}, nil
	case name == "oduflex":
		return odu(&gmpls.OTN{Signal: gmpls.ODUflexCBR, Multiplier: 1, BitRate: core.ByteRate(rate.BytesPerSecond())}), nil
	}
	width, container := widthSyntax.FindStringSubmatch(name), containerSyntax.FindStringSubmatch(name)
	switch {
	case width == nil && container == nil || strings.HasPrefix(strings.TrimSpace(text), "-"):
		return signal{}, fmt.Errorf("%q is not a signal: use wavelength, a width such as 50GHz, VC-4, VC-4-4c, 10xVC-4, ODU0 to ODU4, ODU2e, ODUflex or ethernet", text)
	case rate != 0:
		return signal{}, fmt.Errorf("%s has a size of its own, so leave out the bandwidth", text)
	case container != nil:
		return parseContainer(text, container[1], container[2], container[3], container[4])
	}
	ghz, _ := strconv.ParseFloat(width[1], 64)
	steps := ghz / 12.5
	if steps != math.Trunc(steps) || steps < 1 || steps > math.MaxUint16 {
		return signal{}, fmt.Errorf("the width %s is not a multiple of 12.5GHz from 1 to %d", text, math.MaxUint16)
	}
	lambda.Switching = gmpls.SwitchingFlexi
	return signal{topo.GridFlex, lambda, &gmpls.SSON{Width: gmpls.SlotWidth(steps)}}, nil
}

func parseContainer(text, times, name, joined, how string) (signal, error) {
	if how == "v" && times == "" {
		times, joined, how = joined, "", ""
	}
	count, err := strconv.ParseUint(cmp.Or(times, "1"), 10, 16)
	width, widthErr := strconv.ParseUint(cmp.Or(joined, "1"), 10, 16)
	if err != nil || widthErr != nil || count == 0 || width == 0 || how == "v" || how == "c" && name != "vc4" {
		return signal{}, fmt.Errorf("%q is not a concatenation: write one such as VC-4-4c, VC-4-10v or 3xODU0", text)
	}
	if count == 1 {
		count = 0 // not concatenated
	}
	for code, known := range oduNames {
		if strings.EqualFold(known, name) {
			return odu(&gmpls.OTN{Signal: gmpls.OTNSignal(code), NVC: uint16(count), Multiplier: 1}), nil
		}
	}
	sdh := &gmpls.SDH{Signal: gmpls.VC4, NVC: uint16(count), Multiplier: 1}
	if width > 1 {
		sdh.RCC, sdh.NCC = gmpls.StandardConcatenation, uint16(width)
	}
	return signal{topo.GridSDH, gmpls.LabelRequest{Encoding: gmpls.EncodingSDH, Switching: gmpls.SwitchingTDM}, sdh}, nil
}

func odu(spec *gmpls.OTN) signal {
	return signal{topo.GridOTN, gmpls.LabelRequest{Encoding: gmpls.EncodingODUk, Switching: gmpls.SwitchingOTN}, spec}
}

func ethernet(rate topo.Bandwidth) *gmpls.Ethernet {
	const byFrame, mtu, burst = 2, 1500, 1 << 16
	return &gmpls.Ethernet{Granularity: byFrame, MTU: mtu, Profiles: []gmpls.EthernetProfile{{CIR: core.ByteRate(rate.BytesPerSecond()), CBS: burst}}}
}

// describeSignal is the inverse of parseSignal, or "" for what that cannot give.
func describeSignal(spec gmpls.Traffic) string {
	times := func(nvc, multiplier uint16, name string) string {
		if n := max(1, int(nvc)) * int(multiplier); n != 1 {
			return fmt.Sprintf("%d × %s", n, name)
		}
		return name
	}
	switch t := spec.(type) {
	case *gmpls.SSON:
		return t.Width.String()
	case *gmpls.SDH:
		if t.Signal == gmpls.VC4 && t.RCC != 0 {
			return times(t.NVC, t.Multiplier, fmt.Sprintf("VC-4-%dc", t.NCC))
		} else if t.Signal == gmpls.VC4 {
			return times(t.NVC, t.Multiplier, "VC-4")
		}
	case *gmpls.OTN:
		if t.Signal >= gmpls.ODUflexCBR {
			return "ODUflex of " + t.BitRate.String()
		} else if int(t.Signal) < len(oduNames) && oduNames[t.Signal] != "" {
			return times(t.NVC, t.Multiplier, oduNames[t.Signal])
		}
	case *gmpls.Ethernet:
		if len(t.Profiles) == 1 {
			return "Ethernet at " + t.Profiles[0].CIR.String()
		}
	}
	return ""
}
