package host

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/topo"
)

// send writes whatever has gathered as one batch, again and again. The topology
// goes only ahead of tasks and pings, so an idle plugin gets many changes as one.
func (p *process) send() error {
	var sent *topo.Snapshot
	var tasks []byte
	var frame pluginwire.Frame
	sendPart := func(part []byte) error { return p.stream.SendMsg(new(pluginwire.Frame(part))) }
	for {
		p.mu.Lock()
		network, hold := p.fill(sent)
		tasks = p.outgoing.Append(tasks[:0])
		p.outgoing.Reset()
		if p.closed && len(p.queue)+len(p.trial.suspects)+len(p.flight) == 0 {
			wait.Nudge(p.idle)
		}
		more := hold == 0 && len(p.queue)+len(p.trial.suspects) > 0
		p.mu.Unlock()

		var err error
		if frame = frame[:0]; network != sent {
			if sent == nil {
				sent = topo.Empty()
			}
			delta := network.Since(sent)
			p.allowFor(len(delta.Nodes) + len(delta.Links) + len(delta.RemovedNodes) + len(delta.RemovedLinks))
			frame, err = pluginwire.AppendChange(frame, sent, delta, sendPart)
			sent = network
		}
		if frame = append(frame, tasks...); err == nil && len(frame) > 0 {
			err = p.stream.SendMsg(&frame)
		}
		if errors.Is(err, io.EOF) {
			<-p.life.Done() // the receiver gets the reason
		}
		if err != nil {
			return err
		}
		if more {
			continue
		}

		var holdOver <-chan time.Time
		if hold > 0 {
			holdOver = time.After(hold)
		}
		select {
		case <-p.wake:
		case <-holdOver:
		case <-p.life.Done():
			return p.life.Err()
		}
		runtime.Gosched() // callers that are ready to run join this batch
	}
}

// fill moves requests and a ping into p.outgoing, and returns the network that
// they need. If requests are held back it says for how long at most. The caller
// holds p.mu.
func (p *process) fill(sent *topo.Snapshot) (network *topo.Snapshot, hold time.Duration) {
	latest, size := p.host.db.Snapshot(), 0
	take := func(r *request) bool {
		needed := latest
		if r.network != nil && sent != nil {
			if needed = r.network; sent.Version() > needed.Version() {
				needed = sent
			}
		}
		if network != nil && (needed != network || size+len(r.encoded) > pluginwire.FullLen) {
			return false
		}
		p.lastID++
		network, size, r.id = needed, size+len(r.encoded)+16, p.lastID
		p.flight[r.id] = task{request: r, network: network}
		p.outgoing.Tasks = append(p.outgoing.Tasks, pluginwire.Task{ID: r.id, Problem: r.encoded})
		return true
	}
	// A probe may be as long as a problem, so it travels without others.
	if len(p.outgoing.Tasks) == 0 {
		hold = p.admit(take)
	}
	if p.pulse.wanted {
		p.pulse.wanted = false
		p.pulse.ping++
		if p.outgoing.Ping = p.pulse.ping; network == nil {
			network = latest
		}
	}
	if network == nil {
		network = sent
	}
	return network, hold
}

// receive hands each reply to its caller, who decodes and checks it.
func (p *process) receive() error {
	var frame pluginwire.Frame
	var response pluginwire.Response
	for {
		if err := p.stream.RecvMsg(&frame); errors.Is(err, io.EOF) {
			return errors.New("it closed the stream")
		} else if err != nil {
			return err
		}
		if err := response.Decode(frame); err != nil {
			return fmt.Errorf("it broke the protocol: %w", err)
		}
		if err := p.settle(&response); err != nil {
			return fmt.Errorf("it broke the protocol: %w", err)
		}
	}
}

func (p *process) settle(response *pluginwire.Response) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, reply := range response.Replies {
		t, ok := p.flight[reply.ID]
		if !ok {
			return fmt.Errorf("task %d was not sent, or is answered twice", reply.ID)
		}
		delete(p.flight, reply.ID)
		p.pulse.replied = true
		switch {
		case t.request == nil:
		case len(reply.Error) > 0:
			t.request.deliver(delivery{err: errors.New(printable(string(reply.Error)))})
		default:
			t.request.deliver(delivery{answer: reply.Answer, network: t.network})
		}
	}
	if response.Pong > p.pulse.ping {
		return fmt.Errorf("ping %d was not sent", response.Pong)
	}
	if response.Pong > p.pulse.pong {
		if p.pulse.pong == 0 {
			close(p.ready)
		}
		p.pulse.pong, p.pulse.ponged = response.Pong, true
	}
	if p.closed || p.trial.id != 0 || len(p.trial.suspects) > 0 {
		wait.Nudge(p.wake)
	}
	return nil
}
