package stateful

import (
	"maps"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// supposition has paths that LSPs have not been sent, for asking what would
// follow if they were.
type supposition map[*entry]*ledger.Claim

// suppose has a plan take its rivals, and the slots of other circuits, to be
// where s has them.
func (p *plan) suppose(s supposition) {
	p.supposed = s
	for i, r := range p.rivals {
		if claim := s[r.entry]; claim != nil {
			p.rivals[i].links = linksHeld(claim)
		}
	}
}

func linksHeld(c *ledger.Claim) (links []topo.LinkID) {
	if c != nil {
		for h := range c.Holds() {
			links = append(links, h.Link)
		}
	}
	return links
}

// keepOffSlots denies a circuit the slots that LSPs outside plans would take.
func (s supposition) keepOffSlots(network *topo.Snapshot, d *algo.Demand, plans []*plan) {
	if len(s) == 0 || d.Circuit == nil {
		return
	}
	taken := map[topo.LinkID]topo.SlotSet{}
	for l, claim := range s {
		for h := range claim.Holds() {
			if !h.Slots.Empty() && !slices.ContainsFunc(plans, func(p *plan) bool { return p.entry == l }) {
				taken[h.Link] = taken[h.Link].Union(h.Slots)
			}
		}
	}
	circuit := *d.Circuit
	circuit.Rules = slices.Clip(circuit.Rules)
	for _, id := range slices.Sorted(maps.Keys(taken)) {
		link := network.Link(id)
		if link == nil {
			continue
		}
		circuit.Rules = append(circuit.Rules, algo.SlotRule{Links: []topo.LinkID{id}, Slots: taken[id]})
		if d.Bidirectional && link.Reverse != topo.NoLink {
			circuit.Rules = append(circuit.Rules, algo.SlotRule{Links: []topo.LinkID{link.Reverse}, Reverse: true, Slots: taken[id]})
		}
	}
	d.Circuit = &circuit
}
