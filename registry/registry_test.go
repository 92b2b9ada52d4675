package registry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/registry"
)

func TestClashesNameBothModules(t *testing.T) {
	for what, entry := range map[string]registry.Entry{
		"object class 248 type 1":           registry.DefineObject[Power]("POWER", classPower, 1),
		"TLV 100":                           registry.DefineTLV[label]("LABEL", 100),
		"TLV 100 in object class 9":         registry.DefineTLV[label]("LABEL", 100, registry.InObject(9)),
		"XRO subobject 9":                   registry.DefineSubobject[hop]("HOP", 9, registry.Excluded),
		"enterprise 7":                      registry.DefineEnterprise[nest]("ACME", 7),
		"message 252":                       registry.DefineMessage("Test", 252, registry.Grammar{}),
		"RP flag 0x100":                     registry.DefineFlag("RP", 0x100, "x"),
		"metric 200":                        registry.DefineName("metric", 200, "x"),
		"error 252/1":                       registry.DefineError(252<<8|1, "x"),
		`capability "x"`:                    registry.DefineCapability("x", 100, nil),
		`check "x" of message 3`:            registry.DefineCheck(3, "x", nil),
		"class 9 in the items of message 3": registry.ExtendItem(3, registry.Rule{Class: 9, Echo: true}),
	} {
		_, err := registry.New(module("a", entry), module("b", entry))
		assert.EqualError(t, err, `modules "a" and "b" both define `+what)
		_, err = registry.New(module("b", registry.Replace(entry)), module("a", entry))
		assert.NoError(t, err, what)
		_, err = registry.New(module("a", entry), module("b", registry.Replace(entry)), module("c", registry.Replace(entry)))
		assert.EqualError(t, err, `modules "b" and "c" both replace `+what)
	}
}

func TestBadModules(t *testing.T) {
	for want, modules := range map[string][]registry.Module{
		"module 1 of 1 has no name":           {{}},
		`module "a" is given twice`:           {module("a"), module("a")},
		`module "a" requires module "core"`:   {{Name: "a", Requires: []string{"core"}}},
		"an object type is at most 15":        {module("a", registry.DefineObject[Power]("POWER", 1, 16))},
		"a subobject type is at most 127":     {module("a", registry.DefineSubobject[hop]("HOP", 128, registry.Explicit))},
		`"a" and "b" both define RP flag 0x2`: {module("a", registry.DefineFlag("RP", 0x3, "x")), module("b", registry.DefineFlag("RP", 0x6, "y"))},
		`modules "a" and "b" both define class 9 in the items of message 3`: {
			module("a", registry.DefineMessage("M", 3, registry.Grammar{Item: []registry.Rule{{Class: 9, Echo: true}}})),
			module("b", registry.ExtendItem(3, registry.Rule{Class: 9, P: registry.PSet})),
		},
	} {
		_, err := registry.New(modules...)
		assert.ErrorContains(t, err, want)
	}
}

func TestWithLeavesTheBaseAlone(t *testing.T) {
	base := registry.MustNew(module("a", registry.DefineName("metric", 1, "old")))
	peer, err := base.With(module("b", registry.Replace(registry.DefineName("metric", 1, "new"))))
	require.NoError(t, err)
	assert.Equal(t, "old", base.Name("metric", 1))
	assert.Equal(t, "new", peer.Name("metric", 1))
	assert.Equal(t, []string{"a", "b"}, peer.Modules())
	assert.False(t, base.Has("b"))
}

func TestNames(t *testing.T) {
	reg := build(
		registry.DefineFlag("W", 0x1, "one"), registry.DefineFlag("W", 0x70, "level"),
		registry.DefineError(6<<8, "missing"), registry.DefineError(6<<8|1, "RP"), registry.DefineError(7<<8|1, "alone"),
	)
	assert.Equal(t, []string{"one", "level=6", "0x102"}, reg.FlagNames("W", 0x163))
	assert.EqualValues(t, 0x102, reg.UnknownFlags("W", 0x163))
	assert.Zero(t, reg.UnknownFlags("W", 0x61))
	for code, want := range map[registry.ErrorCode]string{
		6 << 8: "missing", 6<<8 | 1: "missing: RP", 6<<8 | 2: "missing: value 2", 7<<8 | 1: "alone", 8<<8 | 1: "error 8/1",
	} {
		assert.Equal(t, want, reg.ErrorName(code))
	}
	assert.Equal(t, "class 3", reg.ClassName(3))
	assert.Equal(t, "message 3", reg.MessageName(3))
}

func TestCapabilities(t *testing.T) {
	reg := build(
		registry.DefineCapability("nests", 65000, nil),
		registry.DefineCapability("odd", 65000, func(t registry.TLV) bool { return t.(*nest).Byte&1 != 0 }),
	)
	assert.Equal(t, []string{"nests"}, reg.Capabilities([]registry.TLV{&label{}, &nest{}}))
	assert.Equal(t, []string{"nests", "odd"}, reg.Capabilities([]registry.TLV{&nest{Byte: 1}}))
	assert.Empty(t, reg.Capabilities([]registry.TLV{&registry.RawTLV{Type: 65000, Err: &registry.DecodeError{}}}))
}
