package core_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

const corpus = "../shared/corpus/wire"

func TestCorpusRoundTrip(t *testing.T) {
	bare := registry.MustNew()
	for name, b := range codectest.Samples(t, corpus) {
		t.Run(name, func(t *testing.T) {
			codectest.Bytes(t, bare, b)
			codectest.Bytes(t, reg, b)

			// A new message has no memory of the bytes, so this tests the codecs alone.
			m, err := wire.Decode(reg, b)
			require.NoError(t, err)
			assert.NotContains(t, reg.Describe(m).String(), "unreadable")
			out, err := wire.Append(nil, registry.NewMessage(m.Type, m.Objects...))
			require.NoError(t, err)
			assert.Equal(t, b, out)
		})
	}
}

func TestCorpusGrammar(t *testing.T) {
	refused := map[string]registry.ErrorCode{
		// Made to be refused.
		"opendaylight-history/impl-Open.invalid-0ce3efd.bin":  core.ErrInvalidOpen,
		"opendaylight-history/impl-PCErr.invalid-64177c0.bin": 6 << 8,
		"opendaylight/impl-PCRep.invalid.bin":                 core.ErrRPMissing,
		"opendaylight/impl-PCReq.invalid.bin":                 core.ErrRPMissing,
		"opendaylight/impl-PCReq.6.invalid.bin":               core.ErrPFlag,
		// The RP of a reply has the P flag clear.
		"opendaylight-history/impl-PCRep.1-ddec8ef.bin": core.ErrPFlag,
		"opendaylight-history/impl-PCRep.2-074a888.bin": core.ErrPFlag,
		"opendaylight-history/impl-PCRep.4-b3a2167.bin": core.ErrPFlag,
		"opendaylight-history/impl-PCRep.5-3ce7845.bin": core.ErrPFlag,
		"opendaylight/impl-PCEPReplyMessage1.bin":       core.ErrPFlag,
		// With the P flag, objects that this module does not have: GC, CLASSTYPE
		// and P2MP END-POINTS.
		"opendaylight/impl-PCReq.5.bin":                                   core.ErrUnknownClass,
		"opendaylight-history/stateful02-PCEPRequestMessage1-01250d8.bin": core.ErrUnknownClass,
		"opendaylight/impl-PCReq.9.bin":                                   core.ErrUnknownType,
	}
	for name, b := range codectest.Samples(t, corpus) {
		m, err := wire.Decode(reg, b)
		require.NoError(t, err)
		want := refused[name]
		if m.Type > core.MsgClose {
			want = core.ErrCapability
		}
		err = reg.Validate(m)
		if want == 0 {
			assert.False(t, strings.Contains(name, "invalid"), name)
			assert.NoError(t, err, name)
			continue
		}
		var got *registry.Error
		if assert.ErrorAs(t, err, &got, name) {
			assert.Equal(t, want, got.Code, name)
		}
	}
}

func TestDamagedMessagesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(5440, 1))
	for _, m := range everyMessage() {
		original, err := wire.Append(nil, m)
		require.NoError(t, err)
		for range 300 {
			b := slices.Clone(original)
			for range 1 + random.IntN(4) {
				b[random.IntN(len(b))] ^= byte(1 << random.IntN(8))
			}
			codectest.Bytes(t, reg, b)
		}
	}
}

func FuzzMessage(f *testing.F) {
	for _, m := range everyMessage() {
		b, err := wire.Append(nil, m)
		require.NoError(f, err)
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) { codectest.Bytes(t, reg, b) })
}

// everyMessage has each message, object, TLV and subobject of the module but
// the AS subobject of an XRO, which Wireshark expects in a draft's form.
func everyMessage() []registry.Message {
	v4, v6 := addr("10.0.0.9"), addr("2001:db8::9")
	vendor := &core.VendorInfo{Enterprise: 32473, Payload: &registry.RawPayload{Data: []byte{1, 2, 3, 4}}}
	label := &core.LabelHop{CType: 1, Label: []byte{0, 0, 0, 17}}
	unnumbered := &core.UnnumberedHop{RouterID: v4, InterfaceID: 41}
	return []registry.Message{
		registry.NewMessage(core.MsgOpen, may(&core.Open{
			Version: core.Version, Keepalive: 30, DeadTimer: 120, SID: 3, TLVs: tlvs(&core.OFList{Codes: []core.OFCode{1, 2, 3}}, vendor),
		})),
		registry.NewMessage(core.MsgKeepalive),
		registry.NewMessage(core.MsgPCReq,
			must(&core.SVEC{Flags: core.SVECNodeDiverse, RequestIDs: []uint32{1, 2}}), of,
			must(&core.RP{Flags: 3 | core.RPReoptimize, RequestID: 1}), may(vendor), ends,
			must(&core.LSPA{ExcludeAny: 1, IncludeAny: 2, IncludeAll: 4, SetupPriority: 5, HoldingPriority: 4, Flags: core.LSPALocalProtection}),
			bandwidth, must(&core.Metric{Type: core.MetricDelay, Bound: true, Value: 2500}),
			may(&core.RRO{Subobjects: hops(core.StrictHop(v4), label, core.StrictHop(v6), unnumbered)}), may(&core.ExistingBandwidth{Rate: 500}),
			must(&core.IRO{Subobjects: hops(core.LooseHop(v4), &core.EXRS{Subobjects: hops(&core.ExcludeSRLG{ID: 8})}, unnumbered)}),
			may(&core.LoadBalancing{MaxLSP: 3, MinBandwidth: 100}),
			rp(2), must(&core.EndPoints{Source: addr("2001:db8::1"), Destination: v6}),
			must(&core.XRO{Subobjects: hops(
				&core.ExcludePrefix{Prefix: prefix("10.7.0.0/16"), Attribute: core.AttributeNode}, &core.ExcludePrefix{Prefix: prefix("2001:db8::/48"), Desired: true},
				&core.ExcludeUnnumbered{RouterID: v4, InterfaceID: 42}, &core.ExcludeSRLG{ID: 12})})),
		registry.NewMessage(core.MsgPCRep,
			rp(1), may(&core.ERO{Subobjects: hops(core.StrictHop(v4), label, core.LooseHop(v6), unnumbered, &core.ASHop{Number: 64500})}), metric,
			rp(2), may(&core.NoPath{Unsatisfied: true, TLVs: tlvs(&core.NoPathVector{Flags: core.NoPathUnknownDestination})}), bandwidth),
		registry.NewMessage(core.MsgPCNtf, ref(1), may(&core.Notification{Code: core.NotifyOverloaded, TLVs: tlvs(&core.OverloadedDuration{Seconds: 9})})),
		core.ErrorMessage(&registry.Error{Code: core.ErrSyncRequestMissing, Objects: []registry.Object{rp(1)}, TLVs: tlvs(&core.RequestMissing{RequestID: 2})}),
		registry.NewMessage(core.MsgClose, may(&core.Close{Reason: core.CloseDeadTimer})),
	}
}

func TestEveryMessage(t *testing.T) {
	for _, m := range everyMessage() {
		codectest.Message(t, reg, m, "")
	}
}
