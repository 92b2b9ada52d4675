package session

import (
	"context"
	"encoding/binary"
	"errors"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

const (
	writeSize   = 64 << 10 // the most in one write, so that progress is seen
	smallBatch  = 1 << 10
	pooledLimit = 256 << 10
)

// queues lends out send buffers, so that an idle session holds none.
var queues = sync.Pool{New: func() any { return new([]byte) }}

// Send encodes messages and queues them, next to each other and all or none. It
// never waits for the peer, and does not keep the messages. Whatever is queued
// while one write is under way goes out together in the next.
//
// It fails with the session's [*Error] once that has ended. An error in encoding,
// such as [wire.ErrTooLong], leaves the session up.
func (s *Session) Send(messages ...registry.Message) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return s.Err()
	}
	if s.backlog.Load() > int64(s.cfg.MaxBacklog) {
		s.endLocked(&Error{Err: ErrStalled}, 0)
		return s.Err()
	}
	return s.enqueue(messages...)
}

// Throttle waits while more than a sixteenth of [Options.MaxBacklog] is unwritten.
// A sender with no bound on what it has to say calls it between messages, and so
// goes at the peer's pace. It fails if ctx or the session ends first.
func (s *Session) Throttle(ctx context.Context) error {
	for s.crowded() {
		s.mu.Lock()
		if !s.crowded() {
			s.mu.Unlock()
			break
		}
		if s.room == nil {
			s.room = make(chan struct{})
		}
		room := s.room
		s.mu.Unlock()
		select {
		case <-room:
		case <-s.ctx.Done():
			return s.Err()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// Backlog returns how many bytes are queued and not yet written.
func (s *Session) Backlog() int { return int(s.backlog.Load()) }

func (s *Session) crowded() bool { return s.Backlog() > s.cfg.MaxBacklog/16 }

// enqueue needs s.mu.
func (s *Session) enqueue(messages ...registry.Message) (err error) {
	if s.queue == nil {
		s.queue = queues.Get().(*[]byte)
	}
	b := *s.queue
	for _, m := range messages {
		if b, err = wire.Append(b, m); err != nil {
			return err
		}
	}
	added := b[len(*s.queue):]
	*s.queue = b
	s.backlog.Add(int64(len(added)))
	s.startWriter()
	for _, m := range messages {
		n := binary.BigEndian.Uint16(added[2:])
		s.observe(Sent, added[:n:n], m.Objects)
		added = added[n:]
	}
	return nil
}

// startWriter needs s.mu.
func (s *Session) startWriter() {
	if !s.writing {
		s.writing = true
		s.writer.Add(1)
		go s.write()
	}
}

// write runs for as long as there is something queued.
func (s *Session) write() {
	defer s.writer.Done()
	if s.Backlog() < smallBatch {
		runtime.Gosched() // Senders that are ready to run get into this write.
	}
	for {
		s.mu.Lock()
		batch, ended := s.queue, s.ended
		s.queue, s.writing = nil, batch != nil
		s.mu.Unlock()
		if batch == nil {
			if ended {
				s.flushed()
			}
			return
		}
		if err := s.writeBatch(*batch); errors.Is(err, os.ErrDeadlineExceeded) {
			s.abort(&Error{Err: ErrStalled})
			return
		} else if err != nil {
			s.writeFailed(err)
			return
		}
		if cap(*batch) <= pooledLimit {
			*batch = (*batch)[:0]
			queues.Put(batch)
		}
	}
}

func (s *Session) writeBatch(b []byte) error {
	for len(b) > 0 {
		now := time.Now()
		_ = s.conn.SetWriteDeadline(now.Add(s.cfg.WriteTimeout)) // On a closed connection the write fails too.
		n, err := s.conn.Write(b[:min(len(b), writeSize)])
		if err != nil {
			return err
		}
		b = b[n:]
		s.mu.Lock()
		s.lastWrite = now
		s.backlog.Add(int64(-n))
		if s.room != nil && !s.crowded() {
			close(s.room)
			s.room = nil
		}
		s.mu.Unlock()
	}
	return nil
}

// writeFailed gives the reader a moment to find out why, since the peer may
// have said so before it closed the connection.
func (s *Session) writeFailed(err error) {
	select {
	case <-s.ctx.Done():
	case <-time.After(grace):
		s.abort(&Error{ByPeer: true, Err: err})
	}
}

// startKeepalives starts the Keepalive timer, or applies a new period.
func (s *Session) startKeepalives() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.keepalive != nil {
		s.keepalive.Stop()
	}
	if s.period = s.Keepalive(); s.period > 0 && !s.ended {
		s.keepalive = time.AfterFunc(s.period, s.keepaliveDue)
	}
}

// keepaliveDue restarts the timer from the last write, which spares every Send
// from doing so.
func (s *Session) keepaliveDue() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended || s.period == 0 {
		return
	}
	left := s.period - time.Since(s.lastWrite)
	if left <= 0 {
		left = s.period
		if s.Backlog() == 0 {
			_ = s.enqueue(registry.NewMessage(core.MsgKeepalive)) // It has nothing that could fail to encode.
		}
	}
	s.keepalive.Reset(left)
}
