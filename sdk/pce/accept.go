package pce

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/wait"
)

const (
	// maxUnopened is the most connections that have not yet become sessions.
	maxUnopened = 4096
	// acceptPause is the wait after an error such as running out of descriptors.
	acceptPause = 50 * time.Millisecond
)

// accept serves the connections of one listener.
func (s *Server) accept(ctx context.Context, l net.Listener, connections *sync.WaitGroup) error {
	var lastComplaint time.Time
	complain := func(what string, args ...any) {
		if time.Since(lastComplaint) > time.Second {
			lastComplaint = time.Now()
			s.log.Warn(what, args...)
		}
	}
	for {
		conn, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return fmt.Errorf("listener %v: %w", l.Addr(), err)
		}
		if err != nil {
			if ctx.Err() != nil {
				return nil
			}
			complain("cannot accept a connection", "error", err)
			if !s.lobby.evict() {
				wait.Sleep(ctx, acceptPause)
			}
			continue
		}
		addr := addrOf(conn.RemoteAddr())
		peer := s.peers.Load().find(addr.Addr())
		if peer == nil {
			complain("refused a connection from an address that is not among the peers", "peer", addr)
			_ = conn.Close()
			continue
		}
		session, guest := &Session{server: s, peer: peer, addr: addr}, &guest{addr.Addr(), conn}
		if s.lobby.enter(guest) {
			complain("too many connections have sent no Open: dropping the oldest", "limit", maxUnopened)
		}
		connections.Go(func() { session.run(ctx, guest) })
	}
}

// lobby holds the connections that are not yet sessions. When it is full, the
// address with the most gives up its oldest, so no one can crowd others out.
type lobby struct {
	mu     sync.Mutex
	guests map[netip.Addr][]*guest
	count  int
}

type guest struct {
	addr netip.Addr
	conn net.Conn
}

// enter reports whether it had to make room.
func (l *lobby) enter(g *guest) bool {
	l.mu.Lock()
	if l.guests == nil {
		l.guests = map[netip.Addr][]*guest{}
	}
	full := l.count >= maxUnopened
	l.mu.Unlock()
	if full {
		l.evict()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.guests[g.addr] = append(l.guests[g.addr], g)
	l.count++
	return full
}

func (l *lobby) leave(g *guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	list := l.guests[g.addr]
	if i := slices.Index(list, g); i >= 0 {
		l.count--
		if l.guests[g.addr] = slices.Delete(list, i, i+1); len(list) == 1 {
			delete(l.guests, g.addr)
		}
	}
}

// evict closes one connection, if there is any.
func (l *lobby) evict() bool {
	l.mu.Lock()
	var most []*guest
	for _, list := range l.guests {
		if len(list) > len(most) {
			most = list
		}
	}
	if most == nil {
		l.mu.Unlock()
		return false
	}
	oldest := most[0]
	l.mu.Unlock()
	l.leave(oldest)
	_ = oldest.conn.Close()
	return true
}
