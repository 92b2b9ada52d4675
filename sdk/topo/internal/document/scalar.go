package document

import (
	"math"
	"net/netip"
	"strconv"
	"strings"
)

// Uint32 reads a whole number: decimal, or with 0x or 0b before it.
func (v Value) Uint32() uint32 { return uint32(v.Int(0, math.MaxUint32)) }

// Int reads a whole number from low to high. An absent one is 0.
func (v Value) Int(low, high int64) int64 {
	if !v.Given() {
		return 0
	}
	n, ok := ParseInt(v.Text())
	if !ok || n < low || n > high {
		v.Failf("%.60q is not a whole number from %d to %d", v.Text(), low, high)
		return 0
	}
	return n
}

// ParseInt reads a whole number as [Value.Int] does. Leading zeros do not make
// it octal.
func ParseInt(text string) (int64, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, true
	}
	text = strings.TrimSpace(text)
	if f, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64); err == nil {
		// "1.000" is a thousand in half of the world.
		_, fraction, _ := strings.Cut(text, ".")
		return int64(f), f == math.Trunc(f) && math.Abs(f) < 1<<53 && fraction != "000"
	}
	n, err := strconv.ParseInt(text, 0, 64)
	return n, err == nil
}

// Float reads a number from low to high. An absent one is 0.
func (v Value) Float(low, high float64) float64 {
	if !v.Given() {
		return 0
	}
	f, err := strconv.ParseFloat(strings.TrimSpace(v.Text()), 64)
	if err != nil || math.IsNaN(f) || f < low || f > high {
		v.Failf("%.60q is not a number from %g to %g", v.Text(), low, high)
		return 0
	}
	return f
}

// Bool reads true or false, in any of YAML's spellings. An absent one is false.
func (v Value) Bool() bool {
	switch strings.ToLower(v.Text()) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off", "":
	default:
		v.Failf("%.60q is neither true nor false", v.Text())
	}
	return false
}

// Addr reads an IP address, and ignores a prefix length after it.
func (v Value) Addr() netip.Addr {
	text := strings.TrimSpace(v.Text())
	if text == "" {
		return netip.Addr{}
	}
	addr, err := netip.ParseAddr(text)
	if err != nil {
		prefix, _ := netip.ParsePrefix(text)
		addr = prefix.Addr()
	}
	if !addr.IsValid() || addr.Zone() != "" {
		v.Failf("%.60q is not an IP address", text)
		return netip.Addr{}
	}
	return addr.Unmap()
}

// Prefix reads an IP prefix, or an address as the prefix of itself alone.
func (v Value) Prefix() netip.Prefix {
	if prefix, err := netip.ParsePrefix(v.Text()); err == nil {
		return prefix.Masked()
	}
	addr, err := netip.ParseAddr(v.Text())
	if err != nil {
		v.Failf("%.60q is not an IP prefix", v.Text())
	}
	return netip.PrefixFrom(addr, addr.BitLen())
}
