package cluster_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// race makes n calls at once, and returns how many did not fail for want of room.
func race(t *testing.T, n int, call func(i int) error) (made int) {
	errs := make([]error, n)
	var calls sync.WaitGroup
	for i := range n {
		calls.Go(func() { errs[i] = call(i) })
	}
	calls.Wait()
	for _, err := range errs {
		if err == nil {
			made++
		} else {
			require.ErrorIs(t, err, stateful.ErrNoPath)
		}
	}
	return made
}

func head(i int) string { return string(rune('a' + i%3)) }

func TestMembersNeverOverbook(t *testing.T) {
	m, routers := newLab(t, packetFunnel(50)).spread(sim.Config{})
	made := race(t, 150, func(i int) error { return m[i/3%3].create(fmt.Sprint(i), head(i), 1) })
	assert.LessOrEqual(t, made, 50)
	assert.Len(t, namesOn(routers...), made)
	everywhere(m, func(c *assert.CollectT, m *member) {
		assert.Equal(c, []int{made, made}, []int{m.held(), len(m.names())})
	})
	for ; made < 50; made++ {
		require.NoError(t, m[0].create(fmt.Sprint("more", made), "b", 1), "nothing has leaked")
	}
	require.ErrorIs(t, m[2].create("last", "c", 1), stateful.ErrNoPath)
}

func TestMembersNeverShareAWavelength(t *testing.T) {
	const channels = "wavelengths: {spacing: 50GHz, free: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}"
	l := newLab(t, funnel(channels, channels))
	network, err := l.network().Snapshot()
	require.NoError(t, err)
	// Each router has cross-connects of its own, so none would notice a clash.
	circuits := func(n *topo.Node, c *pcc.RouterOptions) { sim.Circuits(network)(n, c) }
	m, routers := l.spread(sim.Config{Equip: []func(*topo.Node, *pcc.RouterOptions){circuits}})
	made := race(t, 24, func(i int) error {
		_, err := m[i%3].Create(t.Context(), stateful.Intent{Name: fmt.Sprint(i), Head: head(i), Request: []registry.Object{
			registry.Mandatory(&core.RP{RequestID: 1, Flags: gmpls.GranularityLabel.RPFlags()}),
			registry.Mandatory(gmpls.NewEndPoints(gmpls.PointToPoint, gmpls.Endpoint{Addr: address(head(i))}, gmpls.Endpoint{Addr: address("z")})),
		}})
		return err
	})
	labels := map[string]bool{}
	for _, s := range routers {
		for _, lsp := range s.LSPs() {
			i := slices.IndexFunc(lsp.ERO.Subobjects, func(o registry.Subobject) bool { _, is := o.(*core.LabelHop); return is })
			require.GreaterOrEqual(t, i, 0)
			b, err := registry.AppendObjects(nil, registry.Optional(&core.ERO{Subobjects: lsp.ERO.Subobjects[i : i+1]}))
			require.NoError(t, err)
			labels[string(b)] = true
		}
	}
	assert.Positive(t, made)
	assert.Len(t, labels, made)
}

// gauge is the most LSPs that the routers have had up at once.
type gauge struct {
	sync.Mutex
	up   map[string]bool
	peak int
}

func (g *gauge) changed(lsp pcc.LSP, removed bool) {
	g.Lock()
	defer g.Unlock()
	if g.up[lsp.Name] = true; removed {
		delete(g.up, lsp.Name)
	}
	g.peak = max(g.peak, len(g.up))
}

// TestUnderFaults creates and deletes LSPs through all members, while their
// connections to etcd fail in every way.
func TestUnderFaults(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			underFaults(t, seed)
		})
	}
}

func underFaults(t *testing.T, seed uint64) {
	const room, callers, turns = 8, 6, 60
	l, g := newLab(t, packetFunnel(room)), &gauge{up: map[string]bool{}}
	m, routers := l.spread(sim.Config{Router: pcc.RouterOptions{Changed: g.changed}})

	storm, calm := context.WithCancel(t.Context())
	var faults, calls sync.WaitGroup
	faults.Go(func() {
		for random := rand.New(rand.NewPCG(seed, callers)); storm.Err() == nil; {
			victim := m[random.IntN(len(m))]
			victim.db.Set(kvtest.Fault(1 + random.IntN(int(kvtest.DelayCommit))))
			if random.IntN(3) == 0 {
				victim.db.Expire()
			}
			time.Sleep(time.Duration(random.IntN(30)) * time.Millisecond)
			l.etcd.Compact()
			victim.db.Set(kvtest.None)
			time.Sleep(time.Duration(random.IntN(200)) * time.Millisecond)
		}
	})
	// outcomes says of each LSP whether it must exist. Those in doubt are left out.
	var outcomes sync.Map
	for caller := range uint64(callers) {
		calls.Go(func() {
			random := rand.New(rand.NewPCG(seed, caller))
			for turn := range turns {
				name := fmt.Sprint(caller, "-", turn)
				err := m[random.IntN(len(m))].create(name, head(random.IntN(3)), 1)
				time.Sleep(time.Duration(random.IntN(40)) * time.Millisecond)
				exists, known := err == nil, !errors.Is(err, stateful.ErrUnconfirmed)
				if (exists || !known) && turn < turns-1 {
					for range 20 {
						err = m[random.IntN(len(m))].Delete(t.Context(), stateful.Ref{Name: name})
						if known = known && !errors.Is(err, stateful.ErrUnconfirmed); !errors.Is(err, stateful.ErrUnavailable) {
							break
						}
						time.Sleep(10 * time.Millisecond)
					}
					exists = exists && err != nil
				}
				if known {
					outcomes.Store(name, exists)
				}
			}
		})
	}
	calls.Wait()
	calm()
	faults.Wait()

	everywhere(m, func(c *assert.CollectT, m *member) {
		assert.NoError(c, m.cluster.Ready())
		actual := namesOn(routers...)
		var listed []string
		for _, lsp := range m.lsps() {
			if assert.False(c, lsp.Stale || lsp.Deleting, "%s lists %+v", m.cluster.Name(), lsp); lsp.PLSPID != 0 {
				listed = append(listed, lsp.Name)
			}
		}
		assert.ElementsMatch(c, actual, listed)
		assert.GreaterOrEqual(c, m.held(), len(actual))
		for name, exists := range outcomes.Range {
			assert.Equal(c, exists, slices.Contains(actual, name.(string)), name)
		}
	})
	g.Lock()
	defer g.Unlock()
	assert.LessOrEqual(t, g.peak, room)
	assert.Positive(t, g.peak)
}
