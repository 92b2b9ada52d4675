package stateful_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// A model is two routers that do things at random, and that know from the wire
// alone what the PCE should have reserved.
type model struct {
	*lab
	rng     *rand.Rand
	routers []*modelRouter
	down    map[string]bool
}

type modelRouter struct {
	*router // nil while it is disconnected
	node    byte
	routes  []string
	lsps    map[uint32]*modelLSP
	lastID  uint32
	// released is the LSP that it has just taken from the PCE, for which an
	// update may still be on its way.
	released uint32
}

type modelLSP struct {
	paths     []modelPath // as reported, oldest first
	updates   []mpls.Item // received, and not yet answered
	delegated bool
}

type modelPath struct {
	route    string
	bw       topo.Bandwidth
	priority uint8
	state    mpls.State
	lspID    uint16
}

const modelNetwork = threeWays + " bc:4 ce:9"

func (m *model) report(r *modelRouter, id uint32, p modelPath, flags mpls.LSPFlags, srp uint32) {
	if r.lsps[id].delegated {
		flags |= mpls.LSPDelegate
	}
	name := fmt.Sprintf("%c%d", r.node, id)
	r.send(tunnel{id: id, name: name, path: p.route, bw: p.bw, lspID: p.lspID, flags: flags, srp: srp, more: objects(priority(p.priority))}.in(p.state))
}

func (m *model) randomPath(r *modelRouter, lspID uint16) modelPath {
	state := []mpls.State{mpls.StateUp, mpls.StateActive, mpls.StateGoingUp}[m.rng.IntN(3)]
	return modelPath{r.routes[m.rng.IntN(len(r.routes))], topo.Bandwidth(m.rng.IntN(5)) * gbps, uint8(m.rng.IntN(8)), state, lspID}
}

func (m *model) sent(r *modelRouter, it mpls.Item) modelPath {
	rate, _ := it.Bandwidth()
	hold := registry.First[core.LSPA](it.Attributes).HoldingPriority
	return modelPath{m.pathOf(r.node, it.ERO), topo.FromBytesPerSecond(float32(rate)), hold, mpls.StateGoingUp, 0}
}

func (m *model) step() {
	r := m.routers[m.rng.IntN(len(m.routers))]
	if r.router == nil {
		m.reconnect(r)
		return
	}
	ids := slices.Sorted(maps.Keys(r.lsps))
	action := m.rng.IntN(20)
	if action < 3 && len(ids) < 8 || len(ids) == 0 {
		r.lastID++
		r.lsps[r.lastID] = &modelLSP{paths: []modelPath{m.randomPath(r, 1)}, delegated: m.rng.IntN(4) > 0}
		m.report(r, r.lastID, r.lsps[r.lastID].paths[0], 0, 0)
		return
	}
	id := ids[m.rng.IntN(len(ids))]
	l := r.lsps[id]
	newest := l.paths[len(l.paths)-1]
	switch {
	case action < 5:
		links := strings.Fields(modelNetwork)
		link := links[m.rng.IntN(len(links))][:2]
		m.down[link] = !m.down[link] && m.rng.IntN(2) == 0
		m.edit(link, topo.Edit{Down: m.down[link]})
	case action < 6:
		r.hangUp()
		r.router = nil
		for _, l := range r.lsps {
			l.updates = nil
		}
	case action < 8:
		if l.delegated = !l.delegated; !l.delegated {
			l.updates, r.released = nil, id
		}
		m.report(r, id, newest, 0, 0)
	case action < 11 || len(l.paths) > 3:
		m.report(r, id, l.paths[0], mpls.LSPRemove, 0)
		if l.paths = l.paths[1:]; len(l.paths) == 0 {
			delete(r.lsps, id)
			r.released = id
		}
	case len(l.updates) == 0:
		l.paths = append(l.paths, m.randomPath(r, newest.lspID+1))
		m.report(r, id, l.paths[len(l.paths)-1], 0, 0)
	case action < 13:
		r.refuse(l.updates[0], mpls.ErrInitiateInternal)
		l.updates = l.updates[1:]
	default:
		// Carry out one update, and skip those before it.
		i := m.rng.IntN(len(l.updates))
		p := m.sent(r, l.updates[i])
		p.state, p.lspID = mpls.StateUp, newest.lspID+1
		m.report(r, id, p, 0, l.updates[i].SRP.ID)
		l.paths, l.updates = append(l.paths, p), l.updates[i+1:]
	}
}

