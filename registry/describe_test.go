package registry_test

import (
	"encoding/json"
	"math"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/registry"
)

type assorted struct {
	Power
	Class      uint8
	RequestIDs []int16
	IPv4Addr   netip.Addr
	Wait       time.Duration
	Kinds      []uint8 `pcep:"names=kind"`
	Mask       uint32  `pcep:"hex"`
	Secret     string  `pcep:"-"`
	Ratio      float32 `json:"share,omitempty"`
	Ranges     []struct{ Low, High int }
	MAC        [2]byte
	Absent     *int
	Spare      uint8 `pcep:"hex,omitzero"`
	Off, On    bool
}

func TestDescribeAnyFields(t *testing.T) {
	reg := build(registry.Replace(registry.DefineObject[assorted]("ALL", classPower, 1)), registry.DefineName("kind", 1, "one"))
	d := reg.Describe(registry.NewMessage(252, registry.Mandatory(&assorted{
		Power: Power{Flags: 4, TLVs: []registry.TLV{&nest{TLVs: []registry.TLV{&label{"x"}}}}},
		Class: 3, RequestIDs: []int16{1, -2}, IPv4Addr: netip.MustParseAddr("10.0.0.1"), Wait: time.Second, Kinds: []uint8{1, 2},
		Mask: 255, Secret: "s", Ratio: float32(math.NaN()), Ranges: []struct{ Low, High int }{{1, 2}}, MAC: [2]byte{1, 2}, On: true,
	})))
	assert.Equal(t, `message 252
  ALL [P] flags=0x4 max_watts=0 class=3 request_ids=1,-2 ipv4_addr=10.0.0.1 wait=1s kinds=one,2 mask=0xff share=NaN ranges={low=1 high=2} mac=0102 on
    NEST byte=0
      LABEL text=x`, d.String())
	text, err := json.Marshal(d)
	require.NoError(t, err)
	assert.JSONEq(t, `{"message": "message 252", "type": 252, "objects": [{
		"object": "ALL", "class": 248, "object_type": 1, "p": true, "i": false, "flags": ["0x4"], "max_watts": 0,
		"tlvs": [{"tlv": "NEST", "tlv_type": 65000, "byte": 0, "tlvs": [{"tlv": "LABEL", "tlv_type": 100, "text": "x"}]}],
		"class_": 3, "request_ids": [1, -2], "ipv4_addr": "10.0.0.1", "wait": "1s", "kinds": ["one", 2], "mask": 255, "share": "NaN",
		"ranges": [{"low": 1, "high": 2}], "mac": "0102", "absent": null, "spare": 0, "off": false, "on": true}]}`, string(text))
}

func TestRouterTextStaysText(t *testing.T) {
	d := build().DescribeObject(registry.Optional(&Power{TLVs: []registry.TLV{&label{"\x1b[2J\n<b> x=1\u202e\xff"}}}))
	assert.Equal(t, `POWER max_watts=0 {LABEL text="\x1b[2J\n<b> x=1\u202e\xff"}`, d.Line())
	text, err := json.Marshal(d)
	require.NoError(t, err)
	assert.Contains(t, string(text), `"\u001b[2J\n\u003cb\u003e x=1\u202e\ufffd"`)
}

func TestAnnotation(t *testing.T) {
	reg := build(registry.DefineAnnotation("site", func(h *hop) string { return map[uint16]string{1: "Le Mans"}[h.ID] }))
	assert.Equal(t, `ROUTE {HOP id=1 site="Le Mans"} {HOP id=2}`, read(t, reg, "f910 000c 0904 0001 0904 0002"))
}
