package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/topo"
)

// exitPatience is how long a plugin has to exit when it is asked to.
const exitPatience = 500 * time.Millisecond

// A process is an engine that is a child, and the stream to it.
//
// A request waits in a queue until the sender puts it in a batch. From then on
// it is a task in flight, until the receiver has its reply, even if the caller
// has left. The watchdog keeps time for both.
type process struct {
	host   *Host
	child  *child
	client *goplugin.Client
	stream grpc.ClientStream
	life   context.Context
	end    context.CancelFunc

	wake   chan struct{} // for the sender
	ready  chan struct{} // closed by the first pong
	broken chan error    // from the sender and the receiver
	quit   chan struct{} // closed to stop
	idle   chan struct{} // signalled when closed, and with no work left
	dead   chan struct{}
	cause  error

	mu       sync.Mutex
	closed   bool // to new requests
	queue    []*request
	flight   map[uint64]task
	lastID   uint64
	outgoing pluginwire.Request // probes and cancels for the next batch
	trial    trial
	pulse    pulse
}

type task struct {
	request *request // nil once no one waits for it
	network *topo.Snapshot
	probe   bool
	// For a task that no one waits for: the first ping that follows the news,
	// and the ticks since it should have been answered.
	noticePing uint64
	overdue    int
}

// A delivery is what the caller is woken with.
type delivery struct {
	answer  []byte
	network *topo.Snapshot
	err     error
}

func newProcess(h *Host, c *child) *process {
	p := &process{
		host: h, child: c, flight: map[uint64]task{}, pulse: pulse{wanted: true},
		wake: make(chan struct{}, 1), ready: make(chan struct{}), broken: make(chan error, 2),
		quit: make(chan struct{}), idle: make(chan struct{}, 1), dead: make(chan struct{}),
	}
	p.life, p.end = context.WithCancel(context.Background())
	return p
}

func (p *process) pid() int              { return p.child.cmd.Process.Pid }
func (p *process) done() <-chan struct{} { return p.dead }
func (p *process) err() error            { return p.cause }

func (r *request) encode() []byte {
	if len(r.encoded) == 0 {
		r.encoded = pluginwire.AppendProblem(r.encoded, r.problem)
	}
	return r.encoded
}

func (p *process) solve(ctx context.Context, r *request) (*algo.Answer, *topo.Snapshot, error) {
	if n := len(r.encode()); n > pluginwire.MaxBodyLen {
		return nil, nil, fmt.Errorf("the problem takes %d bytes, over the limit of %d", n, pluginwire.MaxBodyLen)
	}
	p.mu.Lock()
	if p.closed {
		p.mu.Unlock()
		return nil, nil, errGone
	}
	r.id = 0
	if r.record.suspect() {
		p.trial.suspects = append(p.trial.suspects, r)
	} else {
		p.queue = append(p.queue, r)
	}
	first := len(p.queue) <= 1 || r.record.suspect()
	p.mu.Unlock()
	if first {
		wait.Nudge(p.wake)
	}

	select {
	case <-r.ready:
	case <-ctx.Done():
		p.withdraw(r, ctx.Err())
		<-r.ready
	}
	d := r.delivery
	if r.delivery = (delivery{}); d.err != nil {
		return nil, nil, d.err
	}
	answer, err := pluginwire.DecodeAnswer(d.answer)
	if err != nil {
		return nil, nil, fmt.Errorf("its answer cannot be read: %w", err)
	}
	return answer, d.network, nil
}

// deliver wakes the caller, after which r must not be touched.
func (r *request) deliver(d delivery) {
	r.delivery = d
	r.ready <- struct{}{}
}

// withdraw fails a request, unless it has been delivered already.
func (p *process) withdraw(r *request, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if r.id == 0 {
		p.failQueued(err, func(queued *request) bool { return queued == r })
	} else if p.flight[r.id].request == r {
		p.abandon(r.id, err)
	}
	wait.Nudge(p.wake)
}

// failQueued fails the chosen requests that are not yet sent. The caller holds
// p.mu.
func (p *process) failQueued(err error, chosen func(*request) bool) {
	for _, queue := range [...]*[]*request{&p.queue, &p.trial.suspects} {
		*queue = slices.DeleteFunc(*queue, func(r *request) bool {
			if !chosen(r) {
				return false
			}
			r.deliver(delivery{err: err})
			return true
		})
	}
}

// abandon fails a request in flight, and cancels its task. The caller holds p.mu.
func (p *process) abandon(id uint64, err error) {
	p.flight[id].request.deliver(delivery{err: err})
	p.flight[id] = task{noticePing: p.pulse.ping + 1}
	p.outgoing.Cancels = append(p.outgoing.Cancels, id)
}

// run sees the process through to its end.
func (p *process) run() {
	defer close(p.dead)
	var loops sync.WaitGroup
	loops.Go(func() { p.broken <- p.send() })
	loops.Go(func() { p.broken <- p.receive() })
	cause := p.watch()

	c, fault := p.child, ownFault
	switch {
	case cause == nil:
		_ = c.lifeline.Close()
		p.end()
		c.awaitExit(exitPatience)
		fault = noFault
	case errors.Is(cause, errFrozen):
		fault = frozen
		if isStopped(c.cmd.Process) {
			fault = noFault
		}
		c.awaitExit(0)
	default:
		// The stream breaks a moment before a dying process can be reaped.
		c.awaitExit(2 * outputDelay)
		if killed := wasKilled(c.cmd.ProcessState); killed && c.killed {
			cause = errors.New(printable(status.Convert(cause).Message()))
		} else if cause = c.obituary(); killed {
			fault = killedFromOutside
		}
	}
	p.end()
	loops.Wait()
	if p.cause = cause; p.release(fault) {
		p.cause = fmt.Errorf("%w: %w", errPoison, cause)
	}
	p.client.Kill()
}

// release sends every caller away to try elsewhere, or convicts it.
func (p *process) release(fault fault) (convicted bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.failQueued(errGone, func(*request) bool { return true })
	present := 0
	for _, t := range p.flight {
		if !t.probe {
			present++
		}
	}
	for _, t := range p.flight {
		if r := t.request; r != nil && r.record.witness(fault, present == 1) {
			r.deliver(delivery{err: errPoison})
			convicted = true
		} else if r != nil {
			r.deliver(delivery{err: errGone})
		}
	}
	clear(p.flight)
	return convicted
}

func (p *process) stop(ctx context.Context) {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	wait.Nudge(p.wake)
	select {
	case <-p.idle:
	case <-p.dead:
	case <-ctx.Done():
	}
	close(p.quit)
	<-p.dead
}
