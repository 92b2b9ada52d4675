package stateful

import (
	"errors"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/registry"
)

// letter is a message that waits its turn. Messages are queued with the lock
// held, which keeps them in order, and sent without it.
type letter struct {
	message    registry.Message
	operation  *operation
	technology Technology
	last       bool // close the session after it
}

func (e *Extension) post(p *peer, l letter) {
	if p.outbox = append(p.outbox, l); !p.posting && !e.stopped {
		p.posting = true
		e.tasks.Go(func() { e.deliver(p) })
	}
}

func (e *Extension) deliver(p *peer) {
	for {
		e.mu.Lock()
		// An update may have lost its delegation while it waited.
		letters := slices.DeleteFunc(p.outbox, func(l letter) bool { return l.operation != nil && l.operation.finished })
		p.outbox, p.posting = nil, len(letters) > 0
		e.mu.Unlock()
		if len(letters) == 0 {
			return
		}
		for _, l := range letters {
			if err := e.guard(func() error { return p.transmit(l) }); err != nil && l.operation != nil {
				kind := ErrUnconfirmed
				if errors.Is(err, wire.ErrTooLong) {
					kind = ErrInvalid
				}
				e.mu.Lock()
				e.finish(l.operation, failure(kind, "sending the %v: %w", l.operation.kind, err))
				e.mu.Unlock()
			}
			if l.last {
				p.session.Close(core.CloseNoExplanation)
			}
		}
	}
}

func (p *peer) transmit(l letter) (err error) {
	messages := []registry.Message{l.message}
	if f, ok := l.technology.(Fragmenter); ok {
		if messages, err = f.Fragment(l.message.Type, l.message.Objects); err != nil {
			return err
		}
	} else if p.dialect && l.message.Type == mpls.MsgPCUpd {
		messages[0] = draft2012.NewMessage(mpls.MsgPCUpd, mpls.ParseItem(l.message.Objects))
	}
	for _, m := range messages {
		if err := p.session.Send(m); err != nil {
			return err
		}
	}
	return nil
}
