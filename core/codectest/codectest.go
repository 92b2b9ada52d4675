// Package codectest checks codecs in tests: a vendor's, and this project's own.
//
// Each function takes a value and its bytes, header included, in hexadecimal as
// worked out from the specification. It checks that each turns into the other.
// Then it shortens the content to every length, lengthens it, and flips every
// bit: the codec must not panic, must not make up what is missing, and must be
// able to encode whatever it accepts. An empty string skips the comparison with
// bytes.
package codectest

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// Hex returns the bytes of hexadecimal text, ignoring white space.
func Hex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatalf("bad hexadecimal %q: %v", text, err)
	}
	return b
}

// Object checks the codec of an object, and of all that is in it.
func Object(t testing.TB, reg *registry.Registry, o registry.Object, want string) {
	t.Helper()
	check(t, reg, o, want, objectLayout)
}

// TLV checks the codec of a TLV, within an object of the given class. Check a
// sub-TLV through its parent, and a payload through core.VendorInfo.
func TLV(t testing.TB, reg *registry.Registry, holder registry.Class, tlv registry.TLV, want string) {
	t.Helper()
	body := &probe{class: holder, kind: tlvProbe, TLVs: []registry.TLV{tlv}}
	check(t, withProbe(t, reg, holder), registry.Optional(body), want, tlvLayout)
}

// Subobject checks the codec of a subobject, within one kind of route.
func Subobject(t testing.TB, reg *registry.Registry, route registry.RouteKind, s registry.Subobject, want string) {
	t.Helper()
	body := &probe{class: routeClass, kind: uint8(route), Subobjects: []registry.Subobject{s}}
	check(t, withProbe(t, reg, routeClass), registry.Optional(body), want, subobjectLayout)
}

// Message checks the codecs of all of a message's objects, and that the message
// obeys its grammar.
func Message(t testing.TB, reg *registry.Registry, m registry.Message, want string) {
	t.Helper()
	b, err := wire.Append(nil, m)
	if err != nil {
		t.Fatalf("encoding: %v", err)
	}
	compareBytes(t, b, want)
	for _, o := range m.Objects {
		Object(t, reg, o, "")
	}
	if err := reg.Validate(m); err != nil {
		t.Errorf("the message breaks its grammar: %v", err)
	}
}

func check(t testing.TB, reg *registry.Registry, o registry.Object, want string, l layout) {
	t.Helper()
	b, err := registry.AppendObjects(nil, o)
	if err != nil {
		t.Fatalf("encoding: %v", err)
	}
	compareBytes(t, b[l.header:], want)

	decoded, err := reg.DecodeObjects(b)
	if err != nil {
		t.Fatalf("decoding %x: %v", b[l.header:], err)
	}
	if !same(reg, o, decoded[0]) {
		t.Fatalf("%x does not decode to what was encoded (is the codec in the registry?)\n got: %s\nwant: %s",
			b[l.header:], reg.DescribeObject(decoded[0]).Line(), reg.DescribeObject(o).Line())
	}
	if again, err := registry.AppendObjects(nil, decoded...); err != nil || !bytes.Equal(again, b) {
		t.Fatalf("%x decodes, and then encodes as %x (error: %v)", b, again, err)
	}
	if err := l.damage(reg, b); err != nil {
		t.Error(err)
	}
}

func compareBytes(t testing.TB, got []byte, want string) {
	t.Helper()
	if want != "" && !bytes.Equal(got, Hex(t, want)) {
		t.Errorf("wrong encoding\n got: %x\nwant: %x", got, Hex(t, want))
	}
}

// same compares by description too, which does not tell an empty list from nil,
// nor one NaN from another.
func same(reg *registry.Registry, a, b registry.Object) bool {
	if reflect.DeepEqual(a, b) {
		return true
	}
	x, errX := json.Marshal(reg.DescribeObject(a))
	y, errY := json.Marshal(reg.DescribeObject(b))
	return errX == nil && errY == nil && bytes.Equal(x, y)
}
