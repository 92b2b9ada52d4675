package pce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/wait"
)

// task is a job from a peer, between its arrival and its reply.
type task struct {
	session  *Session
	job      Job
	ids      []uint32
	priority uint8
	next     *task // in its queue

	// Guarded by the lock of the session's pending.
	stop      context.CancelFunc
	withdrawn []uint32
}

// takeRequests starts on the requests of a PCReq. It waits while the peer is
// over its limits, which leaves the rest of what it sends in TCP's buffers.
func (s *Session) takeRequests(ctx context.Context, parts *registry.Parts) {
	var unreadable *registry.Error // about an SVEC that may tie any of the requests
	for _, group := range parts.Preamble {
		if svec := registry.First[core.SVEC](group.Objects); svec == nil {
			unreadable = cmp.Or(unreadable, group.Err)
		} else {
			if group.Err != nil {
				s.report(core.MsgPCReq, group.Err.About(namedBy(svec, parts.Items)...))
			}
			s.expectSet(svec, group)
		}
	}
	for _, item := range parts.Items {
		if !s.pace.wait(ctx, s.peer.Limits.RequestRate) {
			return
		}
		rp := registry.First[core.RP](item.Objects)
		if item.Err == nil && unreadable != nil && rp != nil {
			item.Err = unreadable.About(registry.Optional(rp))
		}
		if item.Err != nil {
			item.Err = asCapability(s.Registry(), rp, item.Err)
			s.report(core.MsgPCReq, item.Err)
		}
		if rp == nil {
			continue
		}
		if set, member := s.joinSet(rp.RequestID, item); member {
			if set != nil {
				s.submit(ctx, set.groups, set.requests...)
			}
		} else if item.Err == nil {
			s.submit(ctx, nil, item.Objects)
		}
	}
}

// asCapability puts error 2 ahead of the error for an unknown object, if the RP
// has unknown flags too: the request is then of a kind that no module here
// defines (RFC 8306, section 3.7). Such flags alone are ignored.
func asCapability(reg *registry.Registry, rp *core.RP, err *registry.Error) *registry.Error {
	if rp == nil || err.Code != core.ErrUnknownType && err.Code != core.ErrUnknownClass {
		return err
	}
	unknown := reg.UnknownFlags(core.FlagsRP, uint32(rp.Flags))
	if unknown == 0 {
		return err
	}
	both := *err
	both.Code, both.Also = core.ErrCapability, append([]registry.ErrorCode{err.Code}, err.Also...)
	both.Reason += fmt.Sprintf(", and so are the RP's flags %#x", unknown)
	return &both
}

func (s *Session) submit(ctx context.Context, sync [][]registry.Object, requests ...[]registry.Object) {
	t := &task{session: s, job: Job{Sync: sync, Requests: make([]*Request, len(requests))}, ids: make([]uint32, len(requests))}
	for i, objects := range requests {
		rp := registry.First[core.RP](objects)
		t.job.Requests[i], t.ids[i] = &Request{Session: s, Objects: objects, RP: rp}, rp.RequestID
		t.priority = max(t.priority, rp.Flags.Priority())
	}
	if s.pending.add(ctx, t, s.peer.Limits.Requests) {
		s.server.scheduler.add(t)
	}
}

// run computes a task and replies. It reports whether that was costly.
func (t *task) run() (slow bool) {
	s, start := t.session, time.Now()
	ctx, stop := context.WithCancel(s.Context())
	defer stop()
	var err error
	if s.pending.start(t, stop) {
		err = s.server.Compute(ctx, &t.job)
	}
	if withdrawn := s.pending.remove(t); len(withdrawn) > 0 {
		t.cancelRest(withdrawn...)
	} else if ctx.Err() == nil {
		t.reply(err)
	}
	return time.Since(start) > slowRequest || t.job.Answer != nil && t.job.Answer.CutOff
}

func (t *task) reply(err error) {
	s, job := t.session, &t.job
	if refusal, ok := errors.AsType[*registry.Error](err); ok {
		if rp := registry.First[core.RP](refusal.Objects); rp != nil {
			s.report(core.MsgPCReq, refusal)
			t.cancelRest(rp.RequestID)
		} else {
			s.report(core.MsgPCReq, refusal.About(t.rps()...))
		}
		return
	}
	if err == nil {
		if err = t.send(); err == nil || s.Err() != nil {
			return
		}
	}
	s.server.unanswered(s, err)
	for _, r := range job.Requests {
		_ = s.Send(registry.NewMessage(core.MsgPCRep, noPath(r.RP, core.NoPathUnavailable)...)) // fails only with the session
	}
}

