package topo

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Bandwidth is a rate in bits a second.
type Bandwidth int64

// Units of bandwidth.
const (
	Bps  Bandwidth = 1
	Kbps           = 1000 * Bps
	Mbps           = 1000 * Kbps
	Gbps           = 1000 * Mbps
	Tbps           = 1000 * Gbps

	// Unlimited is the capacity of a link that states none.
	Unlimited Bandwidth = 1 << 60

	// maxBandwidth leaves room to add up every LSP of a link without overflow.
	maxBandwidth = 1000 * Tbps
)

var bandwidthSyntax = regexp.MustCompile(
	`^(\d[\d_]*\.?\d*(?:[eE][+-]?\d+)?|\.\d+)[\s\p{Zs}]*((?i:[kmgt]|kilo|mega|giga|tera)?)((?i:bits?|bytes?|b)?)((?i:ps|/s|/sec)?)$`)

// ParseBandwidth reads a rate as people write it: "10G", "10 Gbps",
// "10gbit/s", "2.5e9" and "unlimited" all work. The unit is bits unless it is
// spelled "byte" or "B/s". "GBps" and "GB" could mean either, and are refused.
func ParseBandwidth(s string) (Bandwidth, error) {
	text := strings.TrimSpace(s)
	if strings.EqualFold(text, "unlimited") {
		return Unlimited, nil
	}
	m := bandwidthSyntax.FindStringSubmatch(text)
	if m == nil {
		return 0, fmt.Errorf("%q is not a bandwidth: write a number and a unit, such as 2.5Gbps", s)
	}
	number, prefix, unit, per := strings.ReplaceAll(m[1], "_", ""), strings.ToLower(m[2]), m[3], m[4]
	value, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a bandwidth: the number is out of range", s)
	}
	if prefix != "" {
		value *= math.Pow10(3 * (strings.IndexByte("kmgt", prefix[0]) + 1))
	}
	switch {
	case strings.HasPrefix(strings.ToLower(unit), "byte"), unit == "B" && per == "/s":
		value *= 8
	case unit == "B" && per != "PS":
		return 0, fmt.Errorf("%q could be bits or bytes: write bps for bits, or B/s for bytes", s)
	}
	if value > float64(maxBandwidth) {
		return 0, fmt.Errorf("bandwidth %q is above the limit of %v", s, maxBandwidth)
	}
	return Bandwidth(math.Round(value)), nil
}

// String gives the exact rate in the largest unit that fits, such as "2.5Gbps".
func (b Bandwidth) String() string {
	if b > Unlimited/2 {
		return "unlimited"
	}
	unit, name := Bps, "bps"
	for _, larger := range [...]string{"kbps", "Mbps", "Gbps", "Tbps"} {
		if b < unit*1000 {
			break
		}
		unit, name = unit*1000, larger
	}
	return strconv.FormatFloat(float64(b)/float64(unit), 'f', -1, 64) + name
}

// MarshalText implements [encoding.TextMarshaler].
func (b Bandwidth) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler] with [ParseBandwidth].
func (b *Bandwidth) UnmarshalText(text []byte) (err error) {
	*b, err = ParseBandwidth(string(text))
	return err
}

// FromBytesPerSecond converts the 32-bit float that PCEP and the IGPs carry.
//
// It takes the shortest decimal that the float stands for, so that 100 Gbps,
// which no float holds exactly, still fills a 100 Gbps link exactly. Negative
// values give 0; NaN and absurdly large ones give more than any link with a
// stated capacity has.
func FromBytesPerSecond(f float32) Bandwidth {
	if f <= 0 {
		return 0
	}
	if !(float64(f)*8 <= float64(maxBandwidth)) {
		return maxBandwidth + 1
	}
	if f < 1<<24 {
		return Bandwidth(math.Round(float64(f) * 8))
	}
	var buf [24]byte
	var bytes Bandwidth
	for _, digit := range strconv.AppendFloat(buf[:0], float64(f), 'f', -1, 32) {
		bytes = bytes*10 + Bandwidth(digit-'0')
	}
	return bytes * 8
}

// BytesPerSecond is the inverse of [FromBytesPerSecond]. Where the float
// cannot hold the rate it rounds down, so that the result always fits in b.
func (b Bandwidth) BytesPerSecond() float32 {
	b = min(b, maxBandwidth)
	f := float32(float64(b) / 8)
	if FromBytesPerSecond(f) > b {
		f = math.Nextafter32(f, 0)
	}
	return f
}
