package gmpls_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
)

func ExampleChannel() {
	label := gmpls.Channel{Spacing: 50_000, N: -3}.Label()
	fmt.Printf("%x is %v\n", []byte(label), label)
	// Output: 2400fffd is 192.95 THz
}

func checkLabel[T interface {
	Label() gmpls.Label
	String() string
}](t *testing.T, typed T, read func(gmpls.Label) (T, bool), bytes, text string) {
	t.Helper()
	label := gmpls.Label(codectest.Hex(t, bytes))
	assert.Equal(t, label, typed.Label())
	got, ok := read(label)
	assert.True(t, ok, text)
	assert.Equal(t, typed, got)
	assert.Equal(t, text, typed.String())
	_, ok = read(label[:len(label)-1])
	assert.False(t, ok, "%s, cut short", text)
}

func TestLabels(t *testing.T) {
	checkLabel(t, gmpls.Channel{Spacing: 100_000}, gmpls.Label.Channel, "22000000", "193.10 THz")
	checkLabel(t, gmpls.Channel{Spacing: 50_000, N: 5}, gmpls.Label.Channel, "24000005", "193.35 THz") // RFC 6205, appendix A
	checkLabel(t, gmpls.Channel{Spacing: 25_000, N: 1, Identifier: 511}, gmpls.Label.Channel, "27ff0001", "193.125 THz")
	checkLabel(t, gmpls.Channel{Spacing: 12_500, N: -1}, gmpls.Label.Channel, "2800ffff", "193.0875 THz")
	checkLabel(t, gmpls.Channel{N: -7}, gmpls.Label.Channel, "4200fff9", "1331 nm") // appendix B
	checkLabel(t, gmpls.FlexSlot{N: -8, Width: 4}, gmpls.Label.FlexSlot, "6a00fff8 00040000", "193.05 THz (50 GHz)")
	checkLabel(t, gmpls.FlexSlot{N: 1, Width: 3}, gmpls.Label.FlexSlot, "6a000001 00030000", "193.10625 THz (37.5 GHz)")
	checkLabel(t, gmpls.SDHLabel{S: 9}, gmpls.Label.SDH, "00090000", "AUG-1 #9")
	checkLabel(t, gmpls.SDHLabel{S: 1, U: 2, K: 3, L: 4, M: 8}, gmpls.Label.SDH, "00012348", "AUG-1 #1 UKLM 2.3.4.8")
	// RFC 7139, section 6.4
	checkLabel(t, gmpls.OTNLabel{}, gmpls.Label.OTN, "00000000", "the whole OTU")
	checkLabel(t, gmpls.OTNLabel{TPN: 2, Size: 8, Slots: []uint16{2}}, gmpls.Label.OTN, "00200008 40000000", "TS 2 of 8 (TPN 2)")
	checkLabel(t, gmpls.OTNLabel{TPN: 1, Size: 16, Slots: []uint16{2, 3, 5, 7}}, gmpls.Label.OTN, "00100010 6a000000", "TS 2-3,5,7 of 16 (TPN 1)")
	checkLabel(t, gmpls.OTNLabel{TPN: 80, Size: 80, Slots: []uint16{80}}, gmpls.Label.OTN, "05000050 00000000 00000000 00010000", "TS 80 of 80 (TPN 80)")
	// RFC 4328, section 4.1
	checkLabel(t, gmpls.G709Label{T2: 3}, gmpls.Label.G709, "00000006", "t3=0 t2=3 t1=0")
	checkLabel(t, gmpls.G709Label{T3: 5}, gmpls.Label.G709, "00000050", "t3=5 t2=0 t1=0")

	assert.Nil(t, gmpls.Channel{Spacing: 75_000}.Label())
}

func TestLabelsAreToldApartByShape(t *testing.T) {
	run := slices.Concat(
		channel(0), gmpls.FlexSlot{Width: 4}.Label(), gmpls.OTNLabel{TPN: 1, Size: 8, Slots: []uint16{1}}.Label(),
		gmpls.SDHLabel{S: 16}.Label(), gmpls.Label{0xff, 0xff, 0xff, 0xff})
	assert.Equal(t, "193.10 THz + 193.10 THz (50 GHz) + TS 1 of 8 (TPN 1) + AUG-1 #16 + 0xffffffff", run.String())
}

func TestLabelsInText(t *testing.T) {
	text := func(body registry.Body) string { return newRegistry().DescribeObject(registry.Optional(body)).String() }
	hop := func(cType uint8) *core.ERO {
		return &core.ERO{Subobjects: []registry.Subobject{&core.LabelHop{CType: cType, Label: channel(0)}}}
	}
	assert.Contains(t, text(&core.XRO{Subobjects: []registry.Subobject{&gmpls.LinkLabel{Label: channel(0)}}}), "193.10 THz")
	assert.Contains(t, text(hop(gmpls.LabelGeneralized)), "193.10 THz")
	assert.NotContains(t, text(hop(1)), "THz", "an MPLS label")
	assert.Contains(t, text(&gmpls.Bandwidth{Spec: &gmpls.SDH{Signal: gmpls.VC4}}), "VC-4")
}
