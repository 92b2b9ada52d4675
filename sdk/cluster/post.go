package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

const (
	// maxCalls is how many calls a member may have out with the others.
	maxCalls = 4096
	// catchUpPatience is how long a call or an answer waits for the member's copy
	// of the store to show what its sender had seen.
	catchUpPatience = 2 * time.Second
)

// post carries calls between members. The caller writes a call and deletes it when
// it has the answer or gives up; that ends the work, and has the answer deleted.
type post struct {
	ctx    context.Context
	store  *kv.Store
	member *stateful.Member
	tasks  sync.WaitGroup

	mu       sync.Mutex
	last     uint64
	awaited  map[exchange]chan []byte // closed if the other member dies
	accepted map[exchange]context.CancelFunc
}

// exchange is the other member's term, and the caller's number for a call.
type exchange struct{ term, number string }

func (x exchange) key(kind string) string { return kind + x.term + "/" + x.number }

func newPost(ctx context.Context, s *kv.Store, m *stateful.Member) *post {
	return &post{ctx: ctx, store: s, member: m, awaited: map[exchange]chan []byte{}, accepted: map[exchange]context.CancelFunc{}}
}

// Forward implements [stateful.Cluster].
func (c *Cluster) Forward(ctx context.Context, member string, call []byte) ([]byte, error) {
	l, err := c.current()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", stateful.ErrUnavailable, err)
	}
	x, answered, err := c.post.await(c.mirror.termOf(member))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", stateful.ErrUnavailable, err)
	}
	defer c.post.forget(x)
	// If it died before the line above, nothing else would end the wait.
	if c.mirror.termOf(member) != x.term || x.term == "" {
		return nil, fmt.Errorf("%w: it has left the cluster", stateful.ErrUnavailable)
	}
	l.own.send(x.key(callKind), call)
	var answer []byte
	select {
	case answer = <-answered:
		if answer == nil {
			err = errors.New("it has left the cluster")
		}
	case <-ctx.Done():
		err = context.Cause(ctx)
	case <-l.ctx.Done():
		err = context.Cause(l.ctx)
	}
	if l.own.recall(x.key(callKind)) {
		return nil, fmt.Errorf("%w: %w", stateful.ErrUnavailable, err)
	} else if err != nil {
		return nil, err
	}
	c.post.catchUp(ctx)
	return answer, nil
}

func (p *post) await(term string) (exchange, <-chan []byte, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.awaited) >= maxCalls {
		return exchange{}, nil, fmt.Errorf("%d calls are waiting for other members", maxCalls)
	}
	p.last++
	x := exchange{term, strconv.FormatUint(p.last, 10)}
	p.awaited[x] = make(chan []byte, 1)
	return x, p.awaited[x], nil
}

func (p *post) forget(x exchange) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.awaited, x)
}

func (p *post) catchUp(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, catchUpPatience)
	defer cancel()
	_ = p.store.Settle(ctx)
}

// deliver takes a change to a key of another member's term. A write that was
// repeated comes twice.
func (p *post) deliver(own *term, from, key string, value []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if number, ok := strings.CutPrefix(key, answerKind+own.id+"/"); ok {
		if x := (exchange{from, number}); p.awaited[x] != nil && value != nil {
			p.awaited[x] <- value
			delete(p.awaited, x)
		}
	} else if number, ok := strings.CutPrefix(key, callKind+own.id+"/"); ok {
		x := exchange{from, number}
		if cancel := p.accepted[x]; cancel != nil && value == nil {
			cancel()
			delete(p.accepted, x)
		} else if cancel == nil && value != nil {
			ctx, cancel := context.WithCancel(p.ctx)
			p.accepted[x] = cancel
			p.tasks.Go(func() { p.execute(ctx, own, x, value) })
		}
	}
}

func (p *post) execute(ctx context.Context, own *term, x exchange, call []byte) {
	if p.catchUp(ctx); ctx.Err() != nil {
		return
	}
	if answer := p.member.Execute(ctx, call); ctx.Err() == nil {
		own.send(x.key(answerKind), answer)
		<-ctx.Done()
		own.recall(x.key(answerKind))
	}
}

// abandon ends the exchanges with a term that has ended.
func (p *post) abandon(term string) {
	p.end(func(x exchange) bool { return x.term == term })
}

// reset ends all exchanges, when this member's own term has ended.
func (p *post) reset() { p.end(func(exchange) bool { return true }) }

func (p *post) end(selected func(exchange) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for x, answered := range p.awaited {
		if selected(x) {
			close(answered)
			delete(p.awaited, x)
		}
	}
	for x, cancel := range p.accepted {
		if selected(x) {
			cancel()
			delete(p.accepted, x)
		}
	}
}
