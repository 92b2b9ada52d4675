package pce

import (
	"context"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// receive takes one message, on the session's reading goroutine.
func (s *Session) receive(ctx context.Context, m registry.Message) {
	messages := []registry.Message{m}
	for _, h := range s.server.hooks {
		if h.Receive != nil {
			var err error
			messages, err = s.filter(h, h.Receive, messages)
			s.report(m.Type, err)
		}
	}
	for _, m := range messages {
		s.dispatch(ctx, m)
	}
	// Do not pin the last message, or a long one's list, while the session idles.
	clear(s.parts.Items)
	clear(s.parts.Preamble)
	if cap(s.parts.Items) > 256 {
		s.parts = registry.Parts{}
	}
}

func (s *Session) dispatch(ctx context.Context, m registry.Message) {
	if m.Type == core.MsgPCErr {
		for _, e := range core.Errors(s.Registry(), m) {
			s.server.log.Debug("the peer reports an error", "peer", s.addr, "code", e.Code.String(), "meaning", e.Reason)
		}
	}
	if err := s.Registry().Check(m, &s.parts); err != nil {
		if s.report(m.Type, err); m.Type == core.MsgPCReq {
			s.noteRefused(&s.parts, err)
		}
		return
	}
	switch m.Type {
	case core.MsgPCReq:
		s.takeRequests(ctx, &s.parts)
		return
	case core.MsgPCRep:
		for _, item := range s.parts.Items {
			if rp := registry.First[core.RP](item.Objects); rp != nil {
				s.report(m.Type, registry.Errorf(core.ErrUnknownRequest, "a reply to a request that we never sent").About(registry.Optional(rp)))
			}
		}
		return
	}

	// The items before a wrong one are handled before it is refused, since the
	// refusal may end the session.
	for items := s.parts.Items; len(items) > 0 && ctx.Err() == nil; {
		good := slices.IndexFunc(items, func(p registry.Part) bool { return p.Err != nil })
		switch good {
		case 0:
			s.report(m.Type, items[0].Err)
			if m.Type == core.MsgPCNtf && items[0].Err.Code == core.ErrPFlag {
				s.cancel(items[0].Objects) // RFC 5440, section 7.4
			}
			items = items[1:]
			continue
		case -1:
			good = len(items)
		}
		s.handle(m.Type, items[:good])
		items = items[good:]
	}
}

func (s *Session) handle(t registry.MessageType, items []registry.Part) {
	handled := t == core.MsgPCNtf || t == core.MsgPCErr
	if t == core.MsgPCNtf {
		s.takeNotifications(items)
	}
	for _, h := range s.server.hooks {
		if handler := h.Handle[t]; handler != nil {
			handled = true
			s.report(t, s.server.call(h, func() error { return handler(s, items) }))
		}
	}
	if !handled {
		s.report(t, registry.Errorf(core.ErrCapability, "this PCE does not take %s messages", s.Registry().MessageName(t)))
	}
}

// takeNotifications cancels requests. The other notifications of RFC 5440 are
// a PCE's to send, and are ignored.
func (s *Session) takeNotifications(items []registry.Part) {
	for _, item := range items {
		for n := range registry.All[core.Notification](item.Objects) {
			if n.Code == core.NotifyCancelledByPCC {
				s.cancel(item.Objects)
				break
			}
		}
	}
}

// cancel withdraws the request of each RP among some objects.
func (s *Session) cancel(objects []registry.Object) {
	var ids []uint32
	for rp := range registry.All[core.RP](objects) {
		ids = append(ids, rp.RequestID)
	}
	s.pending.cancel(ids)
	s.cancelSetsOf(ids)
}

// report tells the peer of a protocol error in a message, and the log of any
// other. An error is never answered with an error.
func (s *Session) report(in registry.MessageType, err error) {
	if err == nil {
		return
	}
	refusal, ok := errors.AsType[*registry.Error](err)
	if !ok {
		s.server.log.Error("cannot handle a message", "peer", s.addr, "message", s.Registry().MessageName(in), "error", err.Error())
		return
	}
	if refusal == nil {
		return
	}
	log := s.server.log.Debug
	if s.refusals.Add(1) <= loggedRefusals {
		log = s.server.log.Warn
	}
	log("refused", "peer", s.addr, "message", s.Registry().MessageName(in), "code", refusal.Code.String(), "cause", refusal.Reason)
	if in != core.MsgPCErr {
		s.Refuse(refusal)
	}
}

// loggedRefusals is how many of a session's errors are warnings; later ones
// are logged at debug level, so that one peer cannot flood the log.
const loggedRefusals = 20
