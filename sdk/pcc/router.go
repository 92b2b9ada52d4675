package pcc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/registry"
)

// ErrNoSuchLSP is in the error about a name that a [Router] does not have.
var ErrNoSuchLSP = errors.New("no such LSP")

// A Router is a stateful PCC (RFC 8231, 8232 and 8281). It is safe for
// concurrent use. Its LSPs may be added before it runs, or at any time after.
type Router struct {
	cfg     RouterOptions
	pces    []*pce
	running sync.WaitGroup

	// Reports are queued with mu held, so that each PCE hears of changes in the
	// order of their versions.
	mu        sync.Mutex
	ctx       context.Context // nil until Run
	byID      map[uint32]*tunnel
	byName    map[string]*tunnel
	families  map[association.Group]*family
	lastID    uint32
	initiated int
	version   uint64 // of the LSP database
	removals  []removal
	forgotten uint64    // the version of the latest removal that is not in removals
	queue     []*tunnel // those with work to do and no worker
	workers   int
}

// A tunnel is an LSP with all that the router keeps about it.
type tunnel struct {
	LSP
	configured Route  // what the operator gave
	version    uint64 // of its last report, or 0 if there has been none
	shut       bool   // a PCE has taken it down administratively
	setByPCE   bool   // its route is not the configured one
	needsPath  bool   // it must ask for one before it can be delegated
	asking     bool   // its request is pending
	removed    bool
	family     *family // nil unless it began in a protection group

	owner   *pce
	refused []*Conn     // sessions on which its delegation was returned
	timer   *time.Timer // the state timeout, or the wait before asking again

	next     *job  // what to do after the current job
	releases []LSP // what to take down before that
	busy     bool  // it is queued, or a worker has it
}

// NewRouter checks cfg. Nothing happens until [Router.Run].
func NewRouter(cfg RouterOptions) (*Router, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		return nil, err
	}
	r := &Router{cfg: cfg, byID: map[uint32]*tunnel{}, byName: map[string]*tunnel{}, families: map[association.Group]*family{}, version: 1}
	for _, given := range cfg.PCEs {
		p := &pce{router: r, address: given.Address, cfg: cfg.Options, awaited: true}
		p.cfg.Extensions = append(slices.Clip(cfg.Extensions), p.attach)
		if given.Draft2012 && !cfg.Registry.Has(draft2012.ModuleName) {
			if p.cfg.Registry, err = cfg.Registry.With(draft2012.Module()); err != nil {
				return nil, err
			}
		}
		p.draft = p.cfg.Registry.Has(draft2012.ModuleName)
		r.pces = append(r.pces, p)
	}
	return r, nil
}

// Run keeps a session with each PCE until ctx ends, and returns nil once nothing
// of the router is running. Its LSPs are left in place. A router runs once.
func (r *Router) Run(ctx context.Context) error {
	r.mu.Lock()
	if r.ctx != nil {
		r.mu.Unlock()
		return errors.New("the router has already run")
	}
	r.ctx = ctx
	for _, p := range r.pces {
		p.client = startClient(p.address, p.cfg)
		r.running.Go(func() { p.run(ctx) })
	}
	r.hire()
	r.mu.Unlock()

	<-ctx.Done()
	r.mu.Lock() // From here on no worker or timer starts.
	for _, p := range r.pces {
		stop(&p.redelegation)
	}
	for _, t := range r.byID {
		stop(&t.timer)
	}
	r.mu.Unlock()
	r.running.Wait()
	return nil
}

// after sets *slot to a timer that calls f under r.mu, unless the slot has been
// stopped or set again by then.
func (r *Router) after(slot **time.Timer, d time.Duration, f func()) {
	stop(slot)
	if r.ctx == nil || r.ctx.Err() != nil {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(d, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if *slot == timer {
			*slot = nil
			f()
		}
	})
	*slot = timer
}

func stop(slot **time.Timer) {
	if *slot != nil {
		(*slot).Stop()
		*slot = nil
	}
}

// Synchronised returns the addresses of the PCEs that have a session and have
// been sent all of the router's state.
func (r *Router) Synchronised() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	var addresses []string
	for _, p := range r.pces {
		if p.synced {
			addresses = append(addresses, p.address)
		}
	}
	return addresses
}

// LSPs returns the router's LSPs, by PLSP-ID.
func (r *Router) LSPs() []LSP {
	r.mu.Lock()
	defer r.mu.Unlock()
	lsps := make([]LSP, 0, len(r.byID))
	for _, t := range r.sorted() {
		lsps = append(lsps, t.LSP)
	}
	return lsps
}

func (r *Router) sorted() []*tunnel {
	return slices.SortedFunc(maps.Values(r.byID), func(a, b *tunnel) int { return cmp.Compare(a.PLSPID, b.PLSPID) })
}

// LSP returns the LSP of a name.
func (r *Router) LSP(name string) (lsp LSP, ok bool) {
	err := r.with(name, func(t *tunnel) error {
		lsp = t.LSP
		return nil
	})
	return lsp, err == nil
}

func (r *Router) with(name string, f func(*tunnel) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	t := r.byName[name]
	if t == nil {
		return fmt.Errorf("%w: %q", ErrNoSuchLSP, name)
	}
	return f(t)
}

