package registry

import (
	"fmt"
	"math/bits"
	"reflect"
)

const (
	maxObjectType    = 15
	maxSubobjectType = 127
)

// A Module is a named set of codecs, names and grammar rules.
type Module struct {
	Name string
	// Requires names the modules that must be in the same Registry.
	Requires []string
	Entries  []Entry
}

// An Entry is one thing that a [Module] adds. The Define and Extend functions
// make entries.
type Entry struct {
	claims  []claim
	replace bool
}

// A claim is one slot of the table. Its key, which is also how errors describe
// it, belongs to one module.
type claim struct {
	key string
	// shared claims yield to an earlier one with the key instead of clashing.
	shared bool
	// A claim either installs something new or, once all those are done, amends
	// what another installed.
	install func(*Registry) error
	amend   func(r *Registry, by ownedClaim) error
}

func single(key string, install func(*Registry) error) Entry {
	return Entry{claims: []claim{{key: key, install: install}}}
}

// Replace marks an entry as taking the place of what another module defines
// for the same code point or name, as a dialect does. Without it the two clash.
// If no module defines it, the entry is simply added.
func Replace(e Entry) Entry {
	e.replace = true
	return e
}

// A Holder is an element that holds TLVs. The zero Holder is all of them.
type Holder uint64

const (
	holderObject Holder = (iota + 1) << 32
	holderTLV
	holderSubobject
	holderEnterprise
)

// InObject means the objects of one class.
func InObject(class Class) Holder { return holderObject | Holder(class) }

// InTLV means one type of TLV, whose content is sub-TLVs.
func InTLV(t TLVType) Holder { return holderTLV | Holder(t) }

// InEnterprise means the payload of one enterprise number.
func InEnterprise(number uint32) Holder { return holderEnterprise | Holder(number) }

// suffix names the holder after a TLV's number.
func (h Holder) suffix() string {
	switch h &^ (1<<32 - 1) {
	case holderObject:
		return fmt.Sprintf(" in object class %d", uint32(h))
	case holderTLV:
		return fmt.Sprintf(" in TLV %d", uint32(h))
	case holderEnterprise:
		return fmt.Sprintf(" in enterprise %d", uint32(h))
	default:
		return ""
	}
}

// define gives a codec its slot, and its name for [Registry.Describe].
func define[T, I any](r *Registry, slots *int, name string, code uint32, newSource func() func() I) *definition[I] {
	r.elementNames[elementKey{reflect.TypeFor[*T](), code}] = name
	*slots++
	return &definition[I]{name: name, slot: *slots - 1, newSource: newSource}
}

// DefineObject makes T the codec of one or more types of an object class.
func DefineObject[T any, P bodyPointer[T]](name string, class Class, objectType uint8, more ...uint8) Entry {
	var e Entry
	for _, kind := range append([]uint8{objectType}, more...) {
		install := func(r *Registry) error {
			if kind > maxObjectType {
				return fmt.Errorf("an object type is at most %d", maxObjectType)
			}
			if r.classes[class] == nil {
				r.classes[class] = &objectClass{name: name}
			}
			r.classes[class].types[kind] = define[T](r, &r.slots.bodies, name, uint32(kind), func() func() Body {
				var s slab[T]
				return func() Body { return P(s.one()) }
			})
			return nil
		}
		e.claims = append(e.claims, claim{key: fmt.Sprintf("object class %d type %d", class, kind), install: install})
	}
	return e
}

// DefineTLV makes T the codec of a TLV type: within the given holders, or
// everywhere if there are none. A definition for a holder does not clash with
// one for everywhere, and wins there.
func DefineTLV[T any, P tlvPointer[T]](name string, t TLVType, holders ...Holder) Entry {
	if len(holders) == 0 {
		holders = []Holder{0}
	}
	var e Entry
	for _, holder := range holders {
		install := func(r *Registry) error {
			r.addTLV(t, holder, define[T](r, &r.slots.tlvs, name, uint32(t), func() func() TLV {
				var s slab[T]
				return func() TLV { return P(s.one()) }
			}))
			return nil
		}
		e.claims = append(e.claims, claim{key: fmt.Sprintf("TLV %d%s", t, holder.suffix()), install: install})
	}
	return e
}

