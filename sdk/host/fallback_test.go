package host

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// scripted is an engine that finds no path, unless its script gives an error.
type scripted struct {
	engine
	network *topo.Snapshot
	script  func(*request) error
}

func (e scripted) solve(_ context.Context, r *request) (*algo.Answer, *topo.Snapshot, error) {
	return &algo.Answer{Results: make([]algo.Result, 1)}, e.network, e.script(r)
}

// Here the first plugin is back before the caller has heard that it went.
func TestOnlyACrashSendsARequestPastTheNewProcess(t *testing.T) {
	db := topo.NewDB()
	require.NoError(t, db.Replace(topotest.Geometric(5, 1)))
	for how, want := range map[fault]string{noFault: "first", ownFault: "next"} {
		h := New(db, Options{})
		well := scripted{network: db.Snapshot(), script: func(*request) error { return nil }}
		for _, name := range []string{"first", "next"} {
			in := h.newInstance(Plugin{Name: name}, nil)
			in.engine, in.info = well, &algo.Info{Kinds: []algo.Kind{algo.KindPath}}
			h.instances = append(h.instances, in)
		}
		h.instances[0].engine = scripted{script: func(r *request) error {
			r.record.witness(how, true)
			h.instances[0].engine = well
			h.publish()
			return errGone
		}}
		h.publish()
		outcome, err := h.Solve(t.Context(), &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{{Destination: 1}}}, SolveOptions{})
		require.NoError(t, err)
		assert.Equal(t, want, outcome.Plugin)
		h.Close()
	}
}