// send gives each reply a message of its own, unless they share a preamble.
func (t *task) send() error {
	job := &t.job
	if len(job.Preamble) > 0 {
		messages, err := job.bundles()
		if err != nil {
			return err
		}
		return t.session.Send(messages...)
	}
	messages := make([]registry.Message, len(job.Requests))
	for i, r := range job.Requests {
		messages[i] = registry.NewMessage(core.MsgPCRep, r.Reply...)
	}
	return t.session.Send(messages...)
}

// fullBundle leaves a message room for what Send hooks add.
const fullBundle = 60_000

// bundles packs the replies into as few messages as hold them, each with the
// preamble.
func (job *Job) bundles() (messages []registry.Message, err error) {
	preamble, err := registry.AppendObjects(nil, job.Preamble...)
	if err != nil {
		return nil, err
	}
	var reply []byte
	size := 0
	for _, r := range job.Requests {
		if reply, err = registry.AppendObjects(reply[:0], r.Reply...); err != nil {
			return nil, err
		}
		if size += len(reply); messages == nil || len(preamble)+size > fullBundle {
			messages, size = append(messages, registry.NewMessage(core.MsgPCRep, slices.Clip(job.Preamble)...)), len(reply)
		}
		last := &messages[len(messages)-1]
		last.Objects = append(last.Objects, r.Reply...)
	}
	return messages, nil
}

func (t *task) rps(except ...uint32) (rps []registry.Object) {
	for _, r := range t.job.Requests {
		if !slices.Contains(except, r.RP.RequestID) {
			rps = append(rps, registry.Optional(r.RP))
		}
	}
	return rps
}

// cancelRest ends the other requests of a set that has lost some.
func (t *task) cancelRest(lost ...uint32) {
	if rest := t.rps(lost...); len(rest) > 0 {
		t.session.report(core.MsgPCReq, missingRequests(rest, lost))
	}
}

// unanswered logs why requests get "PCE currently unavailable", at most once a
// second.
func (s *Server) unanswered(session *Session, err error) {
	now := time.Now().Unix()
	if s.lastUnanswered.Swap(now) != now {
		s.log.Warn("cannot answer a request", "peer", session.addr, "error", err.Error())
	}
}

// pending is a session's unanswered requests.
type pending struct {
	mu    sync.Mutex
	tasks map[uint32]*task
	count int
	room  chan struct{} // closed when a waiting reader may go on
	limit int
}

// add waits for room, and reports whether it came before the session's end.
func (p *pending) add(ctx context.Context, t *task, limit int) bool {
	p.mu.Lock()
	if p.limit = limit; p.count >= limit {
		room := make(chan struct{})
		p.room = room
		p.mu.Unlock()
		select {
		case <-room:
		case <-ctx.Done():
			return false
		}
		p.mu.Lock()
	}
	defer p.mu.Unlock()
	if p.tasks == nil {
		p.tasks = map[uint32]*task{}
	}
	p.count += len(t.ids)
	for _, id := range t.ids {
		p.tasks[id] = t
	}
	return true
}

// start reports whether the task is still wanted.
func (p *pending) start(t *task, stop context.CancelFunc) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	t.stop = stop
	return len(t.withdrawn) == 0
}

// remove returns the IDs of the task's requests that the peer cancelled.
func (p *pending) remove(t *task) []uint32 {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, id := range t.ids {
		if p.tasks[id] == t {
			delete(p.tasks, id)
		}
	}
	if p.count -= len(t.ids); p.room != nil && p.count < p.limit-p.limit/8 {
		close(p.room)
		p.room = nil
	}
	return t.withdrawn
}

// cancel withdraws requests all at once, so that none of them is refused for the
// loss of another.
func (p *pending) cancel(ids []uint32) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, id := range ids {
		if t := p.tasks[id]; t != nil {
			delete(p.tasks, id)
			if t.withdrawn = append(t.withdrawn, id); t.stop != nil {
				t.stop()
			}
		}
	}
}

// pacer holds a session to a rate, with a burst of one second's worth.
type pacer struct{ due time.Time }

func (p *pacer) wait(ctx context.Context, rate float64) bool {
	if rate == 0 {
		return true
	}
	now := time.Now()
	if earliest := now.Add(-time.Second); p.due.Before(earliest) {
		p.due = earliest
	}
	turn := p.due
	p.due = p.due.Add(time.Duration(float64(time.Second) / rate))
	return !turn.After(now) || wait.Sleep(ctx, turn.Sub(now))
}
