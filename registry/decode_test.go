package registry_test

import (
	"encoding/hex"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/registry"
)

type label struct{ Text string }

func (*label) TLVType() registry.TLVType   { return 100 }
func (l *label) Decode(r *registry.Reader) { l.Text = string(r.Rest()) }
func (l *label) Encode(w *registry.Writer) { w.String(l.Text) }

type count struct{ N uint64 }

func (*count) TLVType() registry.TLVType   { return 100 }
func (c *count) Decode(r *registry.Reader) { c.N = r.Uint64() }
func (c *count) Encode(w *registry.Writer) { w.Uint64(c.N) }

// nest is a byte, padding and sub-TLVs, as a TLV or a payload.
type nest struct {
	Byte uint8
	TLVs []registry.TLV
}

func (*nest) TLVType() registry.TLVType   { return 65000 }
func (n *nest) Decode(r *registry.Reader) { n.Byte = r.Uint8(); r.Align(); n.TLVs = r.SubTLVs() }
func (n *nest) Encode(w *registry.Writer) { w.Uint8(n.Byte); w.Align(); w.TLVs(n.TLVs) }

type hop struct {
	Loose bool
	ID    uint16
}

func (*hop) SubobjectType() registry.SubobjectType { return 9 }
func (h *hop) Decode(r *registry.Reader)           { h.Loose, h.ID = r.Loose(), r.Uint16() }
func (h *hop) Encode(w *registry.Writer)           { w.Loose(h.Loose); w.Uint16(h.ID) }

// route's object type is its kind of route.
type route struct {
	kind registry.RouteKind
	Hops []registry.Subobject
}

func (o *route) ObjectCode() (registry.Class, uint8) { return 249, uint8(o.kind) }
func (o *route) Decode(r *registry.Reader) {
	o.kind = registry.RouteKind(r.Type())
	o.Hops = r.Subobjects(o.kind)
}
func (o *route) Encode(w *registry.Writer) { w.Subobjects(o.Hops) }

type vendor struct {
	Number  uint32
	Payload registry.Codec
}

func (*vendor) ObjectCode() (registry.Class, uint8) { return 250, 1 }
func (v *vendor) Decode(r *registry.Reader)         { v.Number = r.Uint32(); v.Payload = r.Payload(v.Number) }
func (v *vendor) Encode(w *registry.Writer)         { w.Uint32(v.Number); v.Payload.Encode(w) }

func module(name string, entries ...registry.Entry) registry.Module {
	return registry.Module{Name: name, Entries: entries}
}

func build(entries ...registry.Entry) *registry.Registry {
	return registry.MustNew(module("extra", entries...), module("base",
		registry.DefineObject[Power]("POWER", classPower, 1),
		registry.DefineObject[route]("ROUTE", 249, 1, 2, 4),
		registry.DefineObject[vendor]("VENDOR", 250, 1),
		registry.DefineTLV[label]("LABEL", 100),
		registry.DefineTLV[nest]("NEST", 65000),
		registry.DefineSubobject[hop]("HOP", 9, registry.Explicit|registry.Recorded),
	))
}

// read returns the description of one object, having checked that its codecs
// give the same bytes back.
func read(t *testing.T, reg *registry.Registry, text string) string {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(t, err)
	objects, err := reg.DecodeObjects(b)
	require.NoError(t, err)
	out, err := registry.AppendObjects(nil, objects...)
	require.NoError(t, err)
	assert.Equal(t, b, out)
	return reg.DescribeObject(objects[0]).Line()
}

func TestUnknownIsNotUnreadable(t *testing.T) {
	for text, want := range map[string]string{
		"f710 0008 01020304":                    "unknown object 247/1 data=01020304",
		"f823 0004":                             "unknown object 248/2 [P,I]",
		"f810 0008 00000001":                    `unreadable object 248/1 data=00000001 error="POWER at byte 8: too short: the next field needs more than the 0 bytes left"`,
		"f810 0010 00000000 00000000 0064 0009": `unreadable object 248/1 data=000000000000000000640009 error="POWER at byte 12: TLV 100 has length 9, but 0 bytes are left"`,
		"f810 0018 00000000 00000000 0065 0001 aa000000 fde8 0000": `POWER max_watts=0 {unknown TLV 101 data=aa} ` +
			`{unreadable TLV 65000 error="NEST at byte 24: too short: the next field needs more than the 0 bytes left"}`,
		"f910 0008 0900 0000": `unreadable object 249/1 data=09000000 error="ROUTE at byte 4: subobject 9 has length 0, where 2 to 4 would fit"`,
		"f910 0010 8906 00010002 0a02 0904 0007": `ROUTE {unreadable subobject 9 data=00010002 error="HOP at byte 8: too long: 2 bytes are left after the last field" loose} ` +
			`{unknown subobject 10} {HOP id=7}`,
	} {
		assert.Equal(t, want, read(t, build(), text))
	}
}

