package wire_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

var reg = registry.MustNew(core.Module())

func Example() {
	b, _ := wire.Append(nil, registry.NewMessage(core.MsgClose, registry.Optional(&core.Close{Reason: core.CloseDeadTimer})))
	fmt.Printf("% x\n", b)

	m, _ := wire.Decode(registry.MustNew(core.Module()), b)
	fmt.Println(registry.First[core.Close](m.Objects).Reason)
	// Output:
	// 20 07 00 0c 0f 10 00 08 00 00 00 02
	// DeadTimer expired
}

func typicalRequest(id uint32) registry.Message {
	return registry.NewMessage(core.MsgPCReq,
		registry.Mandatory(&core.RP{RequestID: id}),
		registry.Mandatory(&core.EndPoints{Source: netip.MustParseAddr("10.0.0.1"), Destination: netip.MustParseAddr("10.0.0.2")}),
		registry.Mandatory(&core.LSPA{SetupPriority: 7, HoldingPriority: 7}),
		registry.Mandatory(&core.Bandwidth{Rate: core.RateFromBits(1e9)}),
		registry.Mandatory(&core.Metric{Type: core.MetricTE, Computed: true}),
		registry.Mandatory(&core.Metric{Type: core.MetricDelay, Bound: true, Value: 20000}),
	)
}

func encode(t testing.TB, m registry.Message) []byte {
	t.Helper()
	b, err := wire.Append(nil, m)
	require.NoError(t, err)
	return b
}

func TestMalformedMessages(t *testing.T) {
	for text, cause := range map[string]string{
		"2002":                          "2 bytes are too few for a header",
		"4002 0004":                     "unsupported PCEP version 2",
		"2002 0000":                     "its length, 0, is not",
		"2002 0006 0000":                "its length, 6, is not",
		"2002 0008":                     "header says 8 bytes, but there are 4",
		"2002 0004 00000000":            "header says 4 bytes, but there are 8",
		"2003 0008 0210 0000":           "object at byte 4: class 2 has length 0",
		"2003 000c 0210 0006 00000000":  "class 2 has length 6",
		"2003 000c 0710 0004 0210 000c": "object at byte 8: class 2 has length 12, but 4 bytes are left",
	} {
		_, err := wire.Decode(reg, codectest.Hex(t, text))
		assert.ErrorIs(t, err, wire.ErrMalformed, text)
		assert.ErrorContains(t, err, cause)
	}
	_, err := wire.Length([]byte{0x40, 1, 0, 4})
	assert.ErrorIs(t, err, wire.ErrVersion)
}

func TestReservedBitsAreIgnoredAndKept(t *testing.T) {
	// Set are the header's flags, the object's Res, reserved fields and padding.
	odd := codectest.Hex(t, "3f07 0014 0f1c 0010 ffffff02 03e7 0001 aabbccdd")
	m, err := wire.Decode(reg, odd)
	require.NoError(t, err)
	require.NoError(t, reg.Validate(m))
	assert.Equal(t, odd, encode(t, m))

	assert.Equal(t, codectest.Hex(t, "2007 0014 0f10 0010 00000002 03e7 0001 aa000000"),
		encode(t, registry.NewMessage(m.Type, m.Objects...)), "what we compose has zeros")

	registry.First[core.Close](m.Objects).Reason = core.CloseMalformed
	assert.Equal(t, codectest.Hex(t, "3f07 0014 0f10 0010 00000003 03e7 0001 aa000000"), encode(t, m), "a change is never lost")
}

func TestLongestMessage(t *testing.T) {
	m := registry.NewMessage(core.MsgPCReq, registry.Optional(&registry.RawObject{Class: 250, Data: make([]byte, 65524)}))
	codectest.Bytes(t, reg, encode(t, m))

	m.Objects = append(m.Objects, registry.Optional(&core.ERO{}))
	b, err := wire.Append([]byte("kept"), m)
	assert.ErrorIs(t, err, wire.ErrTooLong)
	assert.Equal(t, "kept", string(b))
}

func TestDecodedMessagesStayValid(t *testing.T) {
	var decoded []registry.Message
	for id := range uint32(5000) {
		b := encode(t, typicalRequest(id))
		m, err := wire.Decode(reg, b)
		require.NoError(t, err)
		clear(b)
		decoded = append(decoded, m)
	}
	for id, m := range decoded {
		_ = append(m.Objects, registry.Object{}) // must not reach a neighbour
		require.True(t, slices.Equal(encode(t, typicalRequest(uint32(id))), encode(t, m)), id)
	}
}
