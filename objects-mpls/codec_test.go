package mpls_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

var (
	reg     = registry.MustNew(core.Module(), mpls.Module(), sr.Module(), association.Module())
	dialect = registry.MustNew(core.Module(), mpls.Module(), sr.Module(), association.Module(), draft2012.Module())

	may  = registry.Optional
	addr = netip.MustParseAddr
)

func tlvs(list ...registry.TLV) []registry.TLV { return list }

func objects(bodies ...registry.Body) (list []registry.Object) {
	for _, b := range bodies {
		list = append(list, may(b))
	}
	return list
}

const (
	six1 = " 20010db8000000000000000000000001 "
	six2 = " 20010db8000000000000000000000002 "
)

// The bytes in these tests are worked out from the figures of the RFCs.
func TestObjects(t *testing.T) {
	for bytes, body := range map[string]registry.Body{
		"2110 000c 00000001 fffffffe":                    &mpls.SRP{Flags: mpls.SRPRemove, ID: mpls.MaxSRPID},
		"2110 000c 00000000 00000007":                    mpls.NewSRP(7, mpls.SetupRSVP),
		"2110 0014 00000000 00000007 001c 0004 00000001": mpls.NewSRP(7, mpls.SetupSR),
		"2010 0008 12345021":                             &mpls.LSP{PLSPID: 0x12345, Flags: mpls.LSPDelegate, State: mpls.StateActive},
		"2010 0008 ffffe042":                             &mpls.LSP{PLSPID: mpls.MaxPLSPID, Flags: mpls.LSPSync, State: mpls.StateGoingUp},
		"2010 0008 00001084":                             &mpls.LSP{PLSPID: 1, Flags: mpls.LSPRemove | mpls.LSPCreate},
		"2010 0008 00001808":                             &mpls.LSP{PLSPID: 1, Flags: mpls.LSPAdministrative | mpls.LSPAllocate},
		"0c10 0008 00000401":                             &core.Notification{Code: mpls.NotifyResourceLimit},
	} {
		t.Run(bytes, func(t *testing.T) { codectest.Object(t, reg, may(body), bytes) })
	}
}

func TestOpenTLVs(t *testing.T) {
	for bytes, tlv := range map[string]registry.TLV{
		"0010 0004 00000005":          &mpls.Capability{Flags: mpls.CapUpdate | mpls.CapInitiate},
		"0010 0004 00000012":          &mpls.Capability{Flags: mpls.CapDBVersion | mpls.CapDeltaSync},
		"0010 0004 00000008":          &mpls.Capability{Flags: mpls.CapTriggeredResync},
		"0010 0004 00000020":          &mpls.Capability{Flags: mpls.CapTriggeredSync},
		"0017 0008 0102030405060708":  &mpls.DBVersion{Version: 0x0102030405060708},
		"0018 0003 70636500":          &mpls.SpeakerID{ID: "pce"},
		"0022 0006 00000002 00010000": &mpls.SetupCapability{Types: []mpls.SetupType{mpls.SetupRSVP, mpls.SetupSR}},
	} {
		t.Run(bytes, func(t *testing.T) { codectest.TLV(t, reg, core.ClassOpen, tlv, bytes) })
	}
}

