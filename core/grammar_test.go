package core_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

var (
	ends      = must(&core.EndPoints{Source: addr("10.0.0.1"), Destination: addr("10.0.0.2")})
	bandwidth = must(&core.Bandwidth{Rate: 1000})
	metric    = must(&core.Metric{Type: core.MetricTE})
	svec      = must(&core.SVEC{RequestIDs: []uint32{1, 2}})
	of        = must(&core.OF{Code: core.OFMinCost})
	ero       = may(&core.ERO{Subobjects: hops(core.StrictHop(addr("10.0.0.2")))})
	rro       = may(&core.RRO{Subobjects: hops(core.StrictHop(addr("10.0.0.2")))})
	open      = may(&core.Open{Version: core.Version, Keepalive: 30, DeadTimer: 120})
	private   = &registry.RawObject{Class: 250, Type: 1}
)

func rp(id uint32) registry.Object            { return must(&core.RP{RequestID: id}) }
func ref(id uint32) registry.Object           { return may(&core.RP{RequestID: id}) }
func unset(o registry.Object) registry.Object { return may(o.Body) }

// overWire returns the message as its receiver sees it.
func overWire(t *testing.T, m registry.Message) registry.Message {
	t.Helper()
	b, err := wire.Append(nil, m)
	require.NoError(t, err)
	m, err = wire.Decode(reg, b)
	require.NoError(t, err)
	return m
}

// verdict sums up a check: each part's classes and error, the preamble's in
// parentheses, or else the error that ends more than a part.
func verdict(m registry.Message) string {
	var parts registry.Parts
	if err := reg.Check(m, &parts); err != nil {
		return fmt.Sprint(err.Scope, " ", err.Code)
	}
	var out []string
	for i, p := range append(parts.Preamble, parts.Items...) {
		var words []string
		for _, o := range p.Objects {
			words = append(words, fmt.Sprint(o.Class()))
		}
		if p.Err != nil {
			words = append(words, "!"+p.Err.Code.String())
		}
		text := strings.Join(words, " ")
		if i < len(parts.Preamble) {
			text = "(" + text + ")"
		}
		out = append(out, text)
	}
	return strings.Join(out, " | ")
}

func expect(t *testing.T, want string, kind registry.MessageType, objects ...registry.Object) {
	t.Helper()
	assert.Equal(t, want, verdict(overWire(t, registry.NewMessage(kind, objects...))))
}

func TestOpenGrammar(t *testing.T) {
	expect(t, "1", core.MsgOpen, open)
	expect(t, "session 1/1", core.MsgOpen)
	expect(t, "session 1/1", core.MsgOpen, open, open)
	expect(t, "session 1/8", core.MsgOpen, may(&core.Open{Version: 2}))
	expect(t, "session 1/1", core.MsgOpen, may(&core.Open{Version: 1, TLVs: tlvs(&core.OFList{}, &core.OFList{})}))
	expect(t, "1", core.MsgOpen, may(&core.Open{Version: 1, TLVs: tlvs(&registry.RawTLV{Type: 999})}))
}

func TestKeepaliveAndCloseGrammars(t *testing.T) {
	bye := may(&core.Close{Reason: core.CloseNoExplanation})
	expect(t, "", core.MsgKeepalive)
	expect(t, "", core.MsgKeepalive, may(private))
	expect(t, "message 3/1", core.MsgKeepalive, must(private))
	expect(t, "15 15", core.MsgClose, bye, bye)
	expect(t, "message 6/0", core.MsgClose)
}

func TestUnknownMessage(t *testing.T) { expect(t, "message 2/0", 99, rp(1)) }

func TestMandatoryObjects(t *testing.T) {
	expect(t, "message 6/1", core.MsgPCReq)
	expect(t, "message 6/1", core.MsgPCReq, svec)
	expect(t, "4 !6/1", core.MsgPCReq, ends)
	expect(t, "2 5 !6/3", core.MsgPCReq, rp(1), bandwidth)
	expect(t, "2 4 !6/3", core.MsgPCReq, rp(1), may(&registry.RawObject{Class: core.ClassEndPoints, Type: 9}))
	expect(t, "7 !6/1", core.MsgPCRep, ero)
}

