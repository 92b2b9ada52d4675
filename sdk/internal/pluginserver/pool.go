package pluginserver

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/invoke"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// patience is how long tasks may wait behind slow ones before more workers
	// join, and how long a reply may wait for others to share its batch.
	patience = 5 * time.Millisecond
	// maxExtraWorkers bounds the memory that slow searches take together.
	maxExtraWorkers = 256
)

type task struct {
	pluginwire.Task
	network *topo.Snapshot
}

// A pool solves tasks in the order of their arrival. It has one worker for each
// processor, and more while those are all held by slow tasks.
type pool struct {
	ctx       context.Context
	algorithm algo.Algorithm
	out       *outbox
	size      int

	mu          sync.Mutex
	queue       []task
	head        int
	workers     map[*worker]struct{}
	idle        []*worker
	taken, seen uint64 // tasks begun: in all, and when last watched
	watching    bool
}

type worker struct {
	wake chan struct{}
	task uint64 // the ID in hand, or 0
	// One context serves a worker's tasks until one is cancelled.
	ctx    context.Context
	cancel context.CancelFunc
}

func newPool(ctx context.Context, a algo.Algorithm, out *outbox) *pool {
	return &pool{ctx: ctx, algorithm: a, out: out, size: runtime.GOMAXPROCS(0), workers: map[*worker]struct{}{}}
}

func (p *pool) add(network *topo.Snapshot, tasks []pluginwire.Task) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.head > len(p.queue)/2 {
		n := copy(p.queue, p.queue[p.head:])
		clear(p.queue[n:])
		p.queue, p.head = p.queue[:n], 0
	}
	for _, t := range tasks {
		if t.Probe {
			go p.probe(task{t, network})
			continue
		}
		p.queue = append(p.queue, task{t, network})
		if last := len(p.idle) - 1; last >= 0 {
			p.idle[last].wake <- struct{}{}
			p.idle = p.idle[:last]
		} else if len(p.workers) < p.size {
			p.hire()
		} else {
			p.watch()
		}
	}
}

// probe enters the algorithm with a context that has ended, past the queue.
func (p *pool) probe(t task) {
	ctx, cancel := context.WithCancel(p.ctx)
	cancel()
	p.out.add(p.solve(ctx, nil, t), true)
}

func (p *pool) cancel(ids []uint64) {
	if len(ids) == 0 {
		return
	}
	unwanted := make(map[uint64]bool, len(ids))
	for _, id := range ids {
		unwanted[id] = true
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for w := range p.workers {
		if unwanted[w.task] {
			w.cancel()
		}
	}
	kept := p.queue[:p.head]
	for _, t := range p.queue[p.head:] {
		if unwanted[t.ID] {
			p.out.add(pluginwire.AppendReply(nil, t.ID, nil, context.Canceled), true)
		} else {
			kept = append(kept, t)
		}
	}
	clear(p.queue[len(kept):])
	p.queue = kept
}

// watch sees to it that nothing waits for long. The caller holds p.mu.
func (p *pool) watch() {
	if p.watching {
		return
	}
	p.watching, p.seen = true, p.taken
	time.AfterFunc(patience, func() {
		p.out.flush()
		p.mu.Lock()
		defer p.mu.Unlock()
		p.watching = false
		waiting := len(p.queue) - p.head
		if waiting == 0 || p.ctx.Err() != nil {
			return
		}
		// No worker has finished more than one task: double the extra ones.
		if extra := len(p.workers) - p.size; p.taken-p.seen <= uint64(max(extra, 0)) {
			for range min(max(extra, 1), maxExtraWorkers-extra, waiting) {
				p.hire()
			}
		}
		p.watch()
	})
}

// hire starts a worker. The caller holds p.mu.
func (p *pool) hire() {
	w := &worker{wake: make(chan struct{}, 1)}
	w.ctx, w.cancel = context.WithCancel(p.ctx)
	p.workers[w] = struct{}{}
	go p.work(w)
}

func (p *pool) work(w *worker) {
	defer func() { w.cancel() }()
	var reply []byte
	for quick := true; ; {
		p.mu.Lock()
		w.task = 0
		empty := p.head == len(p.queue)
		// Extra workers stay for the quick tasks, and leave with the slow ones.
		if len(p.workers) > p.size && (!quick || empty && len(p.idle) >= p.size) {
			delete(p.workers, w)
			p.mu.Unlock()
			p.out.flush()
			return
		}
		if empty {
			p.idle = append(p.idle, w)
			p.mu.Unlock()
			p.out.flush()
			select {
			case <-w.wake:
				reply, quick = reply[:0], true
				continue
			case <-p.ctx.Done():
				return
			}
		}
		t := p.queue[p.head]
		p.queue[p.head] = task{}
		p.head++
		p.taken++
		if w.task = t.ID; w.ctx.Err() != nil {
			w.ctx, w.cancel = context.WithCancel(p.ctx)
		}
		if len(reply) > 0 {
			p.watch() // the last reply is not yet sent
		}
		crowded := len(p.workers) > p.size
		p.mu.Unlock()

		var began time.Time
		if crowded {
			began = time.Now()
		}
		reply = p.solve(w.ctx, reply[:0], t)
		quick = crowded && time.Since(began) < patience
		p.out.add(reply, false)
	}
}

func (p *pool) solve(ctx context.Context, reply []byte, t task) []byte {
	var answer *algo.Answer
	problem, err := pluginwire.DecodeProblem(t.Problem)
	if err == nil {
		answer, err = invoke.Solve(ctx, p.algorithm, t.network, problem)
	}
	return pluginwire.AppendReply(reply, t.ID, answer, err)
}
