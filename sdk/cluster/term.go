package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
)

// term is a member's life under one lease. It may outlast several links.
type term struct {
	id string
	// card puts the member's key. Every transaction of the term does so, and needs
	// the key to have revision. So none is applied after the lease has ended, nor
	// late, after one that was sent in its place.
	card     kv.Op
	revision store.Revision
	// backlog is the writes that are not known to have been made.
	backlog []kv.Op
	pieces  map[string]int // by key, of the values that have any

	mu     sync.Mutex
	outbox []letter
	posted chan struct{}
}

// letter is a call or an answer, or with no value its removal.
type letter struct {
	key   string
	value []byte
}

func (t *term) send(key string, value []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.outbox = append(t.outbox, letter{key, value})
	wait.Nudge(t.posted)
}

// recall takes back a letter, and reports whether it had not yet left.
func (t *term) recall(key string) bool {
	t.mu.Lock()
	before := len(t.outbox)
	t.outbox = slices.DeleteFunc(t.outbox, func(l letter) bool { return l.key == key })
	unsent := len(t.outbox) < before
	if t.mu.Unlock(); !unsent {
		t.send(key, nil)
	}
	return unsent
}

// collect moves to the backlog a batch of records, and then the letters.
func (t *term) collect(m *stateful.Member) {
	t.mu.Lock()
	letters := t.outbox
	t.outbox = nil
	t.mu.Unlock()
	for _, r := range m.Changes(batchOps) {
		t.backlog = t.appendOps(t.backlog, recordKind+r.Key, r.Value)
	}
	for _, l := range letters {
		t.backlog = t.appendOps(t.backlog, l.key, l.value)
	}
}

// commit makes the term's next transaction. It adds to conditions.
func (t *term) commit(ctx context.Context, db kv.DB, conditions map[string]store.Revision, ops ...kv.Op) error {
	conditions[t.card.Key] = t.revision
	revision, err := db.Commit(ctx, conditions, append(slices.Clip(ops), t.card))
	if err == nil {
		t.revision = revision
	}
	return err
}

// join goes on with the present term if its lease has lasted, or begins another.
func (c *Cluster) join(ctx context.Context) error {
	if err := c.store.Verify(ctx); err != nil {
		return err
	}
	members, _, err := c.db.List(ctx, memberPrefix)
	if err != nil {
		return err
	}
	key := memberPrefix + c.Name()
	if i := slices.IndexFunc(members, func(e store.Entry) bool { return e.Key == key }); i >= 0 {
		if holder, _ := readCard(members[i]); c.term == nil || holder.Term != c.term.id {
			return fmt.Errorf("another member is named %q, or was until a moment ago", c.Name())
		}
		if members[i].Revision < c.term.revision {
			return cmp.Or(c.db.Revoke(ctx, c.term.card.Lease), errors.New("etcd has gone back to an earlier state"))
		}
		c.term.revision = members[i].Revision
		return nil
	}
	if len(members) >= stateful.MaxMembers {
		return fmt.Errorf("the cluster has its limit of %d members", stateful.MaxMembers)
	}
	lease, err := c.db.Grant(ctx, c.options.Lease)
	if err != nil {
		return err
	}
	me := card{MemberInfo{Name: c.Name(), Version: c.options.Version, Joined: time.Now().UTC().Truncate(time.Second)}, rand.Text()[:16]}
	if c.options.Addresses != nil {
		me.Addresses = c.options.Addresses()
	}
	value, _ := json.Marshal(me)
	c.term = &term{id: me.Term, card: kv.Op{Key: key, Value: value, Lease: lease}, pieces: map[string]int{}, posted: make(chan struct{}, 1)}
	c.mirror.adopt(c.term)
	c.member.Republish()
	if err := c.term.commit(ctx, c.db, map[string]store.Revision{}); err != nil {
		return fmt.Errorf("joining: %w", err)
	}
	return nil
}

// leave saves the others from waiting for the lease. The member's records stay,
// as its routers' LSPs do.
func (c *Cluster) leave() {
	if c.term != nil {
		ctx, cancel := context.WithTimeout(context.Background(), minLease)
		defer cancel()
		_ = c.db.Revoke(ctx, c.term.card.Lease)
	}
}
