//go:build soak

package soak

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

// questions has a maker for each kind of request.
func questions() map[string]func(*lab, *rand.Rand) []registry.Object {
	lone := func(r spec.Request) func(*lab, *rand.Rand) []registry.Object {
		return func(l *lab, rng *rand.Rand) []registry.Object { return l.objects(l.between(rng, r)) }
	}
	tree := func(leaves int, objective spec.Objective) func(*lab, *rand.Rand) []registry.Object {
		return func(l *lab, rng *rand.Rand) []registry.Object {
			names := l.names(rng, leaves+1)
			return l.objects(spec.Request{From: names[0], Objective: objective, Tree: &spec.Tree{Leaves: names[1:], Uncompressed: true}})
		}
	}
	return map[string]func(*lab, *rand.Rand) []registry.Object{
		"path":         lone(spec.Request{Bandwidth: topo.Gbps, Report: true}),
		"bounded path": lone(spec.Request{MaxHops: 20, MaxIGP: 1000}),
		"SR path":      lone(spec.Request{Setup: spec.SetupSR, MaxSIDs: 6}),
		"split":        lone(spec.Request{Bandwidth: 120 * topo.Gbps, MaxPaths: 4, MinBandwidth: topo.Gbps}),
		"lightpath":    lone(spec.Request{Circuit: &spec.Circuit{}}),
		"small tree":   tree(8, 8),
		"large tree":   tree(480, 0),
		"pair": func(l *lab, rng *rand.Rand) []registry.Object {
			r := l.between(rng, spec.Request{})
			return l.set("link", r, r)
		},
		"set": func(l *lab, rng *rand.Rand) []registry.Object {
			r := spec.Request{Bandwidth: 8 * topo.Gbps}
			return l.set("none", l.between(rng, r), l.between(rng, r), l.between(rng, r))
		},
	}
}

func (s *soak) question(rng *rand.Rand) (kind string, objects []registry.Object) {
	all := questions()
	kind = slices.Sorted(maps.Keys(all))[rng.IntN(len(all))]
	return kind, all[kind](s.lab, rng)
}

// A steadyPeer keeps one session for the whole soak. It keeps its books on the
// bytes, since the client would hide a second reply.
type steadyPeer struct {
	*soak
	client *pcc.Client

	books sync.Mutex
	owed  map[uint32]bool
}

func newSteadyPeer(s *soak) *steadyPeer {
	p := &steadyPeer{soak: s, owed: map[uint32]bool{}}
	config := s.config()
	fragments := config.Extensions[0]
	config.Tap, config.Extensions[0] = p.tap, func(open *core.Open) pcc.Hooks {
		hooks := fragments(open)
		hooks.Send = func(m registry.Message) ([]registry.Message, error) { return p2mp.Fragment(m, 1024) }
		return hooks
	}
	p.client = s.dial(config)
	return p
}

func (p *steadyPeer) tap(d session.Direction, frame []byte) {
	m, err := wire.Decode(p.registry, frame)
	assert.NoError(p.t, err)
	p.books.Lock()
	defer p.books.Unlock()
	for rp := range registry.All[core.RP](m.Objects) {
		switch {
		case rp.Flags&p2mp.RPFragment != 0:
			p.count("fragment " + d.String())
		case d == session.Received:
			assert.True(p.t, p.owed[rp.RequestID], "request %d is answered twice", rp.RequestID)
			delete(p.owed, rp.RequestID)
		case m.Type == core.MsgPCReq:
			p.owed[rp.RequestID] = true
		}
	}
}

func (p *steadyPeer) ask(_ context.Context, rng *rand.Rand) {
	ctx, cancel := context.WithTimeout(p.t.Context(), bintest.Patience)
	defer cancel()
	kind, objects := p.question(rng)
	replies, err := p.client.Bundle(ctx, objects...)
	assert.NoError(p.t, err, kind)
	for _, r := range replies {
		switch np := r.NoPath(); {
		case !assert.NoError(p.t, r.Err, kind):
		case len(r.Paths()) > 0:
			p.count(kind)
		case assert.NotNil(p.t, np, kind) && unavailable(np):
			p.count("unavailable")
		default:
			p.count("no path")
		}
	}
}

// requireAllAnswered reads the session to its end, which finds any late reply.
func (p *steadyPeer) requireAllAnswered() {
	require.Eventually(p.t, func() bool { return p.client.Session() == nil }, bintest.Patience, 10*time.Millisecond)
	p.books.Lock()
	defer p.books.Unlock()
	assert.Empty(p.t, p.owed, "unanswered requests")
}
