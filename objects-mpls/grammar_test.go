package mpls_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

var (
	srp  = &mpls.SRP{ID: 9}
	ids  = &mpls.Identifiers{Sender: addr("10.0.0.1"), LSPID: 1, TunnelID: 1, ExtendedTunnelID: addr("10.0.0.1"), Endpoint: addr("10.0.0.2")}
	name = &mpls.SymbolicName{Name: "blue"}
	ero  = &core.ERO{Subobjects: []registry.Subobject{core.StrictHop(addr("10.0.0.2"))}}
	rro  = &core.RRO{Subobjects: ero.Subobjects}
)

func lsp(id uint32, flags mpls.LSPFlags, list ...registry.TLV) *mpls.LSP {
	return &mpls.LSP{PLSPID: id, Flags: flags, TLVs: list}
}

// received is a message as its receiver has it.
func received(t testing.TB, m registry.Message) registry.Message {
	b, err := wire.Append(nil, m)
	require.NoError(t, err)
	m, err = wire.Decode(reg, b)
	require.NoError(t, err)
	return m
}

// verdict is "", or the first error's code and scope.
func verdict(r *registry.Registry, m registry.Message) string {
	if err, ok := errors.AsType[*registry.Error](r.Validate(m)); ok {
		return err.Code.String() + " " + err.Scope.String()
	}
	return ""
}

type verdictCase struct {
	objects []registry.Object
	want    string
}

func checkVerdicts(t *testing.T, kind registry.MessageType, cases map[string]verdictCase) {
	for label, c := range cases {
		assert.Equal(t, c.want, verdict(reg, received(t, registry.NewMessage(kind, c.objects...))), label)
	}
}

func TestReportGrammar(t *testing.T) {
	vendor := &core.VendorInfo{Enterprise: 99, Payload: &registry.RawPayload{Data: []byte{1, 2, 3, 4}}}
	flagged := []registry.Object{registry.Mandatory(srp), registry.Mandatory(lsp(1, 0, ids)), registry.Mandatory(ero),
		registry.Mandatory(vendor), registry.Mandatory(&registry.RawObject{Class: 200, Type: 1})}
	checkVerdicts(t, mpls.MsgPCRpt, map[string]verdictCase{
		"no SRP":                {objects(lsp(1, 0, ids), ero), ""},
		"empty routes":          {objects(srp, lsp(1, 0, ids), &core.ERO{}, &core.RRO{}), ""},
		"P flags are ignored":   {flagged, ""},
		"backup paths":          {objects(lsp(1, 0, ids), ero, rro, ero, rro), ""},
		"marker without ERO":    {objects(lsp(0, 0)), ""},
		"SR has no identifiers": {objects(mpls.NewSRP(0, mpls.SetupSR), lsp(1, 0), &core.ERO{}), ""},
		"creator":               {objects(lsp(1, mpls.LSPCreate, ids, &mpls.SpeakerID{ID: "pce"}), ero), ""},
		"nothing":               {nil, "6/8 message"},
		"no LSP":                {objects(srp, ero), "6/8 request"},
		"no ERO":                {objects(lsp(1, 0, ids), rro), "6/9 request"},
		"no identifiers":        {objects(lsp(1, 0, name), ero), "6/11 session"},
		"creator without C":     {objects(lsp(1, 0, ids, &mpls.SpeakerID{ID: "pce"}), ero), "23/2 request"},
		"empty name":            {objects(lsp(1, 0, ids, &registry.RawTLV{Type: mpls.TLVSymbolicName}), ero), "10/11 request"},
		"short setup type": {objects(&mpls.SRP{TLVs: tlvs(&registry.RawTLV{Type: mpls.TLVPathSetupType, Data: []byte{1}})}, lsp(1, 0, ids), ero),
			"10/11 request"},
	})
}

func TestUpdateGrammar(t *testing.T) {
	checkVerdicts(t, mpls.MsgPCUpd, map[string]verdictCase{
		"whole":     {objects(srp, lsp(1, mpls.LSPDelegate), ero, &core.LSPA{}, &core.Bandwidth{}, &core.Metric{}, &core.VendorInfo{Enterprise: 99}), ""},
		"empty ERO": {objects(srp, lsp(1, 0), &core.ERO{}), ""},
		"no SRP":    {objects(lsp(1, 0), ero), "6/10 request"},
		"no LSP":    {objects(srp, ero), "6/8 request"},
		"no ERO":    {objects(srp, lsp(1, 0)), "6/9 request"},
	})
}

func TestInitiateGrammar(t *testing.T) {
	deletion := mpls.Deletion(1, 0, mpls.SetupRSVP)
	checkVerdicts(t, mpls.MsgPCInitiate, map[string]verdictCase{
		"creation": {objects(srp, lsp(0, 0, name), &core.EndPoints{Source: ids.Sender, Destination: ids.Endpoint}, ero), ""},
		"deletion": {deletion.AppendTo(nil), ""},
		"adoption": {objects(srp, lsp(5, 0)), ""},
		"no SRP":   {objects(lsp(0, 0, name), ero), "6/10 request"},
		"no ERO":   {objects(srp, lsp(0, 0, name)), "6/9 request"},
		"no name":  {objects(srp, lsp(0, 0), ero), "10/8 request"},
		"PLSP-ID":  {objects(srp, lsp(5, 0, name), ero), "19/8 request"},
	})
}

