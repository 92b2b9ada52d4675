package cluster

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/store"
)

// link is an unbroken stretch of contact with etcd. Any failure ends it, and the
// next begins by reading the cluster afresh: so an outage, a compaction and a
// restored backup are all the same case.
type link struct {
	*Cluster
	ctx      context.Context
	fail     context.CancelCauseFunc
	requests chan *request
	// own is the cluster's term, for callers that outlast the link.
	own *term
}

var errExpelled = errors.New("its lease has ended")

// settlePatience bounds the wait for the store's watchers, which are not ours.
const settlePatience = 30 * time.Second

// runLink returns why the link ended, and whether the member was ready on it.
func (c *Cluster) runLink(ctx context.Context) (worked bool, _ error) {
	l := &link{Cluster: c, own: c.term, requests: make(chan *request, batchOps)}
	l.ctx, l.fail = context.WithCancelCause(ctx)
	var tasks sync.WaitGroup
	defer tasks.Wait()
	start := func(task func() error) { tasks.Go(func() { l.fail(task()) }) }
	start(func() error { return c.db.Keep(l.ctx, l.own.card.Lease, c.options.Lease) })

	revision, err := l.catchUp()
	if err != nil {
		l.fail(err)
		return false, context.Cause(l.ctx)
	}
	start(func() error { return l.follow(revision) })
	start(l.write)
	start(l.reap)
	c.setState(l, nil)
	c.log.Info("in the cluster", "name", c.Name())
	c.member.Resume()
	<-l.ctx.Done()
	return true, context.Cause(l.ctx)
}

func (l *link) catchUp() (store.Revision, error) {
	all, revision, err := l.db.List(l.ctx, clusterPrefix)
	if err != nil {
		return 0, err
	}
	if l.mirror.load(all); l.mirror.termOf(l.Name()) != l.own.id {
		return 0, errExpelled
	}
	// Nothing is to be placed by old intent, or old edits of the topology.
	l.store.Refresh()
	ctx, cancel := context.WithTimeout(l.ctx, settlePatience)
	defer cancel()
	_ = l.store.Settle(ctx)
	return revision, context.Cause(l.ctx)
}

func (l *link) follow(after store.Revision) error {
	return l.db.Watch(l.ctx, "", after, func(entries []store.Entry, revision store.Revision) {
		entries = slices.DeleteFunc(entries, func(e store.Entry) bool {
			if strings.HasPrefix(e.Key, kv.IntentPrefix) {
				l.store.Expect(e.Key, revision)
			}
			return !strings.HasPrefix(e.Key, clusterPrefix)
		})
		if l.mirror.apply(entries); l.mirror.termOf(l.Name()) != l.own.id {
			l.fail(errExpelled)
		}
	})
}

// write makes all of the member's writes, one transaction after another. What
// gathers during one goes in the next, so nothing waits for a timer.
func (l *link) write() error {
	r := &reserver{link: l, queued: l.mirror.isQueued(l.Name())}
	for {
		if err := l.flush(); err != nil {
			return err
		}
		l.own.collect(l.member)
		if err := l.flush(); err != nil {
			return err
		}
		wait, err := r.attempt()
		if err != nil {
			return err
		}
		var heard <-chan struct{}
		var timeout <-chan time.Time
		if len(r.waiting) > 0 {
			heard, timeout = l.mirror.heard, time.After(wait)
		}
		select {
		case <-l.ctx.Done():
			return nil
		case <-l.member.Changed():
		case <-l.own.posted:
		case <-heard:
		case <-timeout:
		case request := <-l.requests:
			r.waiting = append(r.waiting, request)
		}
	}
}

func (l *link) flush() error {
	t := l.own
	for len(t.backlog) > 0 {
		n := firstBatch(t.backlog)
		if err := l.commit(t.backlog[:n]...); err != nil {
			return err
		}
		t.backlog = t.backlog[n:]
	}
	t.backlog = nil
	return nil
}

func (l *link) commit(ops ...kv.Op) error {
	err := l.own.commit(l.ctx, l.db, map[string]store.Revision{}, ops...)
	if errors.Is(err, store.ErrConflict) {
		return errExpelled
	}
	return err
}

// reap deletes what members left behind, once it has been kept long enough.
func (l *link) reap() error {
	ticker := time.NewTicker(min(time.Second, l.options.Retention))
	defer ticker.Stop()
	for {
		select {
		case <-l.ctx.Done():
			return nil
		case <-ticker.C:
		}
		for _, id := range l.mirror.goneFor(l.options.Retention) {
			entries, _, err := l.db.List(l.ctx, dataPrefix+id+"/")
			if err != nil {
				return err
			}
			for batch := range slices.Chunk(entries, store.MaxOps) {
				ops := make([]kv.Op, len(batch))
				for i, e := range batch {
					ops[i].Key = e.Key
				}
				if _, err := l.db.Commit(l.ctx, nil, ops); err != nil {
					return err
				}
			}
		}
	}
}
