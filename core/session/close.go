package session

import (
	"errors"
	"io"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

const (
	// flushLimit is how long an ended session tries to write what it had queued.
	flushLimit = 2 * time.Second
	// grace is how long we wait for something that the peer has probably done
	// already, such as closing its end.
	grace = 250 * time.Millisecond
)

var (
	// ErrStalled is in the error of a session whose peer stopped reading.
	ErrStalled = errors.New("the peer is not reading what we send")
	// ErrCollision is in the error of the session that gives way when two
	// speakers connect to each other at once.
	ErrCollision = errors.New("the connection in the other direction is kept")
)

// An Error says why a session ended, or never came up.
type Error struct {
	// ByPeer says that the peer ended it, or the connection broke.
	ByPeer bool
	// Reason is that of the Close that was sent or received, or 0 if none was.
	Reason core.CloseReason
	// Err is what led to it, or nil. A PCErr is a [*registry.Error].
	Err error
}

// Error implements the error interface.
func (e *Error) Error() string {
	text := "session ended"
	if e.ByPeer {
		text += " by the peer"
	}
	if e.Reason > core.CloseNoExplanation {
		text += ": " + e.Reason.String()
	}
	switch {
	case errors.Is(e.Err, io.EOF):
		text += ": connection closed without a Close"
	case e.Err != nil:
		text += ": " + e.Err.Error()
	}
	return text
}

// Unwrap returns Err.
func (e *Error) Unwrap() error { return e.Err }

// Close ends the session with a Close message, which follows whatever is
// queued. It does not wait: [Session.Serve] returns when all is done. It does
// nothing if the session has ended.
func (s *Session) Close(reason core.CloseReason) { s.close(reason, nil) }

func (s *Session) close(reason core.CloseReason, cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.ended:
	case s.up:
		_ = s.enqueue(registry.NewMessage(core.MsgClose, registry.Optional(&core.Close{Reason: reason})))
		s.endLocked(&Error{Reason: reason, Err: cause}, flushLimit)
	default: // Section 4.2.7 keeps Close for established sessions.
		s.endLocked(&Error{Err: cause}, 0)
	}
}

// closedByPeer drops what is queued, as nothing may follow a Close (section 6.8).
func (s *Session) closedByPeer(m registry.Message) {
	reason := core.CloseNoExplanation
	if c := registry.First[core.Close](m.Objects); c != nil && c.Reason != 0 {
		reason = c.Reason
	}
	s.abort(&Error{ByPeer: true, Reason: reason})
}

// lost handles a failed read. The peer may have closed only its own half.
func (s *Session) lost(err error) { s.end(&Error{ByPeer: true, Err: err}) }

// end ends the session once what is queued, and then last, is written.
func (s *Session) end(cause *Error, last ...registry.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ended {
		_ = s.enqueue(last...) // The connection closes with or without it.
		s.endLocked(cause, flushLimit)
	}
}

// abort ends the session and writes nothing more.
func (s *Session) abort(cause *Error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ended {
		s.endLocked(cause, 0)
	}
}

// endLocked has the connection closed on a timer's goroutine, because closing a
// TLS connection can block.
func (s *Session) endLocked(cause *Error, flushFor time.Duration) {
	s.ended = true
	s.cancel(cause)
	if s.keepalive != nil {
		s.keepalive.Stop()
	}
	if flushFor == 0 {
		s.queue = nil
	}
	s.linger = time.AfterFunc(flushFor, s.closeConn)
	_ = s.conn.SetReadDeadline(time.Unix(1, 0)) // wakes the reader
}

// flushed is the writer's last step. It closes only our half: closing both with
// data unread would reset the connection, and the peer could lose our last words.
func (s *Session) flushed() {
	half, ok := s.conn.(interface{ CloseWrite() error })
	if !ok || half.CloseWrite() != nil {
		s.closeConn()
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.linger.Stop() {
		s.linger.Reset(grace)
	}
}

// finish runs last on the reading goroutine, and waits for all the rest.
func (s *Session) finish() {
	s.Close(core.CloseNoExplanation) // It is still up if a handler panicked.
	s.stopParent()
	s.cfg.Table.leave(s)
	_ = s.conn.SetReadDeadline(time.Time{})
	var discard [512]byte
	for err := error(nil); err == nil; {
		_, err = s.conn.Read(discard[:])
	}
	s.writer.Wait()
	s.closeConn()
	s.linger.Stop()
}
