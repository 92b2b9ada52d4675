package registry_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/registry"
)

// A letter is an object whose class is that character.
type letter struct{ class registry.Class }

func (l *letter) ObjectCode() (registry.Class, uint8) { return l.class, 1 }
func (*letter) Decode(*registry.Reader)               {}
func (*letter) Encode(*registry.Writer)               {}

const report registry.MessageType = 10

// reports has the shape of a PCRpt: an optional S, an L, and an E.
func reports(modules ...registry.Module) *registry.Registry {
	base := module("base", registry.DefineMessage("Report", report, registry.Grammar{Item: []registry.Rule{
		{Class: 'S', Role: registry.Starts, Echo: true},
		{Class: 'L', Role: registry.Starts, Missing: 6<<8 | 8},
		{Class: 'E', Missing: 6<<8 | 9},
	}}))
	for _, c := range "SLEAV" {
		base.Entries = append(base.Entries, registry.DefineObject[letter](string(c), registry.Class(c), 1))
	}
	return registry.MustNew(append(modules, base)...)
}

func spell(objects []registry.Object) string {
	var b []byte
	for _, o := range objects {
		b = append(b, byte(o.Class()))
	}
	return string(b)
}

// cut gives each part, with its error and the objects that the error echoes.
func cut(reg *registry.Registry, letters string) string {
	m := registry.NewMessage(report)
	for _, c := range letters {
		m.Objects = append(m.Objects, registry.Mandatory(&letter{registry.Class(c)}))
	}
	var parts registry.Parts
	if err := reg.Check(m, &parts); err != nil {
		return err.Scope.String() + "!" + err.Code.String() + spell(err.Objects)
	}
	var words []string
	for _, p := range append(parts.Preamble, parts.Items...) {
		word := spell(p.Objects)
		if p.Err != nil {
			word += "!" + p.Err.Code.String() + spell(p.Err.Objects)
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func TestOptionalLeader(t *testing.T) {
	for letters, want := range map[string]string{
		"SLELESLEE": "SLE LE SLEE",
		"LSE":       "LSE",
		"SELSLE":    "SEL SLE",
		"LESE":      "LE SE!6/8S",
		"SSLE":      "S!6/8S SLE",
		"LLE":       "L!6/9 LE",
		"ELE":       "E!6/8 LE",
		"SLEA":      "SLEA!4/1S",
		"SLE?LE":    "SLE?!3/1S LE",
		"":          "message!6/8",
	} {
		assert.Equal(t, want, cut(reports(), letters), letters)
	}
}

func TestModulesExtendAGrammar(t *testing.T) {
	allow := registry.ExtendItem(report, registry.Allow('A', 'E')...)
	reg := reports(module("a", allow), module("b", allow,
		registry.ExtendPreamble(report, registry.Allow('V', 'A')...),
		registry.ExtendItem(99, registry.Allow('A')...),
		registry.DefineWaiver(report, "A for E", 'E', func(item []registry.Object) bool { return registry.Index(item, 'A') >= 0 }),
	))
	assert.Equal(t, "VA V SLAE LA L!6/9", cut(reg, "VAVSLAELAL"))

	lax := reports(module("dialect", registry.Replace(registry.ExtendItem(report, registry.Allow('E')...))))
	assert.Equal(t, "L L", cut(lax, "LL"))
}

func TestChecksAndTheirScope(t *testing.T) {
	for scope, want := range map[registry.Scope]string{
		registry.ScopeRequest: "SLE SLEE!19/1S",
		registry.ScopeMessage: "message!19/1SS",
		registry.ScopeSession: "session!19/1S",
	} {
		shared := registry.Errorf(19<<8|1, "too long").Ending(scope)
		reg := reports(module("a", registry.DefineCheck(report, "length", func(item []registry.Object) *registry.Error {
			if len(item) > 3 {
				return shared
			}
			return nil
		})))
		assert.Equal(t, want, cut(reg, "SLESLEE"))
		assert.Nil(t, shared.Objects)
	}
}
