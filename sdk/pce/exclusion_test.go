package pce_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
)

func exrs(subobjects ...registry.Subobject) *core.EXRS { return &core.EXRS{Subobjects: subobjects} }

func withoutNode(addr string) *core.EXRS { return exrs(exclude(addr+"/32", core.AttributeNode)) }

func TestEXRSHoldsOnItsOwnStretch(t *testing.T) {
	f := start(t, pce.Options{})
	b, d := core.LooseHop(ip("10.0.0.2")), core.LooseHop(ip("10.0.0.4"))
	ab, bd := exrs(exclude("172.16.1.1/32", core.AttributeInterface)), exrs(exclude("172.16.2.1/32", core.AttributeInterface))
	for name, c := range map[string]struct {
		route *core.IRO
		via   string
	}{
		"a link of a later stretch":    {iro(bd, b), "bd"},
		"a link of an earlier stretch": {iro(b, ab), "bd"},
		"a link before the waypoint":   {iro(ab, b), ""},
		"a link after the waypoint":    {iro(b, bd), ""},
		"a node on the way":            {iro(withoutNode("10.0.0.2"), d), "cd"},
		"no waypoint":                  {iro(withoutNode("10.0.0.2")), "cd"},
		"the waypoint before":          {iro(b, withoutNode("10.0.0.2"), d), "bd"},
		"the waypoint after":           {iro(withoutNode("10.0.0.2"), b), "bd"},
		"the ends":                     {iro(withoutNode("10.0.0.4"), b, withoutNode("10.0.0.1")), "bd"},
		"an end, with no waypoint":     {iro(withoutNode("10.0.0.4")), "bd"},
	} {
		assert.Equal(t, c.via, f.via(f.ask(request(1, 0, must(c.route)))), name)
	}
}

// declaring is cspf with only some constraints declared.
type declaring struct {
	algo.Algorithm
	constraints []algo.Constraint
}

func startDeclaring(t *testing.T, o pce.Options, constraints ...algo.Constraint) fixture {
	o.Algorithms = []algo.Algorithm{declaring{cspf.New(), constraints}}
	return start(t, o)
}

func (d declaring) Info() algo.Info {
	return algo.Info{Name: "declaring", Kinds: []algo.Kind{algo.KindPath}, Constraints: d.constraints}
}

func TestEXRSCoversTheWholePathForSimplerAlgorithms(t *testing.T) {
	f := startDeclaring(t, pce.Options{}, algo.ConstraintInclude, algo.ConstraintExclude)
	b, d := core.LooseHop(ip("10.0.0.2")), core.LooseHop(ip("10.0.0.4"))
	assert.Equal(t, "cd", f.via(f.ask(request(1, 0, must(iro(withoutNode("10.0.0.2"), d))))))
	assert.Equal(t, "bd", f.via(f.ask(request(1, 0, must(iro(withoutNode("10.0.0.4"), b, withoutNode("10.0.0.2")))))))
}

func TestUnprotectedMandatory(t *testing.T) {
	f := start(t, pce.Options{})
	unprotected := &core.LSPA{Flags: core.LSPAEnforceProtection}
	require.Equal(t, "d", f.via(f.ask(request(1, 0, must(unprotected), must(&core.Metric{Type: core.MetricIGP})))))
	reply := f.ask(request(1, 0, must(unprotected), must(gbps(20))))
	require.Equal(t, objects{may(&core.NoPath{Unsatisfied: true}), may(unprotected), may(gbps(10))}, reply[1:])
}
