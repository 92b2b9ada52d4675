package session

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// lateStartTLS follows RFC 8253, section 3.2.
func lateStartTLS() *registry.Error {
	return registry.Errorf(core.ErrLateStartTLS, "StartTLS came after other messages").Ending(registry.ScopeSession)
}

// A Handler takes one message of a type that the registry knows, other than
// Open, Keepalive, Close and StartTLS. It may keep the message. Its grammar is
// not yet checked: call [registry.Registry.Check], and pass errors to [Session.Refuse].
//
// A Handler may block, which slows the peer through TCP. Our Keepalives go on
// meanwhile and the DeadTimer stands still. ctx ends with the session.
type Handler func(ctx context.Context, m registry.Message)

// Serve is the UP state. It passes each message to handle, in order and on the
// calling goroutine, until the session ends. It returns why, as an [*Error], once
// the connection is closed and nothing of the session is running.
func (s *Session) Serve(handle Handler) error {
	defer s.finish()
	dead := s.DeadTimer()
	for s.ctx.Err() == nil {
		var deadline time.Time
		if dead > 0 && !s.frames.Ready() {
			deadline = time.Now().Add(dead)
		}
		m, err := s.receive(deadline)
		switch {
		case err == nil:
			s.deliver(m, handle)
		case errors.Is(err, os.ErrDeadlineExceeded):
			s.close(core.CloseDeadTimer, nil)
		case errors.Is(err, wire.ErrMalformed):
			s.close(core.CloseMalformed, err)
		default:
			s.lost(err)
		}
	}
	if s.cfg.Down != nil {
		s.cfg.Down(s, s.Err())
	}
	return s.Err()
}

func (s *Session) deliver(m registry.Message, handle Handler) {
	switch {
	case m.Type == core.MsgKeepalive:
	case m.Type == core.MsgClose:
		s.closedByPeer(m)
	case m.Type == core.MsgOpen:
		s.Refuse(&registry.Error{Code: core.ErrSecondSession})
	case m.Type == core.MsgStartTLS:
		s.Refuse(lateStartTLS())
	case !s.cfg.Registry.KnowsMessage(m.Type):
		s.Refuse(&registry.Error{Code: core.ErrCapability})
		if s.tooMany(&s.unknownMessages, s.cfg.MaxUnknownMessages) {
			s.Close(core.CloseUnknownMessages)
		}
	case m.Type == core.MsgPCReq:
		// A peer that asks faster than it reads the replies is slowed, not cut
		// off. Only requests wait here, so two peers never wait for each other.
		if s.Throttle(s.ctx) == nil {
			handle(s.ctx, m)
		}
	default:
		handle(s.ctx, m)
	}
}

// receive returns the next message. The deadline applies if it has to read.
func (s *Session) receive(deadline time.Time) (registry.Message, error) {
	if !s.frames.Ready() {
		_ = s.conn.SetReadDeadline(deadline) // On a closed connection the read fails too.
		// This may have overwritten the deadline with which end wakes us.
		if err := s.ctx.Err(); err != nil {
			return registry.Message{}, err
		}
	}
	frame, err := s.frames.Next()
	if err != nil {
		return registry.Message{}, err
	}
	m, err := wire.Decode(s.cfg.Registry, frame)
	s.observe(Received, frame, m.Objects)
	return m, err
}

// Refuse sends the PCErr for err, and closes the session if its scope says so.
// An error of [core.ErrUnknownRequest] counts towards
// [Options.MaxUnknownRequests].
func (s *Session) Refuse(err *registry.Error) {
	if s.Send(core.ErrorMessage(err)) != nil {
		// What it quotes from the peer may be too long to send back.
		_ = s.Send(core.ErrorMessage(&registry.Error{Code: err.Code}))
	}
	switch {
	case err.Scope == registry.ScopeSession:
		s.close(core.CloseNoExplanation, err)
	case err.Code == core.ErrUnknownRequest && s.tooMany(&s.unknownRequests, s.cfg.MaxUnknownRequests):
		s.Close(core.CloseUnknownRequests)
	}
}

// A window holds the times of the events of the last minute.
type window []time.Time

// tooMany records an event and reports whether it reaches the limit.
func (s *Session) tooMany(w *window, limit int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	for len(*w) > 0 && now.Sub((*w)[0]) >= time.Minute {
		*w = (*w)[1:]
	}
	*w = append(*w, now)
	return len(*w) >= limit
}
