package pcc

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

// A PCE is one that a [Router] connects to.
type PCE struct {
	// Address is a host with an optional port.
	Address string
	// Draft2012 says that it speaks the dialect of that draft, which has no
	// initiation, no Segment Routing and nothing of RFC 8232.
	Draft2012 bool
}

// RouterOptions describe a [Router]. Only PCEs and RouterID are required.
type RouterOptions struct {
	// Options apply to the session with each PCE. Their Registry must have the
	// mpls module; the default has core, mpls, sr and association.
	Options
	// PCEs are in order of preference. All get every report, and an LSP is
	// delegated to the first that will have it. It stays there when a preferred
	// one returns.
	PCEs []PCE
	// RouterID is the sender of its LSPs.
	RouterID netip.Addr
	// SpeakerID, if set, identifies the router whatever address it connects from.
	SpeakerID string
	// Stateful is what it offers. The default is updates, initiation, database
	// versions, incremental synchronisation and triggered resynchronisation.
	// MoreStateful adds to that, for the flags of other modules.
	Stateful     *mpls.Capability
	MoreStateful mpls.CapabilityFlags
	// Needs, if set, returns those of MoreStateful that a PCE must offer too
	// before an LSP is reported to it, and before it is delegated to it.
	Needs func(LSP) (report, update mpls.CapabilityFlags)
	// SR, if set, offers Segment Routing beside RSVP-TE.
	SR *sr.Capability

	// RedelegationTimeout is how long LSPs stay delegated to a PCE whose session
	// has ended. The default is 30 s, and a negative value means not at all.
	RedelegationTimeout time.Duration
	// StateTimeout is how long, from that same moment or from the return of a
	// delegation, an LSP with no PCE keeps what a PCE gave it. Then it reverts to
	// its configuration or, if a PCE created it, is removed. The default is 60 s
	// more than RedelegationTimeout, and a negative value means for ever.
	StateTimeout time.Duration
	// MaxInitiated is how many LSPs PCEs may create. The default is 100,000.
	MaxInitiated int
	// AllowTeardown lets a PCE take an LSP down, by an update with an empty ERO
	// or with the A flag clear. Otherwise an empty ERO leaves the LSP as it is,
	// and the flag is ignored.
	AllowTeardown bool

	// Signal is the data plane. The default is [AcceptPath].
	Signal SignalFunc
	// Release, if set, takes down what Signal set up: an LSP that is removed or
	// torn down, or the old incarnation after make-before-break. It may block.
	Release func(LSP)
	// Report, if set, may edit each report before it is sent, for an LSP that is
	// reported in another form. Changed, if set, hears of each change that is
	// reported, before any PCE does. Neither may block or call the router, and
	// Report must be safe for concurrent use.
	Report  func(LSP, *mpls.Item)
	Changed func(lsp LSP, removed bool)
}

func (c RouterOptions) withDefaults() (_ RouterOptions, err error) {
	if c.Registry == nil {
		c.Registry = registry.MustNew(core.Module(), mpls.Module(), sr.Module(), association.Module())
	}
	if c.Options, err = c.Options.withDefaults(); err != nil {
		return c, err
	}
	if c.Stateful == nil {
		c.Stateful = &mpls.Capability{Flags: mpls.CapUpdate | mpls.CapInitiate | mpls.CapDBVersion | mpls.CapDeltaSync | mpls.CapTriggeredResync}
	}
	if c.Signal == nil {
		c.Signal = AcceptPath
	}
	c.RedelegationTimeout = max(cmp.Or(c.RedelegationTimeout, 30*time.Second), 0)
	c.StateTimeout = cmp.Or(c.StateTimeout, c.RedelegationTimeout+time.Minute)
	c.MaxInitiated = cmp.Or(max(c.MaxInitiated, 0), 100_000)
	switch {
	case len(c.PCEs) == 0:
		return c, errors.New("a router needs at least one PCE")
	case !c.RouterID.IsValid():
		return c, errors.New("a router needs a router ID")
	case !c.Registry.Has(mpls.ModuleName):
		return c, fmt.Errorf("a router's registry needs the module %q", mpls.ModuleName)
	case c.SR != nil && !c.Registry.Has(sr.ModuleName):
		return c, fmt.Errorf("with Segment Routing, a router's registry needs the module %q", sr.ModuleName)
	case c.StateTimeout >= 0 && c.StateTimeout < c.RedelegationTimeout:
		return c, fmt.Errorf("the state timeout, %v, is shorter than the redelegation timeout, %v", c.StateTimeout, c.RedelegationTimeout)
	}
	return c, nil
}
