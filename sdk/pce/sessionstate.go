package pce

import (
	"context"
	"net/netip"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

// Context is [session.Session.Context]: it is cancelled when the session ends.
func (s *Session) Context() context.Context { return s.machine.Context() }

// Err is [session.Session.Err]: nil while the session is up.
func (s *Session) Err() error { return s.machine.Err() }

// Close is [session.Session.Close]: it ends the session, and does not wait.
func (s *Session) Close(reason core.CloseReason) { s.machine.Close(reason) }

// Refuse is [session.Session.Refuse]: it sends the PCErr for err.
func (s *Session) Refuse(err *registry.Error) { s.machine.Refuse(err) }

// Throttle is [session.Session.Throttle]: it waits while the peer is behind.
func (s *Session) Throttle(ctx context.Context) error { return s.machine.Throttle(ctx) }

// Backlog returns how many bytes are queued and not yet written.
func (s *Session) Backlog() int { return s.machine.Backlog() }

// LocalOpen returns our Open as the peer accepted it.
func (s *Session) LocalOpen() core.Open { return s.machine.LocalOpen() }

// PeerOpen returns the peer's Open as we accepted it.
func (s *Session) PeerOpen() core.Open { return s.machine.PeerOpen() }

// LocalAddr is the address that the peer connected to.
func (s *Session) LocalAddr() netip.AddrPort { return s.machine.LocalAddr() }

// Keepalive returns the longest that we stay silent, or 0 if we send no Keepalives.
func (s *Session) Keepalive() time.Duration { return s.machine.Keepalive() }

// DeadTimer returns how long the peer may be silent, or 0 for ever.
func (s *Session) DeadTimer() time.Duration { return s.machine.DeadTimer() }

// Counters returns the session's live counters.
func (s *Session) Counters() *session.Counters { return s.machine.Counters() }

// Tap is [session.Session.Tap]: tap sees each message until it is detached.
func (s *Session) Tap(tap session.Tap) (detach func()) { return s.machine.Tap(tap) }