func TestBindingErrors(t *testing.T) {
	report := func(flags mpls.LSPFlags, bindings ...registry.TLV) []registry.Object {
		return objects(srp, lsp(1, flags, append(bindings, ids)...), ero)
	}
	srv6 := func(s mpls.SIDStructure) *mpls.Binding {
		return &mpls.Binding{Type: mpls.BindingSRv6Full, SID: addr("2001:db8::1"), Structure: s}
	}
	checkVerdicts(t, mpls.MsgPCRpt, map[string]verdictCase{
		"several":           {report(0, &mpls.Binding{Label: 16}, &mpls.Binding{Label: 17}, srv6(mpls.SIDStructure{Behavior: 14, Block: 128})), ""},
		"P with no binding": {report(mpls.LSPAllocate), ""},
		"reserved label":    {report(0, &mpls.Binding{Label: 15}), "10/2 message"},
		"two types":         {report(0, &mpls.Binding{Label: 16}, &mpls.Binding{Type: mpls.BindingLabelEntry, Label: 16}), "32/5 message"},
		"long structure":    {report(0, srv6(mpls.SIDStructure{Behavior: 14, Block: 128, Node: 128})), "10/37 message"},
		"no behaviour":      {report(0, srv6(mpls.SIDStructure{})), "10/37 message"},
		"PCE allocation":    {report(mpls.LSPAllocate, &mpls.Binding{Empty: true}), "19/16 session"},
	})
	checkVerdicts(t, mpls.MsgPCUpd, map[string]verdictCase{
		"asks for one":   {report(0, &mpls.Binding{Empty: true}), ""},
		"reserved label": {report(0, &mpls.Binding{Label: 3}), "32/1 message"},
	})
}

func TestLSPInRequestsAndReplies(t *testing.T) {
	request := func(l *mpls.LSP) []registry.Object {
		return []registry.Object{registry.Mandatory(&core.RP{RequestID: 1}),
			registry.Mandatory(&core.EndPoints{Source: ids.Sender, Destination: ids.Endpoint}), registry.Mandatory(l)}
	}
	for _, kind := range []registry.MessageType{core.MsgPCReq, core.MsgPCRep} {
		checkVerdicts(t, kind, map[string]verdictCase{
			"plain":   {request(lsp(1, 0, name)), ""},
			"binding": {request(lsp(1, 0, &mpls.Binding{Label: 16})), "10/11 session"},
		})
	}
}

func TestSetupCapabilityFormat(t *testing.T) {
	open := func(values ...string) []registry.Object {
		o := &core.Open{Version: core.Version}
		for _, v := range values {
			o.TLVs = append(o.TLVs, &registry.RawTLV{Type: mpls.TLVSetupCapability, Data: codectest.Hex(t, v)})
		}
		return objects(o)
	}
	checkVerdicts(t, core.MsgOpen, map[string]verdictCase{
		"exact":           {open("00000001 00"), ""},
		"unknown sub-TLV": {open("00000001 00000000 7777 0001 01"), ""},
		"second ignored":  {open("00000001 00", "00000000"), ""},
		"no types":        {open("00000000"), "10/11 session"},
		"too few types":   {open("00000003 00"), "10/11 session"},
		"counts padding":  {open("00000001 00000000"), "10/11 session"},
	})
}

func TestOnlyTheBadItemIsRefused(t *testing.T) {
	bad := &mpls.SRP{ID: 10}
	m := registry.NewMessage(mpls.MsgPCRpt, objects(lsp(1, 0, ids), ero, bad, lsp(2, 0, ids), srp, lsp(3, 0, ids), ero, lsp(4, 0, ids), ero)...)
	var parts registry.Parts
	require.Nil(t, reg.Check(m, &parts))
	require.Len(t, parts.Items, 4)
	refusal := parts.Items[1].Err
	assert.False(t, slices.ContainsFunc(slices.Delete(parts.Items, 1, 2), func(p registry.Part) bool { return p.Err != nil }))

	pcerr := core.ErrorMessage(refusal, &registry.Error{Code: mpls.ErrNotDelegated, Objects: objects(srp), After: objects(lsp(3, 0))})
	codectest.Message(t, reg, pcerr, `20060034 2110000c 00000000 0000000a 0d100008 00000609
		2110000c 00000000 00000009 0d100008 00001301 20100008 00003000`)
	errs := core.Errors(reg, received(t, pcerr))
	require.Len(t, errs, 2)
	assert.Equal(t, objects(bad), errs[0].Objects)
	assert.Equal(t, objects(lsp(3, 0)), errs[1].After)
	assert.Equal(t, "invalid operation: the LSP is not delegated", errs[1].Reason)
}
