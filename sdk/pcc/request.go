package pcc

import (
	"context"
	"errors"
	"fmt"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// Request sends one request and waits for its reply.
//
// The objects go out in the order given. They may begin with an RP, for its
// flags and TLVs; the client gives it its ID, and sets the P flag of the RP and
// of END-POINTS. NO-PATH is a reply like any other, and a PCErr is an error of
// type [*registry.Error].
//
// It first waits for a session, and for the end of an overload. If ctx ends
// after the request has gone, it is cancelled with a PCNtf. If the session ends
// it fails, and is not sent again.
func (c *Client) Request(ctx context.Context, objects ...registry.Object) (Reply, error) {
	answered := make(chan Reply, 1)
	call, err := c.when(ctx, 1, func() (Call, error) {
		return c.Start(func(r Reply) { answered <- r }, objects...)
	})
	if err != nil {
		return Reply{}, err
	}
	select {
	case r := <-answered:
		return r, r.Err
	case <-ctx.Done():
		return Reply{}, call.abandon(ctx)
	}
}

// Bundle sends several requests in one PCReq, or in as many as their size takes,
// and returns their replies in the same order, each with its own Err.
//
// The objects are those of the message: any SVECs with what follows them, then
// each request from its RP on. The RequestIDs in them serve only to tie SVECs to
// RPs, and are replaced by the session's own. Otherwise it is like
// [Client.Request].
func (c *Client) Bundle(ctx context.Context, objects ...registry.Object) ([]Reply, error) {
	n := 0
	for range registry.All[core.RP](objects) {
		n++
	}
	if n == 0 || n > c.cfg.MaxPending {
		return nil, fmt.Errorf("a bundle has from 1 to %d RP objects, not %d", c.cfg.MaxPending, n)
	}
	replies, answered := make([]Reply, n), make(chan struct{}, n)
	call, err := c.when(ctx, n, func() (Call, error) {
		call, err := c.register(n, func(i int) func(Reply) {
			return func(r Reply) {
				replies[i] = r
				answered <- struct{}{}
			}
		})
		if err != nil {
			return call, err
		}
		return call, call.sent(call.sendBundle(objects))
	})
	if err != nil {
		return nil, err
	}
	for range n {
		select {
		case <-answered:
		case <-ctx.Done():
			return nil, call.abandon(ctx)
		}
	}
	return replies, nil
}

// Start is [Client.Request] without any waiting, for many requests from one
// goroutine. If it returns nil, done is called once with the outcome, unless the
// call is cancelled first. done runs on the goroutine that reads the session, so
// it must not wait for the client; it may call Start.
//
// After [ErrNotConnected], [ErrOverloaded] or [ErrTooManyPending], wait for
// [Client.Ready] and try again.
func (c *Client) Start(done func(Reply), objects ...registry.Object) (Call, error) {
	rp := new(core.RP)
	if len(objects) > 0 {
		if given, ok := objects[0].Body.(*core.RP); ok {
			*rp, objects = *given, objects[1:]
		}
	}
	sent := append(make([]registry.Object, 0, 1+len(objects)), registry.Mandatory(rp))
	for _, o := range objects {
		class := o.Class()
		if class == core.ClassRP {
			return Call{}, errors.New("a request has one RP, which comes first; Bundle takes several")
		}
		o.P = o.P || class == core.ClassEndPoints
		sent = append(sent, o)
	}
	call, err := c.register(1, func(int) func(Reply) { return done })
	if err != nil {
		return call, err
	}
	rp.RequestID = call.first
	return call, call.sent(call.conn.Send(registry.NewMessage(core.MsgPCReq, sent...)))
}

// when calls start once there is room, and again if another caller took it.
func (c *Client) when(ctx context.Context, requests int, start func() (Call, error)) (Call, error) {
	for {
		if err := c.awaitRoom(ctx, requests); err != nil {
			return Call{}, err
		}
		// Without a session in it, the call met an obstacle or was itself wrong.
		call, err := start()
		if call.conn != nil || !errors.Is(err, ErrNotConnected) && !errors.Is(err, ErrOverloaded) && !errors.Is(err, ErrTooManyPending) {
			return call, err
		}
	}
}

// A Call is a request that was sent.
type Call struct {
	conn         *Conn
	first, count uint32 // its request IDs
}

// register makes n requests pending, under consecutive IDs.
func (c *Client) register(n int, done func(i int) func(Reply)) (Call, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.obstacle(n); err != nil {
		return Call{}, err
	}
	conn := c.conn
	for free := 0; free < n; {
		switch conn.lastID++; {
		case conn.lastID == 0:
			conn.wrapped, free = true, 0
		case conn.wrapped && conn.pending[conn.lastID] != nil:
			free = 0
		default:
			free++
		}
	}
	call := Call{conn, conn.lastID - uint32(n) + 1, uint32(n)}
	for i := range n {
		conn.pending[call.first+uint32(i)] = done(i)
	}
	return call, nil
}

// sent takes back a call that could not be sent, unless the end of the session
// has already told its callbacks.
func (call Call) sent(err error) error {
	if err != nil && len(call.withdraw()) > 0 {
		return err
	}
	return nil
}

// withdraw forgets the requests that are still pending, and returns their RPs.
func (call Call) withdraw() (rps []registry.Object) {
	c := call.conn.client
	c.mu.Lock()
	defer c.mu.Unlock()
	for i := range call.count {
		if id := call.first + i; call.conn.pending[id] != nil {
			delete(call.conn.pending, id)
			rps = append(rps, registry.Optional(&core.RP{RequestID: id}))
		}
	}
	c.wake()
	return rps
}

// Cancel tells the PCE that the reply is not wanted. It reports whether the
// request was still pending, in which case its callback is never called.
func (call Call) Cancel() bool {
	if call.conn == nil {
		return false
	}
	const perMessage = 4096
	rps := call.withdraw()
	for rest := rps; len(rest) > 0; {
		n := min(len(rest), perMessage)
		objects := append(rest[:n:n], registry.Optional(&core.Notification{Code: core.NotifyCancelledByPCC}))
		_ = call.conn.Send(registry.NewMessage(core.MsgPCNtf, objects...)) // An ended session cancels them too.
		rest = rest[n:]
	}
	return len(rps) > 0
}

// abandon cancels a call whose context has ended. A PCErr that named no request
// may be why it was never answered.
func (call Call) abandon(ctx context.Context) error {
	call.Cancel()
	call.conn.client.mu.Lock()
	defer call.conn.client.mu.Unlock()
	if complaint := call.conn.complaint; complaint != nil {
		return fmt.Errorf("%w; the PCE's last error about no request was: %s", context.Cause(ctx), complaint.Error())
	}
	return context.Cause(ctx)
}

func (call Call) sendBundle(objects []registry.Object) error {
	sent, starts, err := call.renumber(objects)
	if err != nil {
		return err
	}
	err = call.conn.Send(registry.NewMessage(core.MsgPCReq, sent...))
	if !errors.Is(err, wire.ErrTooLong) || len(starts) == 1 {
		return err
	}
	// A set may span messages (RFC 5440, section 7.13.3). The SVECs go in the first.
	messages, from := make([]registry.Message, 0, len(starts)), 0
	for _, to := range append(starts[1:], len(sent)) {
		messages = append(messages, registry.NewMessage(core.MsgPCReq, sent[from:to]...))
		from = to
	}
	return call.conn.Send(messages...)
}

// renumber returns a copy of a bundle with the call's IDs, and where each
// request starts in it.
func (call Call) renumber(objects []registry.Object) (sent []registry.Object, starts []int, err error) {
	ids := map[uint32]uint32{} // from the caller's, or to 0 if several RPs have it
	for i, o := range objects {
		if given, ok := o.Body.(*core.RP); ok {
			rp := *given
			rp.RequestID = call.first + uint32(len(starts))
			if _, repeated := ids[given.RequestID]; repeated {
				ids[given.RequestID] = 0
			} else {
				ids[given.RequestID] = rp.RequestID
			}
			o, starts = registry.Mandatory(&rp), append(starts, i)
		}
		o.P = o.P || o.Class() == core.ClassEndPoints
		sent = append(sent, o)
	}
	for i, o := range sent {
		given, ok := o.Body.(*core.SVEC)
		if !ok {
			continue
		}
		svec := &core.SVEC{Flags: given.Flags}
		for _, id := range given.RequestIDs {
			if ids[id] == 0 {
				return nil, nil, fmt.Errorf("an SVEC lists request %d, which is not the ID of exactly one RP in the bundle", id)
			}
			svec.RequestIDs = append(svec.RequestIDs, ids[id])
		}
		sent[i].Body = svec
	}
	return sent, starts, nil
}
