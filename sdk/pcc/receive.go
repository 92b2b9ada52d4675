package pcc

import (
	"errors"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// ErrCancelled is the outcome of a request that the PCE cancelled.
var ErrCancelled = errors.New("the PCE cancelled the request")

func (c *Conn) receive(m registry.Message, parts *registry.Parts) {
	for _, h := range c.hooks {
		if h.Receive == nil {
			continue
		}
		var passed bool
		if m, passed = h.Receive(m); !passed {
			return
		}
	}
	switch m.Type {
	case core.MsgPCRep:
		c.onReplies(m, parts)
	case core.MsgPCNtf:
		c.onNotifications(m, parts)
	case core.MsgPCErr:
		c.onErrors(m)
	default:
		c.session.Refuse(&registry.Error{Code: core.ErrCapability})
	}
}

// complete gives a pending request its outcome. It reports whether the ID was
// ever used on this session: a second reply, or one that crossed our
// cancellation, is dropped in silence (RFC 5440, section 7.4.1).
func (c *Conn) complete(id uint32, r Reply) (known bool) {
	c.client.mu.Lock()
	done := c.pending[id]
	delete(c.pending, id)
	known = id != 0 && (id <= c.lastID || c.wrapped)
	c.client.wake()
	c.client.mu.Unlock()
	if done != nil {
		done(r)
	}
	return known
}

// failAll fails the request of each RP among objects, and reports whether there
// was any.
func (c *Conn) failAll(objects []registry.Object, err error) (named bool) {
	for rp := range registry.All[core.RP](objects) {
		c.complete(rp.RequestID, Reply{Err: err})
		named = true
	}
	return named
}

func (c *Conn) onReplies(m registry.Message, parts *registry.Parts) {
	if err := c.session.Registry().Check(m, parts); err != nil {
		c.session.Refuse(err)
		c.failAll(m.Objects, err)
		return
	}
	for _, item := range parts.Items {
		if item.Err != nil {
			c.session.Refuse(item.Err)
			c.failAll(item.Objects, item.Err)
			continue
		}
		rp, object := registry.Find[core.RP](item.Objects)
		if rp == nil {
			c.session.Refuse(&registry.Error{Code: core.ErrRPMissing})
			continue
		}
		r := Reply{Objects: item.Objects}
		for _, group := range parts.Preamble {
			if svec := registry.First[core.SVEC](group.Objects); svec != nil && slices.Contains(svec.RequestIDs, rp.RequestID) {
				r.Set = append(r.Set, group.Objects...)
			}
		}
		if !c.complete(rp.RequestID, r) {
			c.session.Refuse(&registry.Error{Code: core.ErrUnknownRequest, Objects: []registry.Object{object}})
		}
	}
}

func (c *Conn) onErrors(m registry.Message) {
	for _, err := range core.Errors(c.session.Registry(), m) {
		if c.failAll(err.Objects, err) {
			continue
		}
		c.client.cfg.Logger.Warn("the PCE sent an error", "error", err)
		c.client.mu.Lock()
		c.complaint = err
		c.client.mu.Unlock()
	}
}

// onNotifications follows RFC 5440, section 7.14. What is not meant for a PCC,
// or is unknown, is ignored.
func (c *Conn) onNotifications(m registry.Message, parts *registry.Parts) {
	if err := c.session.Registry().Check(m, parts); err != nil {
		c.session.Refuse(err)
		return
	}
	for _, item := range parts.Items {
		if item.Err != nil {
			c.session.Refuse(item.Err) // Even so, its requests will get no reply.
		}
		for n := range registry.All[core.Notification](item.Objects) {
			switch n.Code {
			case core.NotifyCancelledByPCE:
				c.failAll(item.Objects, ErrCancelled)
			case core.NotifyOverloaded:
				c.setOverload(true, registry.FirstTLV[core.OverloadedDuration](n.TLVs))
				c.failAll(item.Objects, ErrOverloaded)
			case core.NotifyOverloadCleared:
				c.setOverload(false, nil)
			}
		}
	}
}

// overload is the state in which the PCE wants no new requests.
type overload struct {
	active bool
	expiry *time.Timer
}

func (o *overload) clear() {
	if o.expiry != nil {
		o.expiry.Stop()
	}
	*o = overload{}
}

func (c *Conn) setOverload(active bool, lasting *core.OverloadedDuration) {
	c.client.mu.Lock()
	defer c.client.mu.Unlock()
	c.overload.clear()
	c.overload.active = active
	c.client.wake()
	if lasting == nil {
		return
	}
	var expiry *time.Timer
	expiry = time.AfterFunc(time.Duration(lasting.Seconds)*time.Second, func() {
		c.client.mu.Lock()
		defer c.client.mu.Unlock()
		if c.overload.expiry == expiry {
			c.overload.clear()
			c.client.wake()
		}
	})
	c.overload.expiry = expiry
}
