package pce

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func TestPrefixesThatNameTooMuchAreRefused(t *testing.T) {
	db := topo.NewDB()
	require.NoError(t, db.Replace(&topo.Network{Nodes: topotest.Geometric(maxNamed/maxRanges+1, 1).Nodes}))
	s, err := New(Options{Topology: db})
	require.NoError(t, err)
	all := netip.MustParsePrefix("10.0.0.0/8")
	exclude := func(count int) registry.Body {
		return &core.XRO{Subobjects: slices.Repeat([]registry.Subobject{&core.ExcludePrefix{Prefix: all, Attribute: core.AttributeNode, Desired: true}}, count)}
	}
	for name, bodies := range map[string][]registry.Body{
		"XRO": {exclude(maxRanges)},
		"IRO": {&core.IRO{Subobjects: slices.Repeat([]registry.Subobject{&core.IPHop{Prefix: all, Loose: true}}, maxRanges)}},
		"set": {exclude(maxRanges / 2), exclude(maxRanges / 2)},
	} {
		var job Job
		for i, body := range bodies {
			job.Requests = append(job.Requests, &Request{Objects: []registry.Object{
				registry.Mandatory(&core.RP{RequestID: uint32(i + 1)}),
				registry.Mandatory(&core.EndPoints{Source: all.Addr().Next(), Destination: all.Addr().Next().Next()}),
				{P: true, Body: body},
			}})
		}
		assert.ErrorContains(t, s.Compute(t.Context(), &job), "limit of 1000000 nodes and links", name)
	}
}
