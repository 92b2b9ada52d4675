package mpls_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

// specimens are an Open, a report, an update and an initiation that between
// them use the standard elements of all the modules. The one left out is
// association.Ranges: Wireshark 4.0 reads its fields and then calls it malformed.
func specimens() []registry.Message {
	a, b, a6, b6 := ids.Sender, ids.Endpoint, addr("2001:db8::1"), addr("2001:db8::2")
	open := &core.Open{Version: core.Version, Keepalive: 30, DeadTimer: 120, TLVs: tlvs(
		&mpls.Capability{Flags: mpls.CapUpdate | mpls.CapInitiate | mpls.CapDBVersion}, &mpls.DBVersion{Version: 77}, &mpls.SpeakerID{ID: "pce-1"},
		(&sr.Capability{MSD: 6}).Advertise(mpls.SetupRSVP),
		&association.TypeList{Types: []association.Type{association.TypeProtection, association.TypeDisjoint, association.TypePolicy}},
		&association.PolicyCapability{})}

	failed := lsp(7, mpls.LSPDelegate, name, ids, &mpls.LSPError{Code: mpls.FailureSignalling}, &mpls.ExtendedFlags{},
		mpls.NewRSVPErrorSpec(mpls.RSVPError{Node: b, Code: 24, Value: 5}), &mpls.Binding{Label: 2222})
	groups := objects(
		association.Group{Type: association.TypeProtection, ID: 3, Source: a, GlobalSource: 65000}.Join(&association.Protection{Flags: association.Protecting}),
		association.Group{Type: association.TypeDisjoint, ID: 4, Source: a6}.Join(&association.DisjointConfig{Flags: association.DisjointNodes}))
	report := mpls.Item{SRP: srp, LSP: failed, Head: groups,
		Path: mpls.Path{ERO: ero, Actual: objects(&core.ExistingBandwidth{Rate: 1}), RRO: rro, Attributes: objects(&core.LSPA{})}}

	segments := &core.ERO{Subobjects: []registry.Subobject{
		sr.Label(16001, sr.NAI{}), sr.Label(16002, sr.NodeNAI(b)), sr.Label(16003, sr.NodeNAI(b6)),
		sr.Label(24001, sr.AdjacencyNAI(a, b)),
		sr.Label(24002, sr.AdjacencyNAI(a6, b6)),
		sr.Label(24003, sr.InterfaceNAI(a, 11, b, 12)),
		sr.Label(24004, sr.InterfaceNAI(a6, 13, b6, 14)),
	}}
	update := mpls.Item{SRP: mpls.NewSRP(10, mpls.SetupSR), LSP: lsp(8, mpls.LSPDelegate), Path: mpls.Path{ERO: segments}}

	policy := association.Candidate{Headend: a, Color: 42, Endpoint: b, PolicyName: "gold", Name: "first", Preference: 200,
		ID: association.CandidateID{Origin: association.OriginPCEP, AS: 65001, Originator: a, Discriminator: 5}}
	create := mpls.Item{SRP: mpls.NewSRP(11, mpls.SetupSR), LSP: lsp(0, mpls.LSPDelegate, name), Head: objects(&core.EndPoints{Source: a, Destination: b}),
		Path: mpls.Path{ERO: &core.ERO{}, Attributes: objects(policy.Association(), sr.NewCiscoPolicy(42, 200))}}

	return []registry.Message{
		registry.NewMessage(core.MsgOpen, may(open)),
		mpls.NewMessage(mpls.MsgPCRpt, report, mpls.EndOfSync()),
		mpls.NewMessage(mpls.MsgPCUpd, update),
		mpls.NewMessage(mpls.MsgPCInitiate, create, mpls.Deletion(12, 8, mpls.SetupSR)),
	}
}

func FuzzStatefulMessages(f *testing.F) {
	for _, m := range specimens() {
		require.NoError(f, reg.Validate(m))
		b, err := wire.Append(nil, m)
		require.NoError(f, err)
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, r := range []*registry.Registry{reg, dialect} {
			codectest.Bytes(t, r, b)
			var parts registry.Parts
			m, err := wire.Decode(r, b)
			if err != nil || m.Type < mpls.MsgPCRpt || r.Check(m, &parts) != nil {
				continue
			}
			for _, part := range parts.Items {
				if it := mpls.ParseItem(part.Objects); part.Err == nil {
					require.NotNil(t, it.LSP)
					require.Len(t, it.AppendTo(nil), len(part.Objects), "an object is lost")
					require.NotEmpty(t, draft2012.NewMessage(m.Type, it).Objects)
				}
			}
		}
	})
}
