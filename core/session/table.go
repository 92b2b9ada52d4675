package session

import (
	"slices"
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// A Table knows the sessions of one speaker. It gives out their SIDs, resolves
// collisions, and refuses a second session with a peer by error 9. The zero
// value is ready to use.
//
// A connection holds its peer's place only once it has sent an Open, so one that
// stays silent keeps nobody out.
type Table struct {
	mu    sync.Mutex
	sid   uint8
	peers map[string]*place
}

// A place is one peer's connections.
type place struct {
	holder *Session // the one whose Open came first, or nil
	all    []*Session
}

func (t *Table) enter(s *Session) {
	if t == nil {
		return
	}
	if s.cfg.Identity == "" {
		s.cfg.Identity = s.PeerAddr().Addr().String()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	s.local.SID = t.sid
	t.sid++
	p := t.peers[s.cfg.Identity]
	if p == nil {
		if t.peers == nil {
			t.peers = map[string]*place{}
		}
		p = new(place)
		t.peers[s.cfg.Identity] = p
	}
	p.all = append(p.all, s)
}

func (t *Table) leave(s *Session) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.peers[s.cfg.Identity]
	if p.holder == s {
		p.holder = nil
	}
	if p.all = slices.DeleteFunc(p.all, func(o *Session) bool { return o == s }); len(p.all) == 0 {
		delete(t.peers, s.cfg.Identity)
	}
	close(s.released)
}

// claim gives s the peer's place, or ends it. A peer that has just closed one
// session may open the next before we have read that Close, so the holder gets
// a moment to end, and then until the deadline to clean up.
func (t *Table) claim(s *Session, deadline time.Time) bool {
	if t == nil {
		return true
	}
	for {
		holder := t.take(s)
		if s.ctx.Err() != nil {
			return false
		}
		if holder == s {
			return true
		}
		if !s.await(holder.ctx.Done(), grace) || !s.await(holder.released, time.Until(deadline)) {
			s.fail(registry.Errorf(core.ErrSecondSession, "%s already has a session", s.cfg.Identity))
			return false
		}
	}
}

// take resolves a collision, and returns who then holds the place.
func (t *Table) take(s *Session) *Session {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.peers[s.cfg.Identity]
	for _, other := range p.all {
		if other.cfg.Initiator == s.cfg.Initiator || !other.pending() {
			continue
		}
		// The connection that the higher address made is the one to keep.
		switch order := s.LocalAddr().Addr().Compare(s.PeerAddr().Addr()); {
		case order == 0:
		case s.cfg.Initiator == (order > 0):
			other.abort(&Error{Err: ErrCollision})
		default:
			s.abort(&Error{Err: ErrCollision})
			return nil
		}
	}
	if p.holder == nil {
		p.holder = s
	}
	return p.holder
}

func (s *Session) pending() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.up && !s.ended
}

func (s *Session) await(event <-chan struct{}, limit time.Duration) bool {
	select {
	case <-event:
		return true
	case <-time.After(limit):
	case <-s.ctx.Done():
	}
	return false
}
