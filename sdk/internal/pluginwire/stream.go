package pluginwire

import (
	"fmt"

	"github.com/pcekit/pcekit/sdk/algo"
)

const (
	// MaxMessageLen is gRPC's default limit, which plugins in any language have.
	MaxMessageLen = 4 << 20
	// MaxBodyLen is the most that one problem or answer may take.
	MaxBodyLen = 3 << 20
	// FullLen is the size at which a batch takes no more.
	FullLen = 256 << 10
)

// Request is a SolveRequest. Its parts refer to the bytes that it came from.
type Request struct {
	Change  []byte // nil if there is none
	Tasks   []Task
	Cancels []uint64
	Ping    uint64
}

// Task is a Task message, with its problem still encoded.
type Task struct {
	ID      uint64
	Problem []byte
	Probe   bool
}

// Append appends the SolveRequest, but for its change: see [AppendChange].
func (q *Request) Append(b []byte) []byte {
	return encode(b, q, func(w *writer, q *Request) {
		putEach(w, 2, q.Tasks, func(w *writer, t *Task) {
			put(w, 1, t.ID)
			w.bytes(2, t.Problem)
			w.bool(3, t.Probe)
		})
		putList(w, 3, q.Cancels)
		put(w, 4, q.Ping)
	})
}

// Reset empties q, and keeps its memory.
func (q *Request) Reset() {
	clear(q.Tasks)
	*q = Request{Tasks: q.Tasks[:0], Cancels: q.Cancels[:0]}
}

// Decode replaces q with the message in b.
func (q *Request) Decode(b []byte) error {
	q.Reset()
	return decode(b, q, func(r *reader, q *Request) {
		for r.next() {
			switch r.field {
			case 1:
				q.Change = r.body
			case 2:
				getNext(r, &q.Tasks, readTask)
			case 3:
				getList(r, &q.Cancels)
			case 4:
				q.Ping = r.v
			}
		}
	})
}

func readTask(r *reader, t *Task) {
	for r.next() {
		switch r.field {
		case 1:
			t.ID = r.v
		case 2:
			t.Problem = r.body
		case 3:
			t.Probe = r.bool()
		}
	}
}

// Response is a SolveResponse. Its parts refer to the bytes that it came from.
type Response struct {
	Replies []Reply
	Pong    uint64
}

// Reply is a Reply message, with its answer still encoded.
type Reply struct {
	ID            uint64
	Answer, Error []byte
}

// Decode replaces s with the message in b.
func (s *Response) Decode(b []byte) error {
	clear(s.Replies)
	*s = Response{Replies: s.Replies[:0]}
	return decode(b, s, func(r *reader, s *Response) {
		for r.next() {
			switch r.field {
			case 1:
				getNext(r, &s.Replies, readReply)
			case 2:
				s.Pong = r.v
			}
		}
	})
}

func readReply(r *reader, reply *Reply) {
	for r.next() {
		switch r.field {
		case 1:
			reply.ID = r.v
		case 2:
			reply.Answer = r.body
		case 3:
			reply.Error = r.body
		}
	}
}

// AppendReply appends to a SolveResponse the error, or if that is nil the
// answer. An answer that is too long becomes an error.
func AppendReply(b []byte, id uint64, answer *algo.Answer, err error) []byte {
	const maxErrorLen = 4096
	out := encode(b, answer, func(w *writer, answer *algo.Answer) {
		start := w.begin(1)
		put(w, 1, id)
		if err != nil {
			text := err.Error()
			if text == "" {
				text = "an error with no text"
			}
			w.string(3, text[:min(len(text), maxErrorLen)])
		} else {
			putMessage(w, 2, answer, writeAnswer)
		}
		w.end(start)
	})
	if n := len(out) - len(b); n > MaxBodyLen {
		return AppendReply(b, id, nil, fmt.Errorf("its answer of %d bytes is over the limit of %d", n, MaxBodyLen))
	}
	return out
}

// AppendPong appends a pong to a SolveResponse.
func AppendPong(b []byte, ping uint64) []byte {
	w := writer{b}
	put(&w, 2, ping)
	return w.b
}
