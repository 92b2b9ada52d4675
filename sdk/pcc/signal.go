package pcc

import (
	"errors"
	"fmt"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// maxWorkers is how many LSPs are signalled, or ask for a path, at once.
const maxWorkers = 64

type action uint8

const (
	signalRoute action = iota
	askForPath
	acknowledge // report, and change nothing
	tearDown    // for want of a path
	shutDown    // administratively
)

// A job is one thing to do to an LSP. An LSP has at most one under way and one
// waiting; a later one replaces the one that waits, which is the state
// compression of RFC 8231, section 6.2.
type job struct {
	action action
	route  Route
	tlvs   []registry.TLV
	why    cause
}

func (r *Router) schedule(t *tunnel, j *job) {
	t.next = j
	r.enqueue(t)
}

func (r *Router) release(t *tunnel, old LSP) {
	if r.cfg.Release != nil {
		t.releases = append(t.releases, old)
		r.enqueue(t)
	}
}

func (r *Router) enqueue(t *tunnel) {
	if !t.busy {
		t.busy = true
		r.queue = append(r.queue, t)
		r.hire()
	}
}

func (r *Router) hire() {
	for r.ctx != nil && r.ctx.Err() == nil && r.workers < min(maxWorkers, r.workers+len(r.queue)) {
		t := r.dequeue()
		r.workers++
		r.running.Go(func() { r.work(t) })
	}
}

func (r *Router) dequeue() *tunnel {
	if len(r.queue) == 0 {
		r.queue = nil
		return nil
	}
	t := r.queue[0]
	r.queue[0], r.queue = nil, r.queue[1:]
	return t
}

// work holds r.mu, but for the calls that may block.
func (r *Router) work(t *tunnel) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for ; t != nil && r.ctx.Err() == nil; t = r.dequeue() {
		r.drain(t)
		if j := t.next; j != nil {
			t.next = nil
			r.do(t, j)
			r.drain(t)
		}
		if t.busy = t.next != nil; t.busy {
			r.queue = append(r.queue, t)
		}
	}
	r.workers--
}

func (r *Router) unlocked(f func()) {
	r.mu.Unlock()
	defer r.mu.Lock()
	f()
}

func (r *Router) drain(t *tunnel) {
	for len(t.releases) > 0 {
		old := t.releases[0]
		t.releases = t.releases[1:]
		r.unlocked(func() { r.cfg.Release(old) })
	}
	t.releases = nil
}

func (r *Router) do(t *tunnel, j *job) {
	switch j.action {
	case askForPath:
		r.ask(t)
	case signalRoute:
		r.signal(t, j)
	case acknowledge:
		r.report(t, j.why)
	case tearDown, shutDown:
		r.takeDown(t)
		if t.version == 0 {
			t.Route, t.TLVs = j.route, withTLVs(nil, j.tlvs)
		} else if j.action == tearDown {
			t.ERO, t.Backups = new(core.ERO), nil
		}
		t.shut, t.setByPCE = j.action == shutDown, true
		r.report(t, j.why)
	}
}

// applyConfigured brings an LSP to what the operator gave it.
func (r *Router) applyConfigured(t *tunnel) {
	stop(&t.timer)
	t.shut, t.setByPCE = false, false
	if t.needsPath = !t.configured.hasHops(); t.needsPath {
		r.requestPath(t)
	} else {
		r.schedule(t, &job{action: signalRoute, route: t.configured})
	}
}

// signal sets up a route, make-before-break if the LSP is up by RSVP-TE.
func (r *Router) signal(t *tunnel, j *job) {
	byPCE := j.why.conn != nil
	current, wanted := t.LSP, t.LSP
	wanted.Route, wanted.TLVs, wanted.State = j.route, withTLVs(t.TLVs, j.tlvs), mpls.StateUp
	if byPCE {
		wanted.Route = j.route.keeping(t.Route).withDefaults(t.configured)
	}
	replaces := current.State != mpls.StateDown && t.Setup == mpls.SetupRSVP
	if replaces || wanted.LSPID == 0 {
		wanted.LSPID = t.nextLSPID()
	}
	var err error
	r.unlocked(func() { wanted, err = r.setUp(current, wanted) })
	switch {
	case t.removed:
		if err == nil {
			r.release(t, wanted)
		}
	case err != nil:
		r.failed(t, j.why, err)
	default:
		old := t.LSP // It may have failed meanwhile.
		t.Route, t.TLVs, t.State, t.LSPID = wanted.Route, wanted.TLVs, wanted.State, wanted.LSPID
		t.shut, t.setByPCE = false, byPCE
		r.delegate(t)
		r.report(t, j.why)
		if replaces {
			if old.State != mpls.StateDown {
				r.release(t, old)
			}
			r.reportRemoval(t, removal{lsp: old}, cause{})
		}
	}
}

// setUp calls the data plane, without r.mu.
func (r *Router) setUp(current, wanted LSP) (LSP, error) {
	got, err := r.cfg.Signal(r.ctx, current, wanted)
	if err != nil {
		return wanted, err
	}
	wanted.Route, wanted.TLVs = got.Route, got.TLVs
	if err := r.checkReport(wanted); err != nil {
		if r.cfg.Release != nil {
			r.cfg.Release(wanted)
		}
		return wanted, fmt.Errorf("%w: it could not be reported: %s", &SignalError{Code: mpls.FailureParameters}, err.Error())
	}
	return wanted, nil
}

// failed leaves the LSP as it was, and tells the PCE (RFC 8231, section 7.3.3,
// and RFC 8281, section 5.3).
func (r *Router) failed(t *tunnel, why cause, err error) {
	r.cfg.Logger.Warn("an LSP could not be set up", "lsp", t.Name, "error", err)
	failure, ok := errors.AsType[*SignalError](err)
	if !ok {
		failure = &SignalError{Code: mpls.FailureSignalling}
	}
	refusal, refused := errors.AsType[*registry.Error](err)
	if t.Initiated && t.version == 0 {
		if r.remove(t, cause{}); !refused {
			refusal, refused = initiationError(failure), true
		}
	}
	if refused && why.conn != nil {
		why.refuse(refusal)
		return
	}
	why.failure = failure
	r.delegate(t)
	r.report(t, why)
}

func initiationError(failure *SignalError) *registry.Error {
	err := &registry.Error{Code: mpls.ErrInitiateSignalling}
	switch failure.Code {
	case mpls.FailureParameters:
		err.Code = mpls.ErrInitiateParameters
	case mpls.FailureInternal:
		err.Code = mpls.ErrInitiateInternal
	case mpls.FailureLimit:
		err.Code = mpls.ErrInitiateLimit
	}
	if failure.RSVP != nil {
		err.TLVs = []registry.TLV{failure.RSVP}
	}
	return err
}