// Add configures an LSP. It is set up and reported in the background.
func (r *Router) Add(lsp LSP) error {
	lsp.Source = cmp.Or(lsp.Source, r.cfg.RouterID)
	lsp.Initiated, lsp.DelegatedTo = false, ""
	if err := r.checkConfigured(lsp); err != nil {
		return fmt.Errorf("LSP %q: %w", lsp.Name, err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byName[lsp.Name] != nil {
		return fmt.Errorf("LSP %q: the name is in use", lsp.Name)
	}
	t := r.insert(lsp, lsp.Head)
	if t == nil {
		return fmt.Errorf("LSP %q: all %d PLSP-IDs are in use", lsp.Name, mpls.MaxPLSPID)
	}
	t.configured = lsp.unsignalled()
	if lsp.State == mpls.StateDown {
		r.applyConfigured(t)
	} else if t.LSPID == 0 {
		t.LSPID = t.nextLSPID()
	}
	if t.next == nil || t.needsPath {
		r.delegate(t)
		r.report(t, cause{})
	}
	return nil
}

// checkConfigured refuses an LSP that could not be reported.
func (r *Router) checkConfigured(lsp LSP) error {
	switch {
	case lsp.Name == "":
		return errors.New("it needs a name")
	case lsp.Destination.IsValid() && lsp.Destination.Is4() != lsp.Source.Is4():
		return fmt.Errorf("its source, %s, and destination, %s, are of different families", lsp.Source, lsp.Destination)
	case !lsp.Destination.IsValid() && len(lsp.Head) == 0:
		return errors.New("it needs a destination")
	}
	if err := r.checkRoute(lsp.Setup, lsp.Route); err != nil {
		return errors.New(err.Reason)
	}
	return r.checkReport(lsp)
}

// insert gives an LSP the next free PLSP-ID, or returns nil if there is none. head
// has its associations.
func (r *Router) insert(lsp LSP, head []registry.Object) *tunnel {
	if len(r.byID) == mpls.MaxPLSPID {
		return nil
	}
	for lsp.PLSPID = 0; lsp.PLSPID == 0 || r.byID[lsp.PLSPID] != nil; {
		r.lastID = r.lastID%mpls.MaxPLSPID + 1
		lsp.PLSPID = r.lastID
	}
	t := &tunnel{LSP: lsp}
	r.number(t, head)
	r.byID[t.PLSPID], r.byName[t.Name] = t, t
	if t.Initiated {
		r.initiated++
	}
	return t
}

// Configure replaces the route and constraints that the operator gave an LSP. If
// it is delegated it keeps its path, and the PCE hears of the new constraints.
// Otherwise it is set up anew, make-before-break.
func (r *Router) Configure(name string, route Route) error {
	return r.with(name, func(t *tunnel) error {
		if t.Initiated {
			return fmt.Errorf("LSP %q belongs to the PCE that created it", name)
		}
		wanted := t.LSP
		wanted.Route = route
		if err := r.checkConfigured(wanted); err != nil {
			return fmt.Errorf("LSP %q: %w", name, err)
		}
		t.configured = route.unsignalled()
		if t.owner == nil {
			r.applyConfigured(t)
			return nil
		}
		t.Route, t.setByPCE = t.reconstrained(route), true
		r.report(t, cause{})
		return nil
	})
}

// SetDelegate offers an LSP to the PCEs, or revokes its delegation. A revoked LSP
// keeps its path until the state timeout.
func (r *Router) SetDelegate(name string, delegate bool) error {
	return r.with(name, func(t *tunnel) error {
		if t.Initiated && !delegate {
			return fmt.Errorf("LSP %q was created by a PCE, so its delegation cannot be revoked", name)
		}
		before := t.owner
		t.Delegate, t.refused = delegate, nil
		if delegate {
			r.delegate(t)
		} else if before != nil {
			r.orphan(t, r.cfg.StateTimeout)
		}
		if t.owner != before {
			r.report(t, cause{})
		}
		return nil
	})
}

// Fail records that an LSP has gone down in the network, and reports it. It comes
// back by an update from its PCE, or by [Router.Configure]. Fail does nothing, and
// returns false, if that incarnation of the LSP is no longer the one that is up.
func (r *Router) Fail(lsp LSP, why SignalError) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	t := r.byID[lsp.PLSPID]
	if t == nil || t.LSPID != lsp.LSPID || t.State == mpls.StateDown {
		return false
	}
	r.takeDown(t)
	r.report(t, cause{failure: &why})
	return true
}

// Remove takes an LSP down and reports that it is gone.
func (r *Router) Remove(name string) error {
	return r.with(name, func(t *tunnel) error {
		r.remove(t, cause{})
		return nil
	})
}

func (r *Router) remove(t *tunnel, why cause) {
	r.takeDown(t)
	stop(&t.timer)
	t.removed, t.next = true, nil
	delete(r.byID, t.PLSPID)
	delete(r.byName, t.Name)
	r.leaveFamily(t)
	if t.Initiated {
		r.initiated--
	}
	if t.version != 0 {
		r.reportRemoval(t, removal{lsp: t.LSP, whole: true}, why)
	}
}

func (r *Router) takeDown(t *tunnel) {
	if t.State != mpls.StateDown {
		r.release(t, t.LSP)
	}
	t.State, t.Route = mpls.StateDown, t.unsignalled()
}