func TestOneErrorObjectForEachMissingObject(t *testing.T) {
	var err *registry.Error
	require.ErrorAs(t, reg.Validate(registry.NewMessage(core.MsgPCReq, bandwidth)), &err)
	assert.EqualError(t, err, "PCEP error 6/1: PCReq has no RP and no END-POINTS object")
	codectest.Message(t, reg, core.ErrorMessage(err), "2006 0014 0d100008 00000601 0d100008 00000603")
}

func TestOnlyTheOffendingRequestIsRefused(t *testing.T) {
	m := overWire(t, registry.NewMessage(core.MsgPCReq, rp(1), ends, rp(2), ends, must(private), rp(3), ends, may(private)))
	require.Equal(t, "2 4 | 2 4 250 !3/1 | 2 4 250", verdict(m))

	var err *registry.Error
	require.ErrorAs(t, reg.Validate(m), &err)
	assert.Equal(t, registry.ScopeRequest, err.Scope)
	codectest.Message(t, reg, core.ErrorMessage(err), "2006 0018 0210000c 00000000 00000002 0d100008 00000301")
}

func TestUnknownAndMisplacedObjects(t *testing.T) {
	newType := &registry.RawObject{Class: core.ClassBandwidth, Type: 9}
	expect(t, "2 4 5 !3/2", core.MsgPCReq, rp(1), ends, must(newType))
	expect(t, "2 4 5", core.MsgPCReq, rp(1), ends, may(newType))
	expect(t, "2 4 15 !4/1", core.MsgPCReq, rp(1), ends, must(&core.Close{}))
	expect(t, "2 4 15", core.MsgPCReq, rp(1), ends, may(&core.Close{}))
	expect(t, "2 4 | 2 4", core.MsgPCReq, may(private), rp(1), ends, rp(2), ends)

	var err *registry.Error
	require.ErrorAs(t, reg.Validate(registry.NewMessage(core.MsgPCReq, must(private), rp(1), ends, rp(2), ends)), &err)
	assert.Equal(t, registry.ScopeMessage, err.Scope)
	assert.Equal(t, []registry.Object{ref(1), ref(2)}, err.Objects)
}

func TestUnreadableObjectRefusesItsRequest(t *testing.T) {
	short := may(&registry.RawObject{Class: core.ClassMetric, Type: 1, Data: make([]byte, 4)})
	expect(t, "2 4 6 !10/11 | 2 4", core.MsgPCReq, rp(1), ends, short, rp(2), ends)
}

func TestPFlagRules(t *testing.T) {
	cancel := may(&core.Notification{Code: core.NotifyCancelledByPCC})
	expect(t, "2 4 !10/1", core.MsgPCReq, ref(1), ends)
	expect(t, "2 4 !10/1", core.MsgPCReq, rp(1), unset(ends))
	expect(t, "2 4 4", core.MsgPCReq, rp(1), ends, unset(ends)) // the second is ignored
	expect(t, "2 7 !10/1", core.MsgPCRep, ref(1), ero)
	expect(t, "2 2 12 !10/1", core.MsgPCNtf, ref(1), rp(2), cancel)
	expect(t, "2 13 !10/1", core.MsgPCErr, rp(1), may(&core.PCEPError{}))
}

func TestRequestIDZero(t *testing.T) {
	expect(t, "2 4 !8/0", core.MsgPCReq, rp(0), ends)
	expect(t, "2 7 !8/0", core.MsgPCRep, rp(0), ero)
}

func TestReoptimizationNeedsRRO(t *testing.T) {
	reopt := must(&core.RP{RequestID: 1, Flags: core.RPReoptimize})
	failed := must(&core.XRO{Fail: true, Subobjects: hops(&core.ExcludeSRLG{ID: 1})})
	expect(t, "2 4", core.MsgPCReq, reopt, ends)
	expect(t, "2 4 5 !6/2", core.MsgPCReq, reopt, ends, bandwidth)
	expect(t, "2 4 5 8", core.MsgPCReq, reopt, ends, bandwidth, rro)
	expect(t, "2 4 5 !6/2", core.MsgPCReq, reopt, ends, may(&core.ExistingBandwidth{Rate: 1}))
	expect(t, "2 4 5 5", core.MsgPCReq, reopt, ends, bandwidth, may(&core.ExistingBandwidth{}))
	expect(t, "2 4 17 !6/2", core.MsgPCReq, rp(1), ends, failed)
	expect(t, "2 4 17 8", core.MsgPCReq, rp(1), ends, failed, rro)
}