// reconnect loses some LSPs, moves some, and synchronises the rest.
func (m *model) reconnect(r *modelRouter) {
	r.router = m.open(r.node, active)
	for _, id := range slices.Sorted(maps.Keys(r.lsps)) {
		switch m.rng.IntN(5) {
		case 0:
			delete(r.lsps, id)
			continue
		case 1:
			r.lsps[id].paths = []modelPath{m.randomPath(r, 1)}
		}
		for _, p := range r.lsps[id].paths {
			m.report(r, id, p, mpls.LSPSync, 0)
		}
	}
	r.endSync()
}

// listen takes the updates that have come.
func (m *model) listen(r *modelRouter) {
	if r.router == nil {
		return
	}
	r.Send(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 1}), ends("aa"))
	for message := r.Next(); message.Type != core.MsgPCRep; message = r.Next() {
		require.Equal(m.t, mpls.MsgPCUpd, message.Type)
		it := mpls.ParseItem(message.Objects)
		if l := r.lsps[it.LSP.PLSPID]; l != nil && l.delegated {
			l.updates = append(l.updates, it)
		} else {
			require.Equal(m.t, r.released, it.LSP.PLSPID, "an update for an LSP that is not delegated")
		}
	}
}

// expected adds up, LSP by LSP, the most that any of its paths has on a link.
func (m *model) expected() map[string]topo.Usage {
	usage := map[string]topo.Usage{}
	for link := range m.plan.Links() {
		name := m.text([]topo.LinkID{link.ID})
		var u topo.Usage
		for _, r := range m.routers {
			for _, l := range r.lsps {
				paths := slices.Clone(l.paths)
				for _, it := range l.updates {
					paths = append(paths, m.sent(r, it))
				}
				for priority := range uint8(topo.Priorities) {
					var all, signalled topo.Bandwidth
					for _, p := range paths {
						if strings.Contains(p.route, name) && p.priority <= priority {
							if all = max(all, p.bw); p.state != mpls.StateGoingUp {
								signalled = max(signalled, p.bw)
							}
						}
					}
					u.Signalled[priority] += signalled
					u.Unsignalled[priority] += all - signalled
				}
			}
		}
		usage[name] = u
	}
	return usage
}

// check allows the PCE its background work, which may send updates at any time.
func (m *model) check(step int) {
	for deadline := time.Now().Add(pcetest.Patience); ; time.Sleep(100 * time.Microsecond) {
		for _, r := range m.routers {
			m.listen(r)
		}
		if !m.Idle(0) {
			continue
		}
		actual := map[string]topo.Usage{}
		for _, r := range m.routers {
			m.listen(r)
			r.released = 0
		}
		want := m.expected()
		for link := range want {
			actual[link] = m.usage(link)
		}
		if maps.Equal(want, actual) {
			return
		}
		if time.Now().After(deadline) {
			require.Equal(m.t, want, actual, "after step %d", step)
		}
	}
}

func TestReservedBandwidthEqualsTheSumOverLSPs(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			m := &model{lab: newLab(t, modelNetwork, stateful.Options{UpdateTimeout: time.Hour}), rng: rand.New(rand.NewPCG(seed, 4)), down: map[string]bool{}}
			m.routers = []*modelRouter{
				{node: 'a', routes: []string{"abd", "acd", "aed", "abcd", "aecbd"}, lsps: map[uint32]*modelLSP{}},
				{node: 'b', routes: []string{"bd", "bcd", "baed", "bced"}, lsps: map[uint32]*modelLSP{}},
			}
			for step := range 500 {
				m.step()
				m.check(step)
			}
			require.Equal(t, len(m.routers[0].lsps)+len(m.routers[1].lsps), m.Counts().LSPs)
			require.Greater(t, m.Counts().Succeeded, uint64(5))
		})
	}
}
