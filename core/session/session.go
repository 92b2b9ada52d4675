package session

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// A Session is an established PCEP session. Its methods are safe for
// concurrent use.
type Session struct {
	cfg    Options
	conn   net.Conn
	frames *wire.Reader

	ctx        context.Context
	cancel     context.CancelCauseFunc
	stopParent func() bool
	closeConn  func()        // closes conn once; a second caller waits for the first
	released   chan struct{} // closed when the Table has let go of the session

	local, peer core.Open // fixed once the session is up
	counters    Counters
	taps        atomic.Pointer[[]*Tap]
	backlog     atomic.Int64
	writer      sync.WaitGroup

	mu              sync.Mutex
	up, ended       bool
	queue           *[]byte       // what the writer has yet to take, or nil
	writing         bool          // the writer is running
	room            chan struct{} // closed when the backlog is low again, or nil
	lastWrite       time.Time
	keepalive       *time.Timer
	period          time.Duration // of Keepalives
	linger          *time.Timer   // closes conn after the end
	unknownMessages window
	unknownRequests window
}

// Context is cancelled when the session ends, with an [*Error] as its cause.
func (s *Session) Context() context.Context { return s.ctx }

// Err returns nil while the session is up, and then an [*Error].
func (s *Session) Err() error { return context.Cause(s.ctx) }

// Registry returns the registry that decodes the peer's messages.
func (s *Session) Registry() *registry.Registry { return s.cfg.Registry }

// LocalOpen returns our Open as the peer accepted it.
func (s *Session) LocalOpen() core.Open { return s.local }

// PeerOpen returns the peer's Open as we accepted it.
func (s *Session) PeerOpen() core.Open { return s.peer }

// Keepalive returns the longest that we stay silent, or 0 if we send no Keepalives.
func (s *Session) Keepalive() time.Duration { return seconds(s.local.Keepalive) }

// DeadTimer returns how long the peer may be silent, or 0 for ever.
func (s *Session) DeadTimer() time.Duration {
	if s.peer.Keepalive == 0 {
		return 0
	}
	return seconds(s.peer.DeadTimer)
}

// LocalAddr returns our end of the connection, or the zero value if it is not IP.
func (s *Session) LocalAddr() netip.AddrPort { return addrPort(s.conn.LocalAddr()) }

// PeerAddr returns the peer's end of the connection, or the zero value if it is not IP.
func (s *Session) PeerAddr() netip.AddrPort { return addrPort(s.conn.RemoteAddr()) }

// Counters returns the session's live counters.
func (s *Session) Counters() *Counters { return &s.counters }

func seconds(n uint8) time.Duration { return time.Duration(n) * time.Second }

func addrPort(a net.Addr) netip.AddrPort {
	if a == nil {
		return netip.AddrPort{}
	}
	ap, _ := netip.ParseAddrPort(a.String())
	return netip.AddrPortFrom(ap.Addr().Unmap(), ap.Port())
}