func TestUnknownEXRSSubobject(t *testing.T) {
	iro := func(desired bool) registry.Object {
		return must(&core.IRO{Subobjects: hops(&core.EXRS{Subobjects: hops(&registry.RawSubobject{Type: 77, Loose: desired, Data: []byte{0, 0}})})})
	}
	expect(t, "2 4 10 !11/77", core.MsgPCReq, rp(1), ends, iro(false))
	expect(t, "2 4 10", core.MsgPCReq, rp(1), ends, iro(true))
}

func TestUnknownEnterprise(t *testing.T) {
	info := &core.VendorInfo{Enterprise: 32473}
	expect(t, "2 34 4", core.MsgPCReq, rp(1), may(info), ends)
	expect(t, "(11 34 !4/2) | 2 4", core.MsgPCReq, svec, must(info), rp(1), ends)

	var err *registry.Error
	require.ErrorAs(t, reg.Validate(overWire(t, registry.NewMessage(core.MsgPCReq, rp(1), must(info), ends))), &err)
	codectest.Message(t, reg, core.ErrorMessage(err), "2006 0020 0210000c 00000000 00000001 0d100008 00000402 22120008 00007ed9")
}

func TestAnyUnambiguousOrder(t *testing.T) {
	expect(t, "(11 21 6) | (11) | 2 4 6 | 2 4", core.MsgPCReq, svec, of, metric, svec, rp(1), ends, metric, rp(2), ends)
	expect(t, "2 6 5 4", core.MsgPCReq, rp(1), metric, bandwidth, ends)
	expect(t, "4 2", core.MsgPCReq, ends, rp(1))
	expect(t, "(11 21) | 2 4", core.MsgPCReq, rp(1), ends, svec, of)
	expect(t, "(11) | 2 4 5", core.MsgPCReq, rp(1), svec, ends, bandwidth)
	expect(t, "4 !6/1 | 2 4", core.MsgPCReq, ends, rp(1), ends)
}

func TestReplyGrammar(t *testing.T) {
	expect(t, "(11 21) | 2 7 5 7 5 | 2 3 5", core.MsgPCRep,
		svec, of, rp(1), ero, bandwidth, ero, bandwidth, rp(2), may(&core.NoPath{Unsatisfied: true}), bandwidth)
}

func TestNotificationGrammar(t *testing.T) {
	n := may(&core.Notification{Code: core.NotifyOverloaded})
	expect(t, "12 12 | 2 2 12 | 2 12", core.MsgPCNtf, n, n, ref(1), ref(2), n, ref(3), n)
	expect(t, "12 2 2", core.MsgPCNtf, n, ref(1), ref(2))
	expect(t, "2 !6/0", core.MsgPCNtf, ref(1))
}

func TestErrorsSurviveTheWire(t *testing.T) {
	missing := tlvs(&core.RequestMissing{RequestID: 3})
	got := core.Errors(reg, overWire(t, core.ErrorMessage(
		&registry.Error{Code: core.ErrNegotiable, After: []registry.Object{open}},
		&registry.Error{Code: core.ErrSyncRequestMissing, Objects: []registry.Object{rp(1), rp(2)}, TLVs: missing},
	)))
	assert.Equal(t, []*registry.Error{
		{
			Code: core.ErrNegotiable, Scope: registry.ScopeMessage, After: []registry.Object{open},
			Reason: "session establishment failed: characteristics unacceptable but negotiable",
		},
		{Code: core.ErrSyncRequestMissing, Reason: "synchronised request missing", Objects: []registry.Object{ref(1), ref(2)}, TLVs: missing},
	}, got)
}