func TestTLVScopes(t *testing.T) {
	const text = "f810 002c 00000000 00000000 0064 0008 6162636465666768 fde8 0010 01000000 0064 0008 0000000000000005"
	assert.Equal(t, "POWER max_watts=0 {LABEL text=abcdefgh} {NEST byte=1 {unknown TLV 100 data=0000000000000005}}", read(t, build(), text))
	assert.Equal(t, "POWER max_watts=0 {LABEL text=abcdefgh} {NEST byte=1 {COUNT n=5}}",
		read(t, build(registry.DefineTLV[count]("COUNT", 100, registry.InTLV(65000), registry.InObject(1))), text))
	assert.Contains(t, read(t, build(registry.DefineTLV[count]("COUNT", 100, registry.InObject(classPower))), text), "max_watts=0 {COUNT")
	assert.Contains(t, read(t, build(registry.Replace(registry.DefineTLV[count]("COUNT", 100))), text), "max_watts=0 {COUNT")
}

func TestSubobjectScopes(t *testing.T) {
	assert.Equal(t, "ROUTE {HOP loose id=1}", read(t, build(), "f910 0008 8904 0001"))
	assert.Equal(t, "ROUTE {HOP id=1} {unknown subobject 9 data=0001 loose}", read(t, build(), "f920 000c 0904 0001 8904 0001"))
	assert.Equal(t, "ROUTE {unknown subobject 9 data=0001}", read(t, build(), "f940 0008 0904 0001"))
}

func TestEnterprisePayloads(t *testing.T) {
	reg := build(registry.DefineEnterprise[nest]("ACME", 7), registry.DefineTLV[count]("SITE", 100, registry.InEnterprise(7)))
	assert.Equal(t, "VENDOR number=7 {ACME byte=2 {SITE n=5}}", read(t, reg, "fa10 0018 00000007 02000000 0064 0008 0000000000000005"))
	assert.Equal(t, "VENDOR number=8 {unknown payload data=02000000}", read(t, reg, "fa10 000c 00000008 02000000"))
	assert.Contains(t, read(t, reg, "fa10 0008 00000007"), `{unreadable payload error="ACME at byte 8`)
}

func TestNestingIsBounded(t *testing.T) {
	reg := build(registry.DefineTLV[nest]("NEST", 65000, registry.InTLV(65000)))
	var inner []registry.TLV
	for range 100 {
		inner = []registry.TLV{&nest{TLVs: inner}}
	}
	b, err := registry.AppendObjects(nil, registry.Optional(&Power{TLVs: inner}))
	require.NoError(t, err)
	assert.Contains(t, read(t, reg, hex.EncodeToString(b)), "nested more than 8 deep")
}

type faulty struct{ Power }

func (*faulty) Decode(*registry.Reader) { panic("bug") }

func TestPanickingCodecIsAnError(t *testing.T) {
	reg := build(registry.Replace(registry.DefineObject[faulty]("POWER", classPower, 1)))
	_, err := reg.DecodeObjects([]byte{248, 0x10, 0, 4})
	require.ErrorContains(t, err, "its codec panicked: bug")
	assert.Equal(t, "ROUTE", read(t, reg, "f910 0004"))
}

func TestConcurrentUse(t *testing.T) {
	reg := build()
	var wg sync.WaitGroup
	for g := range uint32(4) {
		wg.Go(func() {
			for i := range uint32(500) {
				want := []registry.Object{registry.Mandatory(&Power{MaxWatts: g<<16 | i, TLVs: []registry.TLV{&label{"x"}}})}
				b, _ := registry.AppendObjects(nil, want...)
				got, _ := reg.DecodeObjects(b)
				assert.Equal(t, want, got)
			}
		})
	}
	wg.Wait()
}

func TestLookups(t *testing.T) {
	first, second, name := &Power{MaxWatts: 1}, &Power{MaxWatts: 2}, &label{"x"}
	objects := []registry.Object{registry.Optional(&route{}), registry.Mandatory(first), registry.Optional(second)}
	assert.Same(t, first, registry.First[Power](objects))
	assert.Nil(t, registry.First[vendor](objects))
	assert.Equal(t, 1, registry.Index(objects, classPower))
	assert.Equal(t, -1, registry.Index(objects, 1))
	flags := map[*Power]bool{}
	for p, o := range registry.All[Power](objects) {
		flags[p] = o.P
	}
	assert.Equal(t, map[*Power]bool{first: true, second: false}, flags)
	assert.Same(t, name, registry.FirstTLV[label]([]registry.TLV{&count{}, name}))
}
