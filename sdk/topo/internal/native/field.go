package native

import (
	"maps"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

// MPLS labels below 16 are reserved.
const minLabel, maxLabel = 16, 1<<20 - 1

func textField[T any](key string, at func(*T) *string) field[T] {
	return field[T]{key,
		func(t *T, v document.Value) { *at(t) = v.String() },
		func(t *T) string { return unless(*at(t) == "", quote(*at(t))) }}
}

func flagField[T any](key string, at func(*T) *bool) field[T] {
	return field[T]{key,
		func(t *T, v document.Value) { *at(t) = v.Bool() },
		func(t *T) string { return unless(!*at(t), "true") }}
}

func numberField[T any](key string, at func(*T) *uint32) field[T] {
	return field[T]{key,
		func(t *T, v document.Value) { *at(t) = v.Uint32() },
		func(t *T) string { return unless(*at(t) == 0, number(*at(t))) }}
}

func labelField[T any](key string, at func(*T) *uint32) field[T] {
	f := numberField(key, at)
	f.read = func(t *T, v document.Value) {
		if *at(t) = v.Uint32(); *at(t) < minLabel || *at(t) > maxLabel {
			v.Failf("%s must be an MPLS label from %d to %d, not %d", key, minLabel, maxLabel, *at(t))
		}
	}
	return f
}

// addressField takes an address of either family, and writes the IPv4 one.
func addressField[T any](key string, at func(*T) (v4, v6 *netip.Addr)) field[T] {
	return field[T]{key,
		func(t *T, v document.Value) {
			addr := v.Addr()
			into, v6 := at(t)
			if addr.Is6() {
				into = v6
			}
			setAddress(into, addr, v)
		},
		func(t *T) string {
			v4, _ := at(t)
			return unless(!v4.IsValid(), quote(v4.String()))
		}}
}

func address6Field[T any](key string, at func(*T) *netip.Addr) field[T] {
	return field[T]{key,
		func(t *T, v document.Value) {
			addr := v.Addr()
			if addr.Is4() {
				v.Failf("%s takes an IPv6 address, not %v", key, addr)
			}
			setAddress(at(t), addr, v)
		},
		func(t *T) string { return unless(!at(t).IsValid(), quote(at(t).String())) }}
}

func setAddress(into *netip.Addr, addr netip.Addr, v document.Value) {
	switch {
	case !addr.IsValid():
	case into.IsValid():
		v.Failf("%v is a second IPv6 address, after %v", addr, *into)
	case addr.IsUnspecified() || addr.IsMulticast():
		v.Failf("%v cannot be the address of a node or an interface", addr)
	default:
		*into = addr
	}
}

func listField[T, E any](key string, at func(*T) *[]E, read func(document.Value) E, write func(E) string) field[T] {
	return field[T]{key,
		func(t *T, v document.Value) { *at(t) = readList(v, read) },
		func(t *T) string { return unless(len(*at(t)) == 0, list(*at(t), write)) }}
}

// readList takes a single value as a list of one.
func readList[E any](v document.Value, read func(document.Value) E) []E {
	if v.Kind() == document.Scalar {
		return []E{read(v)}
	}
	items := slices.Grow([]E(nil), v.Len())
	for item := range v.Items() {
		if !item.Given() {
			item.Failf("the list has an empty item")
		}
		items = append(items, read(item))
	}
	return items
}

func attributesField[T any](at func(*T) *map[string]string) field[T] {
	return field[T]{"attributes",
		func(t *T, v document.Value) {
			attributes := map[string]string{}
			for key, value := range v.Fields() {
				if _, twice := attributes[key.Text()]; twice {
					key.Failf("attribute %.60q appears twice", key.Text())
				}
				attributes[key.String()] = value.String()
			}
			if *at(t) = attributes; len(attributes) == 0 {
				*at(t) = nil
			}
		},
		func(t *T) string {
			var all []member
			for _, key := range slices.Sorted(maps.Keys(*at(t))) {
				all = append(all, member{key, quote((*at(t))[key])})
			}
			return unless(len(all) == 0, object(all))
		}}
}

type unit struct {
	name  string
	scale float64
}

// quantity reads a number with the first of the units that it ends in.
func quantity(text string, units ...unit) (uint32, bool) {
	text = squeeze(text)
	for _, u := range units {
		if digits, ok := strings.CutSuffix(text, u.name); ok {
			f, err := strconv.ParseFloat(digits, 64)
			f = math.Round(f * u.scale)
			return uint32(f), err == nil && f >= 0 && f <= math.MaxUint32
		}
	}
	return 0, false
}

// squeeze makes "50 GHz" into "50ghz".
func squeeze(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), "")) }