// DefineSubobject makes T the codec of a subobject type in some kinds of route,
// such as Explicit|Included.
func DefineSubobject[T any, P subobjectPointer[T]](name string, t SubobjectType, routes RouteKind) Entry {
	var e Entry
	for i, route := range [routeKinds]string{"ERO", "RRO", "IRO", "XRO"} {
		if routes&(1<<i) == 0 {
			continue
		}
		install := func(r *Registry) error {
			if t > maxSubobjectType {
				return fmt.Errorf("a subobject type is at most %d", maxSubobjectType)
			}
			r.subobjects[i][t] = define[T](r, &r.slots.subobjects, name, uint32(t), func() func() Subobject {
				var s slab[T]
				return func() Subobject { return P(s.one()) }
			})
			return nil
		}
		e.claims = append(e.claims, claim{key: fmt.Sprintf("%s subobject %d", route, t), install: install})
	}
	return e
}

// DefineEnterprise makes T the codec of what follows an enterprise number in
// the VENDOR-INFORMATION object and TLV.
func DefineEnterprise[T any, P codecPointer[T]](name string, number uint32) Entry {
	return single(fmt.Sprintf("enterprise %d", number), func(r *Registry) error {
		r.enterprises[number] = define[T](r, &r.slots.payloads, name, 0, func() func() Codec {
			var s slab[T]
			return func() Codec { return P(s.one()) }
		})
		return nil
	})
}

// DefineCapability names what a peer declares by putting a TLV in its OPEN
// object. If has is not nil it must also accept the TLV, for a capability that
// is one flag of it.
func DefineCapability(name string, t TLVType, has func(TLV) bool) Entry {
	return single(fmt.Sprintf("capability %q", name), func(r *Registry) error {
		r.capabilities = append(r.capabilities, capability{name, t, has})
		return nil
	})
}

// DefineName names one value of a table of codes, such as the metric types. A
// field tagged `pcep:"names=TABLE"` is shown by these names. Any module may add
// to any table.
func DefineName[V ~uint8 | ~uint16 | ~uint32 | ~int](table string, value V, name string) Entry {
	return single(fmt.Sprintf("%s %d", table, uint32(value)), func(r *Registry) error {
		r.names[nameKey{table, uint32(value)}] = name
		return nil
	})
}

// DefineFlag names a bit, or a field of several bits, in a flag word. A field
// tagged `pcep:"flags=WORD"` is shown by these names. Any module may add to any
// word; two clash if their masks overlap.
func DefineFlag[V ~uint8 | ~uint16 | ~uint32 | ~int](word string, mask V, name string) Entry {
	var e Entry
	for rest := uint32(mask); rest != 0; rest &= rest - 1 {
		bit := uint32(1) << bits.TrailingZeros32(rest)
		install := func(r *Registry) error {
			r.flags[nameKey{word, bit}] = flag{name, uint32(mask)}
			return nil
		}
		e.claims = append(e.claims, claim{key: fmt.Sprintf("%s flag %#x", word, bit), install: install})
	}
	return e
}

// DefineAnnotation adds a field to the [Description] of every element of type
// T, unless note returns "". With it a module explains another's element, such
// as a label that is a wavelength.
func DefineAnnotation[T any, P codecPointer[T]](field string, note func(*T) string) Entry {
	t := reflect.TypeFor[*T]()
	return single(fmt.Sprintf("annotation %q of %s", field, t), func(r *Registry) error {
		r.annotations[t] = append(r.annotations[t], annotation{field, func(c Codec) string { return note(c.(P)) }})
		return nil
	})
}

// DefineError names an error. A code whose Error-value is zero names the whole
// Error-Type.
func DefineError(code ErrorCode, name string) Entry {
	return single("error "+code.String(), func(r *Registry) error {
		r.errors[code] = name
		return nil
	})
}
