package session

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// maxErrorCodes bounds what a peer can make us remember.
const maxErrorCodes = 256

// Direction is the way that a message went.
type Direction uint8

// The directions.
const (
	Received Direction = iota
	Sent
)

// String returns "received" or "sent".
func (d Direction) String() string {
	if d == Sent {
		return "sent"
	}
	return "received"
}

// A Tap sees each whole message as it is read or queued. It is called
// concurrently for the two directions. It must copy what it keeps, and must
// neither block nor call the session.
type Tap func(d Direction, message []byte)

// Tap attaches tap to the live session. A call of tap that is under way may
// outlast detach.
func (s *Session) Tap(tap Tap) (detach func()) {
	s.editTaps(func(taps []*Tap) []*Tap { return append(taps, &tap) })
	return func() {
		s.editTaps(func(taps []*Tap) []*Tap {
			return slices.DeleteFunc(taps, func(t *Tap) bool { return t == &tap })
		})
	}
}

func (s *Session) editTaps(edit func([]*Tap) []*Tap) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var taps []*Tap
	if old := s.taps.Load(); old != nil {
		taps = slices.Clone(*old)
	}
	taps = edit(taps)
	s.taps.Store(&taps)
}

func (s *Session) observe(d Direction, frame []byte, objects []registry.Object) {
	s.counters.add(d, frame, objects)
	if s.cfg.Totals != nil {
		s.cfg.Totals.add(d, frame, objects)
	}
	if taps := s.taps.Load(); taps != nil {
		for _, tap := range *taps {
			(*tap)(d, frame)
		}
	}
}

// Counters counts messages each way. The zero value is ready to use, and it is
// safe for concurrent use.
type Counters struct {
	messages [2][256]atomic.Uint64
	bytes    [2]atomic.Uint64

	mu     sync.Mutex
	errors [2]map[registry.ErrorCode]uint64
}

// Messages returns the count of each message type that was seen.
func (c *Counters) Messages(d Direction) map[registry.MessageType]uint64 {
	counts := map[registry.MessageType]uint64{}
	for t := range c.messages[d] {
		if n := c.messages[d][t].Load(); n > 0 {
			counts[registry.MessageType(t)] = n
		}
	}
	return counts
}

// Errors returns the count of each error code that was seen. After 256
// different codes, new ones count as code 0.
func (c *Counters) Errors(d Direction) map[registry.ErrorCode]uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.errors[d])
}

// Bytes returns the total length of the messages.
func (c *Counters) Bytes(d Direction) uint64 { return c.bytes[d].Load() }

func (c *Counters) add(d Direction, frame []byte, objects []registry.Object) {
	c.messages[d][frame[1]].Add(1)
	c.bytes[d].Add(uint64(len(frame)))
	if registry.MessageType(frame[1]) != core.MsgPCErr {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.errors[d] == nil {
		c.errors[d] = map[registry.ErrorCode]uint64{}
	}
	for _, o := range objects {
		if e, ok := o.Body.(*core.PCEPError); ok {
			code := e.Code
			if len(c.errors[d]) >= maxErrorCodes && c.errors[d][code] == 0 {
				code = 0
			}
			c.errors[d][code]++
		}
	}
}
