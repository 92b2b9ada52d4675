package registry

import (
	"fmt"
	"math/bits"
	"slices"
)

// KnowsMessage reports whether a module defines the message type.
func (r *Registry) KnowsMessage(t MessageType) bool { return r.messages[t] != nil }

// MessageName returns a name such as "PCReq", or else "message 99".
func (r *Registry) MessageName(t MessageType) string {
	if g := r.messages[t]; g != nil {
		return g.name
	}
	return fmt.Sprintf("message %d", t)
}

// ClassName returns a name such as "END-POINTS", or else "class 99".
func (r *Registry) ClassName(class Class) string {
	if c := r.classes[class]; c != nil {
		return c.name
	}
	return fmt.Sprintf("class %d", class)
}

// ErrorName returns an error in words, as far as they are known, such as
// "mandatory object missing: RP".
func (r *Registry) ErrorName(code ErrorCode) string {
	kind, value := r.errors[code&^0xff], r.errors[code]
	switch {
	case kind == "" && value == "":
		return "error " + code.String()
	case kind == "" || code.Value() == 0:
		return value
	case value == "":
		return fmt.Sprintf("%s: value %d", kind, code.Value())
	default:
		return kind + ": " + value
	}
}

// Name returns what [DefineName] calls a value of a table, or "".
func (r *Registry) Name(table string, value uint32) string {
	return r.names[nameKey{table, value}]
}

// FlagNames returns what [DefineFlag] calls the bits that are set, from the
// lowest. A field of several bits is "name=value", and bits with no name come
// last as one hexadecimal number.
func (r *Registry) FlagNames(word string, value uint32) []string {
	var names []string
	unknown := r.UnknownFlags(word, value)
	for rest := value &^ unknown; rest != 0; {
		f := r.flags[nameKey{word, rest & -rest}]
		if bits.OnesCount32(f.mask) == 1 {
			names = append(names, f.name)
		} else {
			names = append(names, fmt.Sprintf("%s=%d", f.name, value&f.mask>>bits.TrailingZeros32(f.mask)))
		}
		rest &^= f.mask
	}
	if unknown != 0 {
		names = append(names, fmt.Sprintf("%#x", unknown))
	}
	return names
}

// UnknownFlags returns the bits of value that no module gave to [DefineFlag].
func (r *Registry) UnknownFlags(word string, value uint32) (unknown uint32) {
	for rest := value; rest != 0; rest &= rest - 1 {
		if _, known := r.flags[nameKey{word, rest & -rest}]; !known {
			unknown |= rest & -rest
		}
	}
	return unknown
}

// Capabilities returns the names of the capabilities that the TLVs of an OPEN
// object declare. A TLV that could not be read declares nothing.
func (r *Registry) Capabilities(tlvs []TLV) []string {
	var names []string
	for _, c := range r.capabilities {
		declares := func(t TLV) bool {
			raw, _ := t.(*RawTLV)
			return t.TLVType() == c.tlv && (raw == nil || raw.Err == nil) && (c.has == nil || c.has(t))
		}
		if slices.ContainsFunc(tlvs, declares) {
			names = append(names, c.name)
		}
	}
	return names
}
