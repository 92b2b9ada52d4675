package spec

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Setup is the way in which a path is signalled.
type Setup string

// The setup types.
const (
	SetupRSVP Setup = "rsvp"
	SetupSR   Setup = "sr"
)

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Setup) UnmarshalText(text []byte) error {
	switch strings.ToLower(string(text)) {
	case "":
		*s = ""
	case "rsvp", "rsvp-te":
		*s = SetupRSVP
	case "sr", "sr-mpls", "sr-te":
		*s = SetupSR
	default:
		return fmt.Errorf("%q is not a setup type: use rsvp or sr", text)
	}
	return nil
}

// Duration is a time that is written with its unit, such as "3.2ms".
type Duration time.Duration

// String gives the text that [Duration.UnmarshalText] reads.
func (d Duration) String() string { return strings.Replace(time.Duration(d).String(), "µ", "u", 1) }

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(strings.ToLower(strings.Join(strings.Fields(string(text)), "")))
	if err != nil {
		return fmt.Errorf("%q is not a time with a unit, such as 20ms or 30s", text)
	}
	*d = Duration(parsed)
	return nil
}

// Objective is an objective function. It is written as its name, as the RFC's
// abbreviation, or as its code. Zero leaves the choice to the PCE.
type Objective uint16

var (
	objectiveNames = [...]string{"min-cost", "min-load", "max-residual", "min-consumption",
		"min-max-load", "min-total-cost", "shortest-path-tree", "min-cost-tree"}
	objectiveAbbreviations = [...]string{"mcp", "mlp", "mbp", "mbc", "mll", "mcc", "spt", "mct"}
)

// String gives the name, or else the code.
func (o Objective) String() string {
	if o >= 1 && int(o) <= len(objectiveNames) {
		return objectiveNames[o-1]
	}
	return strconv.Itoa(int(o))
}

// MarshalText implements [encoding.TextMarshaler].
func (o Objective) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (o *Objective) UnmarshalText(text []byte) error {
	name := strings.ToLower(string(text))
	if i := max(slices.Index(objectiveNames[:], name), slices.Index(objectiveAbbreviations[:], name)); i >= 0 {
		*o = Objective(i + 1)
		return nil
	}
	code, err := strconv.ParseUint(name, 10, 16)
	if err != nil {
		return fmt.Errorf("%q is not an objective function: use a code or one of %s", text, strings.Join(objectiveNames[:], ", "))
	}
	*o = Objective(code)
	return nil
}

// boundValue rounds down where the float cannot hold the bound, so that no path
// exceeds what was asked.
func boundValue(most int64) float32 {
	value := float32(most)
	if int64(value) > most {
		return math.Nextafter32(value, 0)
	}
	return value
}
