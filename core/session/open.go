package session

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// openWait is the fixed value of both the OpenWait and the KeepWait timer.
const openWait = time.Minute

// Open takes over conn and establishes a session on it. The caller must then
// call [Session.Serve]. If it fails, it has sent the PCErr that is due and closed
// conn, and the error is an [*Error].
//
// ctx bounds the whole life of the session: when it ends, so does the session,
// with a Close.
func Open(ctx context.Context, conn net.Conn, cfg Options) (*Session, error) {
	s := &Session{cfg: cfg.withDefaults(), conn: conn, frames: wire.NewReader(conn), released: make(chan struct{})}
	s.local = s.cfg.Open
	s.ctx, s.cancel = context.WithCancelCause(context.WithoutCancel(ctx))
	s.closeConn = sync.OnceFunc(func() { _ = conn.Close() })
	if cfg.Tap != nil {
		s.Tap(cfg.Tap)
	}
	cfg.Table.enter(s)
	s.stopParent = context.AfterFunc(ctx, func() { s.close(core.CloseNoExplanation, context.Cause(ctx)) })

	established := false
	defer func() { // also when a hook panics
		if !established {
			s.finish()
		}
	}()
	h := handshake{Session: s}
	if h.run(); s.Err() != nil {
		return nil, s.Err()
	}
	established = true
	return s, nil
}

// handshake is the OpenWait and KeepWait states. Appendix A lets each of them
// take only the message that it waits for, but when both peers counter-propose
// the other can come first, so here the state decides only which error a
// timeout is.
type handshake struct {
	*Session
	localOK, remoteOK bool
	sawOpen           bool
	countered         bool // OpenRetry
	adopted           bool

	deadline time.Time
	timeout  *registry.Error
}

