package p2mp

import (
	"cmp"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// The defaults of a [Reassembler].
const (
	DefaultTimeout  = 30 * time.Second
	DefaultMaxBytes = 16 << 20
)

// maxUnfinished is how many items may be in pieces at once.
const maxUnfinished = 1024

// A Reassembler puts together the fragments that one session receives. The zero
// value is ready. It is not safe for concurrent use, and has no timer: call
// Expire at the Deadline.
//
// An item that runs out of time or memory gets its error and frees what it held.
// The rest of it, should that come within another Timeout, is dropped, so that
// the last fragment is not mistaken for a small tree.
type Reassembler struct {
	// Timeout runs from an item's first fragment to its last.
	Timeout time.Duration
	// MaxBytes limits all unfinished items together, as measured on the wire.
	MaxBytes int

	unfinished map[itemKey]*unfinished
	held       int
}

type itemKey struct {
	kind registry.MessageType
	id   uint32 // of the request, or the PLSP-ID
	srp  uint32
}

type unfinished struct {
	head, preamble []registry.Object
	pieces         [][]registry.Object
	size           int
	deadline       time.Time
	abandoned      bool
}

func keyOf(t registry.MessageType, item []registry.Object) (key itemKey, more, ok bool) {
	key.kind = t
	if rps, _ := byRP(t); rps {
		rp := registry.First[core.RP](item)
		if rp == nil {
			return key, false, false
		}
		key.id = rp.RequestID
		return key, rp.Flags&RPFragment != 0, true
	}
	lsp := registry.First[mpls.LSP](item)
	if lsp == nil {
		return key, false, false
	}
	if srp := registry.First[mpls.SRP](item); srp != nil && t != mpls.MsgPCRpt {
		key.srp = srp.ID
	}
	key.id = lsp.PLSPID
	return key, lsp.Flags.Has(LSPFragment), true
}

// Add takes a message that has just arrived, before its grammar is checked. It
// returns the message with each finished item whole and the unfinished ones left
// out, or false if none is left, and any errors to send to the peer.
func (r *Reassembler) Add(m registry.Message, now time.Time) (whole registry.Message, ok bool, errs []*registry.Error) {
	if _, can := byRP(m.Type); !can || len(r.unfinished) == 0 && !hasFlag(m, RPFragment, LSPFragment) {
		return m, true, nil
	}
	preamble, all := items(m)
	var finished []registry.Object
	var waiting *unfinished
	for _, item := range all {
		key, more, named := keyOf(m.Type, item)
		u := r.unfinished[key]
		if !named || u == nil && !more {
			finished = append(finished, item...)
			continue
		}
		if u == nil {
			if len(r.unfinished) == maxUnfinished {
				err := registry.Errorf(ErrMemory, "over the limit of %d trees in fragments at once", maxUnfinished)
				return m, false, append(errs, err.Ending(registry.ScopeSession))
			}
			u = r.begin(key, item, now)
		}
		if err := r.extend(key, u, item, preamble, more, now); err != nil {
			errs = append(errs, err)
		}
		if more {
			waiting = u
			continue
		}
		r.held -= u.size
		if delete(r.unfinished, key); !u.abandoned {
			preamble, finished = slices.Concat(u.preamble, preamble), slices.Concat(finished, u.head, join(u.pieces))
		}
	}
	if finished == nil && all != nil {
		if waiting != nil && !waiting.abandoned && len(preamble) > 0 {
			waiting.preamble = append(waiting.preamble, preamble...)
		}
		return m, false, errs
	}
	return registry.NewMessage(m.Type, slices.Concat(preamble, finished)...), true, errs
}

func (r *Reassembler) begin(key itemKey, item []registry.Object, now time.Time) *unfinished {
	if r.unfinished == nil {
		r.unfinished = map[itemKey]*unfinished{}
	}
	u := &unfinished{deadline: now.Add(cmp.Or(r.Timeout, DefaultTimeout))}
	u.head, _ = identity(key.kind, item, false)
	r.unfinished[key] = u
	return u
}

func (r *Reassembler) extend(key itemKey, u *unfinished, item, preamble []registry.Object, more bool, now time.Time) *registry.Error {
	if u.abandoned {
		if !more && key.kind == mpls.MsgPCRpt { // it may have been a new report, which must not go in silence
			head, _ := identity(key.kind, item, false)
			return failure(key, head, "a report ends one whose start was dropped")
		}
		return nil
	}
	var m meter
	size, limit := m.of(item...)+m.of(preamble...), cmp.Or(r.MaxBytes, DefaultMaxBytes)
	if r.held+size > limit {
		err := failure(key, u.head, "fragments are over the session's limit of %d bytes", limit)
		if r.abandon(u, now); key.kind == core.MsgPCReq {
			err.Code = ErrMemory
		}
		return err
	}
	_, body := identity(key.kind, item, false)
	u.pieces, u.size, r.held = append(u.pieces, body), u.size+size, r.held+size
	return nil
}

func (r *Reassembler) abandon(u *unfinished, now time.Time) {
	r.held -= u.size
	*u = unfinished{abandoned: true, deadline: now.Add(cmp.Or(r.Timeout, DefaultTimeout))}
}

func failure(key itemKey, head []registry.Object, format string, args ...any) *registry.Error {
	err := registry.Errorf(ErrFragmentedRequest, format, args...)
	switch key.kind {
	case mpls.MsgPCRpt:
		err.Code = ErrFragmentedReport
	case mpls.MsgPCUpd:
		err.Code = ErrFragmentedUpdate
	case mpls.MsgPCInitiate:
		err.Code = ErrFragmentedInitiation
	}
	for _, o := range head {
		if o.Class() == mpls.ClassLSP {
			err.After = append(err.After, registry.Optional(o.Body))
		} else {
			err.Objects = append(err.Objects, registry.Optional(o.Body))
		}
	}
	return err
}

// Deadline returns when Expire next has work to do, or false if it has none.
func (r *Reassembler) Deadline() (next time.Time, ok bool) {
	for _, u := range r.unfinished {
		if !ok || u.deadline.Before(next) {
			next, ok = u.deadline, true
		}
	}
	return next, ok
}

// Expire drops the items that are overdue, and returns the errors to send.
func (r *Reassembler) Expire(now time.Time) (errs []*registry.Error) {
	for key, u := range r.unfinished {
		switch {
		case u.deadline.After(now):
		case u.abandoned:
			delete(r.unfinished, key)
		default:
			errs = append(errs, failure(key, u.head, "the last fragment did not come within %v", cmp.Or(r.Timeout, DefaultTimeout)))
			r.abandon(u, now)
		}
	}
	return errs
}

// Held returns how many bytes of fragments are waiting.
func (r *Reassembler) Held() int { return r.held }

// join makes one body of those of the fragments. An attribute that they repeat
// stays at its last place, and the unreachable leaves become one object.
func join(pieces [][]registry.Object) (body []registry.Object) {
	attribute := func(o registry.Object) (string, bool) {
		if continuesGroup(o, 1) || o.Class() == core.ClassEndPoints || o.Class() == ClassUnreachable {
			return "", false
		}
		b, err := registry.AppendObjects(nil, o)
		return string(b), err == nil
	}
	last := map[string]int{}
	for i, piece := range pieces {
		for _, o := range piece {
			if text, ok := attribute(o); ok {
				last[text] = i
			}
		}
	}
	var lost *Unreachable
	for i, piece := range pieces {
		for _, o := range piece {
			if more, ok := o.Body.(*Unreachable); ok {
				if lost == nil {
					lost = &Unreachable{}
					body = append(body, registry.Optional(lost))
				}
				lost.Leaves = append(lost.Leaves, more.Leaves...)
			} else if text, ok := attribute(o); !ok || last[text] == i {
				body = append(body, o)
			}
		}
	}
	return body
}
