package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
)

// request is a reservation that waits for its member's turn.
type request struct {
	*stateful.Reservation
	ctx  context.Context
	done chan error
}

// Reserve implements [stateful.Cluster].
func (c *Cluster) Reserve(ctx context.Context, r *stateful.Reservation) error {
	l, err := c.current()
	if err != nil {
		return err
	}
	req := &request{r, ctx, make(chan error, 1)}
	for queue := l.requests; ; queue = nil {
		select {
		case queue <- req:
		case err := <-req.done:
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-l.ctx.Done():
			return context.Cause(l.ctx)
		}
	}
}

const (
	// maxLosses is how often in a row a member loses the turn before it queues for
	// it. Otherwise one that is nearer to etcd could keep it for ever.
	maxLosses = 2
	// courtesy is how long a member leaves the turn to one that has queued.
	courtesy = 250 * time.Millisecond
)

// reserver publishes reservations, all that wait in one turn.
//
// The turn's key has the revision of the latest reservation. A member that has
// followed the cluster up to there knows all that is held, and its transaction
// needs the key to be unchanged.
type reserver struct {
	*link
	waiting []*request
	// won is the turn that this member took last, which it need not wait to see.
	// lost is one that it must see, and lostAt when it found that out.
	won, lost store.Revision
	lostAt    time.Time
	losses    int
	queued    bool
	yielding  time.Time // since when it has left the turn to others
}

// attempt tries once. If any request still waits, it is to be called again when
// the mirror has news, or after wait.
func (r *reserver) attempt() (wait time.Duration, err error) {
	for len(r.requests) > 0 {
		r.waiting = append(r.waiting, <-r.requests)
	}
	r.waiting = slices.DeleteFunc(r.waiting, func(req *request) bool { return req.ctx.Err() != nil })
	turn, ahead := r.mirror.turnFor(r.Name())
	if len(r.waiting) == 0 {
		return 0, r.leaveQueue()
	}
	if turn = max(turn, r.won); turn < r.lost {
		if wait = r.options.Lease - time.Since(r.lostAt); wait <= 0 {
			err = errors.New("it has fallen behind the other members")
		}
		return wait, err
	}
	if ahead && r.yielding.IsZero() {
		r.yielding = time.Now()
		if err := r.queue(); err != nil {
			return 0, err
		}
	}
	if wait = courtesy - time.Since(r.yielding); ahead && wait > 0 {
		return wait, nil
	}
	r.yielding = time.Time{}
	if err := r.take(turn); err != nil || len(r.waiting) > 0 {
		return 0, err
	}
	return 0, r.leaveQueue()
}

// place puts or deletes the member's key in the queue for the turn.
func (r *reserver) place(value []byte) kv.Op {
	op := kv.Op{Key: waitingPrefix + r.Name(), Value: value}
	if value != nil {
		op.Lease = r.own.card.Lease
	}
	return op
}

func (r *reserver) queue() error {
	if r.queued {
		return nil
	}
	r.queued = true
	return r.commit(r.place([]byte(r.own.id)))
}

func (r *reserver) leaveQueue() error {
	if r.losses, r.yielding = 0, (time.Time{}); !r.queued {
		return nil
	}
	r.queued = false
	return r.commit(r.place(nil))
}

func (r *reserver) take(turn store.Revision) error {
	var ops []kv.Op
	r.waiting = slices.DeleteFunc(r.waiting, func(req *request) bool {
		if !req.Fits() {
			req.done <- store.ErrConflict
			return true
		}
		for _, record := range req.Records {
			ops = r.own.appendOps(ops, recordKind+record.Key, record.Value)
		}
		return false
	})
	for len(ops) > 0 {
		n := firstBatch(ops)
		batch := append(ops[:n:n], kv.Op{Key: turnKey, Value: []byte(r.Name())}, r.place(nil))
		if err := r.own.commit(r.ctx, r.db, map[string]store.Revision{turnKey: turn}, batch...); errors.Is(err, store.ErrConflict) {
			return r.lose(turn)
		} else if err != nil {
			return err
		}
		turn, ops = r.own.revision, ops[n:]
		r.won, r.losses, r.queued = turn, 0, false
	}
	for _, req := range r.waiting {
		req.done <- nil
	}
	r.waiting = nil
	return nil
}

// lose finds out who came first.
func (r *reserver) lose(turn store.Revision) error {
	latest, err := r.db.Get(r.ctx, turnKey)
	if err != nil {
		return err
	} else if latest.Revision <= turn {
		return errExpelled
	}
	r.lost, r.lostAt = latest.Revision, time.Now()
	if r.losses++; r.losses >= maxLosses {
		return r.queue()
	}
	return nil
}
