package loadgen

import (
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

var errTimeout = errors.New("no reply in time")

// A sender keeps one session's window full. Each reply sends the next request
// from the goroutine that read it.
type sender struct {
	run    *run
	client *pcc.Client

	mu      sync.Mutex
	random  *rand.Rand
	ends    core.EndPoints
	objects []registry.Object
	slots   []slot
	tally   tally
}

// A slot is one place in the window.
type slot struct {
	state  slotState
	since  time.Duration // after the start of the run
	call   pcc.Call
	hold   error // why it is held
	finish func(pcc.Reply)
}

type slotState uint8

const (
	inFlight slotState = iota
	held               // the session is down, or the PCE overloaded
	retired
)

func newSender(r *run, client *pcc.Client, index uint64) *sender {
	s := &sender{run: r, client: client, random: rand.New(rand.NewPCG(r.Seed, index)), slots: make([]slot, r.Window)}
	s.objects = append([]registry.Object{registry.Mandatory(&r.RP), registry.Mandatory(&s.ends)}, r.Constraints...)
	for i := range s.slots {
		slot := &s.slots[i]
		slot.finish = func(reply pcc.Reply) {
			s.mu.Lock()
			defer s.mu.Unlock()
			now := time.Since(r.start)
			s.tally.add(reply, now-slot.since)
			s.next(slot, now)
		}
	}
	return s
}

func (s *sender) begin() {
	s.run.slots.Add(len(s.slots))
	for i := range s.slots {
		s.mu.Lock()
		s.next(&s.slots[i], time.Since(s.run.start))
		s.mu.Unlock()
	}
}

func (s *sender) next(slot *slot, now time.Duration) {
	if !s.run.more() {
		s.retire(slot)
		return
	}
	slot.since = now
	s.send(slot)
}

func (s *sender) retire(slot *slot) {
	slot.state = retired
	s.run.slots.Done()
}

func (s *sender) send(slot *slot) {
	nodes := s.run.Nodes
	from, to := s.random.IntN(len(nodes)), s.random.IntN(len(nodes)-1)
	if to >= from {
		to++
	}
	s.ends = core.EndPoints{Source: nodes[from], Destination: nodes[to]}
	slot.state = inFlight
	if slot.call, slot.hold = s.client.Start(slot.finish, s.objects...); slot.hold != nil {
		slot.state = held
	}
}

// tend gives up on requests that took too long, and tries the held ones again.
// To abandon is to give up on all of them, uncounted.
func (s *sender) tend(abandon bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Since(s.run.start)
	for i := range s.slots {
		slot := &s.slots[i]
		late := now-slot.since >= s.run.Timeout
		switch {
		case slot.state == held && s.run.stopped.Load(), slot.state == inFlight && abandon && slot.call.Cancel():
			s.retire(slot)
		case slot.state == held && late:
			s.tally.add(pcc.Reply{Err: slot.hold}, 0)
			s.next(slot, now)
		case slot.state == held:
			s.send(slot)
		case slot.state == inFlight && late && slot.call.Cancel():
			s.tally.add(pcc.Reply{Err: errTimeout}, 0)
			s.next(slot, now)
		}
	}
}
