package ledger

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

const testLinks = 6

func randomClaim(rng *rand.Rand) Claim {
	c := Claim{Bandwidth: topo.Bandwidth(rng.IntN(5)), Priority: uint8(rng.IntN(8)), Signalled: rng.IntN(2) == 0}
	var holds []algo.Hold
	for _, id := range rng.Perm(testLinks)[:rng.IntN(4)] {
		c.Links = append(c.Links, topo.LinkID(id))
		holds = append(holds, algo.Hold{Link: topo.LinkID(id), Bandwidth: topo.Bandwidth(rng.IntN(5)), Slots: topo.Slots(int16(rng.IntN(9) - 4))})
	}
	if rng.IntN(3) == 0 {
		c.Itemise(holds)
	}
	return c
}

// bruteForce is the definition of usage, written without regard for speed.
func bruteForce(lsps [][]Claim, id topo.LinkID) (u topo.Usage) {
	for _, claims := range lsps {
		for p := range uint8(topo.Priorities) {
			var all, signalled topo.Bandwidth
			for _, c := range claims {
				for h := range c.Holds() {
					if h.Link != id || c.Priority > p {
						continue
					}
					all, u.Slots = max(all, h.Bandwidth), u.Slots.Union(h.Slots)
					if c.Signalled {
						signalled = max(signalled, h.Bandwidth)
					}
				}
			}
			u.Signalled[p] += signalled
			u.Unsignalled[p] += all - signalled
		}
	}
	return u
}

func TestChangesEqualBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var l Ledger
	lsps, published := make([][]Claim, 5), make([]topo.Usage, testLinks)
	for range 3000 {
		claims := make([]Claim, rng.IntN(4))
		for i := range claims {
			claims[i] = randomClaim(rng)
		}
		i := rng.IntN(len(lsps))
		l.Replace(lsps[i], claims)
		lsps[i] = claims
		for _, c := range l.Changes(nil) {
			published[c.Link] = c.Usage
		}
		for id := range topo.LinkID(testLinks) {
			require.Equal(t, bruteForce(lsps, id), published[id])
		}
	}
}

func TestFits(t *testing.T) {
	link := &topo.Link{Bandwidth: 10, Layer: &topo.Layer{Free: topo.Slots(1, 2)}}
	mine := Claim{Priority: 4}
	mine.Itemise([]algo.Hold{{Bandwidth: 7, Slots: topo.Slots(1)}})
	var l Ledger
	l.Replace(nil, []Claim{mine})
	own := On(Held([]Claim{mine}, 4), 0)

	assert.True(t, l.Fits(link, algo.Hold{Bandwidth: 3}, algo.Hold{}, 7))
	assert.False(t, l.Fits(link, algo.Hold{Bandwidth: 4}, algo.Hold{}, 4))
	assert.True(t, l.Fits(link, algo.Hold{Bandwidth: 10}, algo.Hold{}, 3), "a stronger priority preempts")
	assert.True(t, l.Fits(link, algo.Hold{Bandwidth: 10, Slots: topo.Slots(1, 2)}, own, 4), "its own is used again")
	assert.False(t, l.Fits(link, algo.Hold{Bandwidth: 11}, own, 4))
	assert.False(t, l.Fits(link, algo.Hold{Slots: topo.Slots(1)}, algo.Hold{}, 0), "a slot is never preempted")
	assert.False(t, l.Fits(link, algo.Hold{Slots: topo.Slots(3)}, algo.Hold{}, 0))
	assert.Zero(t, On(Held([]Claim{mine}, 3), 0).Bandwidth, "what is unreserved anyway is not credited")
}

func TestAbsurdBandwidthDoesNotWrapRound(t *testing.T) {
	var l Ledger
	huge := []Claim{{Links: []topo.LinkID{0}, Bandwidth: 1000 * topo.Tbps}}
	for range 10_000 {
		l.Replace(nil, huge)
	}
	assert.False(t, l.Fits(&topo.Link{Bandwidth: topo.Gbps}, algo.Hold{Bandwidth: 1}, algo.Hold{}, 7))
}

func TestDistinct(t *testing.T) {
	assert.Equal(t, []topo.LinkID{3, 1, 2}, Distinct([]topo.LinkID{3, 1, 3, 2, 1}))
	assert.Equal(t, []topo.LinkID{0}, Distinct(make([]topo.LinkID, 100)))
}
