package spec_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/spec"
)

// The bytes are from RFC 8697 figure 3, RFC 8745 figure 1 and RFC 8800 section 5.2.
func TestGroupsOnTheWire(t *testing.T) {
	for want, r := range map[string]spec.Request{
		"28120018 00000000 00010007 0a000001 00260004 10000000": {Working: "7"},
		"28120018 00000000 00010007 c0000201 00260004 10000001": {Protecting: "7@192.0.2.1"},
		"28120018 00000000 00010007 0a000001 00260004 20000001": {Protecting: "7", Circuit: &spec.Circuit{Protect: "1+1"}},
		"28120018 00000000 0002fffe 00000000 002e0004 00000011": {Disjoint: "65534"},
		"28120018 00000000 00020001 00000000 002e0004 0000000e": {Disjoint: "1", DisjointBy: "node,srlg", MayShare: true, ShortestFirst: true},
	} {
		r.From, r.To = "10.0.0.1", "10.0.0.2"
		objects, err := r.Objects(nil)
		require.NoError(t, err)
		b, err := registry.AppendObjects(nil, objects[len(objects)-1])
		require.NoError(t, err)
		assert.Equal(t, strings.ReplaceAll(want, " ", ""), hex.EncodeToString(b))
	}
}

func TestGroupsRefused(t *testing.T) {
	for want, r := range map[string]spec.Request{
		`working: "0" is not a group`:            {Working: "0"},
		`disjoint: "65535" is not a group`:       {Disjoint: "65535"},
		`protecting: the group's source, "x"`:    {Protecting: "1@x"},
		"not both":                               {Working: "1", Protecting: "2"},
		"disjoint: name the group":               {MayShare: true},
		`disjoint by: "none"`:                    {Disjoint: "1", DisjointBy: "none"},
		`disjoint by: "partial"`:                 {Disjoint: "1", DisjointBy: "partial"},
		"a tree or a split cannot be in a group": {Disjoint: "1", MaxPaths: 2, Bandwidth: 1},
	} {
		r.From, r.To = "10.0.0.1", "10.0.0.2"
		_, err := r.Objects(nil)
		assert.ErrorContains(t, err, want)
	}
}