func (h *handshake) run() {
	h.sendOpen()
	h.awaitOpen()
	for h.ctx.Err() == nil && (!h.localOK || !h.remoteOK) {
		m, err := h.receive(h.deadline)
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			h.fail(h.timeout)
		case errors.Is(err, wire.ErrVersion):
			h.fail(registry.Errorf(core.ErrVersion, "%v", err))
		case errors.Is(err, wire.ErrMalformed):
			h.fail(registry.Errorf(core.ErrInvalidOpen, "%v", err))
		case err != nil:
			h.lost(err)
		default:
			h.dispatch(m)
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.up = true
}

func (h *handshake) dispatch(m registry.Message) {
	_, secured := h.conn.(*tls.Conn)
	switch {
	case m.Type == core.MsgOpen && !h.remoteOK:
		h.onOpen(m)
	case m.Type == core.MsgPCErr:
		h.onError(m)
	case m.Type == core.MsgKeepalive && h.sawOpen && len(m.Objects) == 0:
		h.onKeepalive()
	case m.Type == core.MsgClose && h.sawOpen:
		h.closedByPeer(m)
	case m.Type == core.MsgStartTLS && (h.sawOpen || secured):
		h.fail(lateStartTLS())
	case m.Type == core.MsgStartTLS:
		h.fail(registry.Errorf(core.ErrInvalidOpen, "the peer wants TLS, which is not configured for it"))
	default:
		h.fail(registry.Errorf(core.ErrInvalidOpen, "%s came before the session was up", h.cfg.Registry.MessageName(m.Type)))
	}
}

func (h *handshake) onOpen(m registry.Message) {
	if !h.sawOpen && !h.cfg.Table.claim(h.Session, h.deadline) {
		return
	}
	h.sawOpen = true
	peer := registry.First[core.Open](m.Objects)
	if err := h.cfg.Registry.Validate(m); err != nil || peer == nil {
		h.fail(invalidOpen(err, peer))
		return
	}
	var counter *core.Open
	var err error
	if h.cfg.Accept != nil {
		counter, err = h.cfg.Accept(*peer)
	}
	switch {
	case err != nil:
		refusal, ok := errors.AsType[*registry.Error](err)
		if !ok || refusal == nil {
			refusal = registry.Errorf(core.ErrNotNegotiable, "%v", err)
		}
		h.fail(refusal)
		return
	case counter == nil:
		h.peer, h.remoteOK = *peer, true
		_ = h.Send(registry.NewMessage(core.MsgKeepalive))
		h.startKeepalives()
	case h.countered:
		h.fail(registry.Errorf(core.ErrStillUnacceptable, "the peer's second Open, with Keepalive %d and DeadTimer %d, is still unacceptable", peer.Keepalive, peer.DeadTimer))
		return
	default:
		h.countered = true
		proposal := *counter
		proposal.Version, proposal.SID = core.Version, peer.SID
		h.cfg.Logger.Debug("proposing another Open to the peer", "keepalive", proposal.Keepalive, "dead_timer", proposal.DeadTimer)
		h.mustSend(core.ErrorMessage(&registry.Error{Code: core.ErrNegotiable, After: []registry.Object{registry.Optional(&proposal)}}))
	}
	if h.localOK {
		h.awaitOpen()
	} else {
		h.awaitKeepalive()
	}
}

// invalidOpen keeps a module's own error about an Open, and makes 1/1 of the
// errors about objects, which are meant for requests.
func invalidOpen(err error, open *core.Open) *registry.Error {
	e, ok := errors.AsType[*registry.Error](err)
	switch {
	case !ok:
		return registry.Errorf(core.ErrInvalidOpen, "the Open has no OPEN object")
	case open == nil, e.Code.Type() == core.ErrUnknownClass.Type(), e.Code == core.ErrUnsupportedClass:
		return registry.Errorf(core.ErrInvalidOpen, "%s", e.Reason)
	}
	return e
}

func (h *handshake) onKeepalive() {
	if !h.localOK {
		h.localOK = true
		h.awaitOpen()
	}
}

func (h *handshake) onError(m registry.Message) {
	reported := registry.Errorf(core.ErrInvalidOpen, "a PCErr with no error in it")
	if errs := core.Errors(h.cfg.Registry, m); len(errs) > 0 {
		reported = errs[0]
	}
	if !h.sawOpen { // section 6.2 makes no exception for a PCErr
		h.end(&Error{ByPeer: true, Err: reported}, core.ErrorMessage(&registry.Error{Code: core.ErrInvalidOpen}))
		return
	}
	if reported.Code != core.ErrNegotiable || h.localOK {
		h.abort(&Error{ByPeer: true, Err: reported})
		return
	}
	var next *core.Open
	if proposal := registry.First[core.Open](m.Objects); proposal != nil && !h.adopted {
		next = h.cfg.Adopt(h.local, *proposal)
	}
	if next == nil {
		h.fail(registry.Errorf(core.ErrProposalUnacceptable, "the peer refused our Open and proposed nothing that we accept"))
		return
	}
	h.cfg.Logger.Debug("taking the peer's proposal", "keepalive", next.Keepalive, "dead_timer", next.DeadTimer)
	h.adopted = true
	h.local.Keepalive, h.local.DeadTimer, h.local.TLVs = next.Keepalive, next.DeadTimer, next.TLVs
	h.sendOpen()
	if h.remoteOK {
		h.startKeepalives()
		h.awaitKeepalive()
	} else {
		h.awaitOpen()
	}
}

func (h *handshake) sendOpen() {
	if h.local.Keepalive == 0 {
		h.local.DeadTimer = 0 // section 7.3
	}
	open := h.local
	h.mustSend(registry.NewMessage(core.MsgOpen, registry.Optional(&open)))
}

func (h *handshake) mustSend(m registry.Message) {
	if err := h.Send(m); err != nil {
		h.abort(&Error{Err: err})
	}
}

func (h *handshake) awaitOpen() {
	h.deadline = time.Now().Add(openWait)
	h.timeout = registry.Errorf(core.ErrOpenWaitExpired, "no Open within a minute")
}

func (h *handshake) awaitKeepalive() {
	h.deadline = time.Now().Add(openWait)
	h.timeout = registry.Errorf(core.ErrKeepWaitExpired, "no answer to our Open within a minute")
}

// fail ends a session that is not up, which takes a PCErr and no Close.
func (s *Session) fail(err *registry.Error) { s.end(&Error{Err: err}, core.ErrorMessage(err)) }
