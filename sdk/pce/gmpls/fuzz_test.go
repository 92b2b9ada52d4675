package gmpls_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
)

// FuzzRequest wants every request answered or refused. A panic in a hook, or an
// answer that the host rejects, is another kind of error.
func FuzzRequest(f *testing.F) {
	slot, label := objects.FlexSlot{N: 2, Width: 2}.Label(), &objects.LinkLabel{CType: 2, Label: channel(1)}
	for _, seed := range [][]registry.Object{
		request(byLabel|core.RPBidirectional, ends(sets{list(channel(1)), labelSet(objects.LabelSet{Action: objects.ExcludeRange}, channel(2), channel(4))}, nil)),
		request(byLabel, ends(sets{labelSet(objects.LabelSet{Action: objects.IncludeRange, Loose: true}, slot, slot)}, nil), carrying(&objects.SSON{Width: 2})),
		request(byLabel, carrying(vc4(6)), &objects.LoadBalancing{MaxLSP: 3, Min: vc4(2)}),
		request(byLabel|core.RPReoptimize, carrying(&objects.OTN{Signal: objects.ODU1, Multiplier: 1}), &core.RRO{Subobjects: over(objects.OTNLabel{}.Label(), 5, 6)}),
		request(byLabel, carrying(&objects.G709{Signal: objects.ODU1, Multiplier: 1}), ends(sets{list(objects.G709Label{T2: 2}.Label())}, nil)),
		request(0, protection(objects.Protection{LSP: objects.OneToN}), carrying(ethernet(1)), &objects.SwitchLayer{Layers: []objects.Layer{{Switching: 150, Include: true}}}),
		request(byNode, &core.IRO{Subobjects: append(over(nil, 1), label)}, &core.XRO{Subobjects: subobjects(&objects.ExcludeLSP{Name: "x", Desired: true})}),
		request(asTree|byLabel, leaves(objects.LeavesToAdd, at("10.0.0.9", list(channel(1)))), leaves(objects.LeavesToKeep, at("10.0.0.2")), &core.RRO{Subobjects: over(channel(1), 1)}),
	} {
		b, err := registry.AppendObjects(nil, seed...)
		require.NoError(f, err)
		f.Add(b)
	}
	const spectrum = "spectrum: {free: [-20..20]}"
	network, sdh, otn := diamond(f, channels("1..4"), channels("1..4"), spectrum, spectrum, "", ""), timeslots("sdh", 4, "1..4"), timeslots("otn", 8, "1..8")
	for _, l := range diamond(f, sdh, sdh, sdh, sdh, otn, otn).Links {
		l.Name = "tdm"
		network.Links = append(network.Links, l)
	}
	server := startWithTrees(f, network)
	f.Fuzz(func(t *testing.T, b []byte) {
		list, err := server.Registry().DecodeObjects(b)
		var parts registry.Parts
		if err != nil || server.Registry().Check(registry.NewMessage(core.MsgPCReq, list...), &parts) != nil || len(parts.Items) == 0 || parts.Items[0].Err != nil {
			return
		}
		r := &pce.Request{Objects: parts.Items[0].Objects}
		if err := server.Compute(t.Context(), &pce.Job{Requests: []*pce.Request{r}}); err != nil {
			require.ErrorAs(t, err, new(*registry.Error))
			return
		}
		_, err = registry.AppendObjects(nil, r.Reply...)
		require.NoError(t, err)
	})
}