func TestLSPTLVs(t *testing.T) {
	a, b := addr("10.0.0.1"), addr("10.0.0.2")
	a6, b6 := addr("2001:db8::1"), addr("2001:db8::2")
	structure := mpls.SIDStructure{Behavior: 14, Block: 32, Node: 16, Function: 8, Argument: 1}
	for bytes, tlv := range map[string]registry.TLV{
		"0011 0005 68656c6c6f000000":                          &mpls.SymbolicName{Name: "hello"},
		"0012 0010 0a000001 0002 0003 0a000001 0a000002":      &mpls.Identifiers{Sender: a, LSPID: 2, TunnelID: 3, ExtendedTunnelID: a, Endpoint: b},
		"0012 000c 0a000001 0002 0003 0a000002":               &mpls.Identifiers{Sender: a, LSPID: 2, TunnelID: 3, ExtendedTunnelID: b, Short: true},
		"0013 0034" + six1 + "0002 0003" + six1 + six2:        &mpls.Identifiers{Sender: a6, LSPID: 2, TunnelID: 3, ExtendedTunnelID: a6, Endpoint: b6},
		"0013 0024" + six1 + "0002 0003" + six2:               &mpls.Identifiers{Sender: a6, LSPID: 2, TunnelID: 3, ExtendedTunnelID: b6, Short: true},
		"0014 0004 00000008":                                  &mpls.LSPError{Code: mpls.FailureSignalling},
		"0015 000c 000c0601 0a000002 01 18 0005":              mpls.NewRSVPErrorSpec(mpls.RSVPError{Node: b, Flags: 1, Code: 24, Value: 5}),
		"0040 0004 80000000":                                  &mpls.ExtendedFlags{Flags: 1 << 31},
		"0040 0008 00000000 00000001":                         &mpls.ExtendedFlags{More: []uint32{1}},
		"0037 0007 00800000 12345000":                         &mpls.Binding{Flags: mpls.BindingRemove, Label: 0x12345},
		"0037 0008 01000000 123451ff":                         &mpls.Binding{Type: mpls.BindingLabelEntry, Label: 0x12345, Tail: 0x1ff},
		"0037 0014 02000000" + six1:                           &mpls.Binding{Type: mpls.BindingSRv6, SID: a6},
		"0037 001c 03000000" + six1 + "0000 000e 20 10 08 01": &mpls.Binding{Type: mpls.BindingSRv6Full, SID: a6, Structure: structure},
		"0037 0004 00000000":                                  &mpls.Binding{Empty: true},
		"0037 0006 09000000 abcd0000":                         &mpls.Binding{Type: 9, Value: []byte{0xab, 0xcd}},
	} {
		t.Run(bytes, func(t *testing.T) { codectest.TLV(t, reg, mpls.ClassLSP, tlv, bytes) })
	}
}

func TestValuesThatDoNotFitAreNotSent(t *testing.T) {
	for cause, lsp := range map[string]*mpls.LSP{
		"PLSP-ID 1048576":   {PLSPID: 1 << 20},
		"LSP flags 0x10":    {Flags: 0x10},
		"state 8":           {State: 8},
		"the name is empty": {TLVs: tlvs(&mpls.SymbolicName{})},
		"label 1048576":     {TLVs: tlvs(&mpls.Binding{Label: 1 << 20})},
		"not an IPv4":       {TLVs: tlvs(&mpls.Identifiers{Sender: addr("10.0.0.1"), Endpoint: addr("::1")})},
		"0 setup types":     {TLVs: tlvs(&mpls.SetupCapability{})},
	} {
		_, err := registry.AppendObjects(nil, may(lsp))
		assert.ErrorContains(t, err, cause)
	}
}

func TestRSVPErrorSpec(t *testing.T) {
	for _, node := range []string{"10.0.0.1", "2001:db8::1"} {
		want := mpls.RSVPError{Node: addr(node), Flags: 4, Code: 1, Value: 2}
		got, ok := mpls.NewRSVPErrorSpec(want).Parse()
		assert.True(t, ok)
		assert.Equal(t, want, got)
	}
	for _, other := range []string{"", "000c0601", "000cc201 0a000001 00000000", "000c0602 0a000001 00000000"} {
		_, ok := (&mpls.RSVPErrorSpec{Object: codectest.Hex(t, other)}).Parse()
		assert.False(t, ok, other)
	}
}

func TestCapabilityNames(t *testing.T) {
	open := tlvs(&mpls.Capability{Flags: mpls.CapUpdate | mpls.CapDeltaSync}, (&sr.Capability{MSD: 4}).Advertise(),
		&association.TypeList{Types: []association.Type{association.TypeDisjoint}})
	assert.Equal(t, []string{"stateful", "update", "delta-sync", "sr", "disjointness"}, reg.Capabilities(open))
}
