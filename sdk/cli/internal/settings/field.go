package settings

import (
	"bytes"
	"encoding"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
)

// field is a struct's field that has a key.
type field struct {
	key           string
	index         []int
	typ           reflect.Type
	short, reload bool
}

func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

func fieldsOf(t reflect.Type) (fields []field) {
	t = pointee(t)
	for i := range t.NumField() {
		f := t.Field(i)
		tag, tagged := f.Tag.Lookup("key")
		if !tagged {
			tag, tagged = f.Tag.Lookup("json")
			tagged = tagged && tag != "-"
		}
		words := strings.Split(tag, ",")
		if slices.Contains(words[1:], "inline") {
			for _, inner := range fieldsOf(f.Type) {
				inner.index = append([]int{i}, inner.index...)
				fields = append(fields, inner)
			}
		} else if tagged {
			fields = append(fields, field{words[0], f.Index, f.Type, slices.Contains(words[1:], "short"), slices.Contains(words[1:], "reload")})
		}
	}
	return fields
}

// isSection reports whether a type is a struct that is filled key by key.
func isSection(t reflect.Type) bool {
	t = pointee(t)
	p := reflect.PointerTo(t)
	return t.Kind() == reflect.Struct && !p.Implements(reflect.TypeFor[Unmarshaler]()) &&
		!p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

// walk visits each key under a section, sections before what they hold.
func walk(t reflect.Type, path string, visit func(path string, t reflect.Type)) {
	for _, f := range fieldsOf(t) {
		visit(join(path, f.key), f.typ)
		if isSection(f.typ) {
			walk(f.typ, join(path, f.key), visit)
		}
	}
}

// Keys lists the keys of T that take a value, as in "log.level" and, within a
// list, "peers[].prefix".
func Keys[T any]() (keys []string) {
	var visit func(string, reflect.Type)
	visit = func(path string, t reflect.Type) {
		if t.Kind() == reflect.Slice && isSection(t.Elem()) {
			walk(t.Elem(), path+"[]", visit)
		} else if !isSection(t) {
			keys = append(keys, path)
		}
	}
	walk(reflect.TypeFor[T](), "", visit)
	return keys
}

// NeedRestart lists the keys that differ between two configurations, and that
// are not marked "reload".
func NeedRestart[T any](running, wanted *T) []string {
	return differences(reflect.ValueOf(running).Elem(), reflect.ValueOf(wanted).Elem(), "")
}

func differences(a, b reflect.Value, path string) (keys []string) {
	for _, f := range fieldsOf(a.Type()) {
		x, y := a.FieldByIndex(f.index), b.FieldByIndex(f.index)
		switch {
		case f.reload:
		case isSection(f.typ) && x.Kind() == reflect.Struct:
			keys = append(keys, differences(x, y, join(path, f.key))...)
		case !same(x.Interface(), y.Interface()):
			keys = append(keys, join(path, f.key))
		}
	}
	return keys
}

// same does not count a change of place as a change.
func same(a, b any) bool {
	if _, hasPlaces := a.(map[string]Value); !hasPlaces {
		return reflect.DeepEqual(a, b)
	}
	x, _ := json.Marshal(a)
	y, _ := json.Marshal(b)
	return bytes.Equal(x, y)
}
