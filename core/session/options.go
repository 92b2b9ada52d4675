package session

import (
	"cmp"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// Options describe our side of one session. The zero value is a speaker of
// RFC 5440 alone that sends no Keepalives and accepts any Open.
type Options struct {
	// Registry decodes what the peer sends.
	Registry *registry.Registry
	// Open has our timers and capability TLVs. The session fills in its
	// Version, and its SID if there is a Table.
	Open core.Open
	// Accept judges the peer's Open. It returns nil and nil to accept it, an
	// OPEN to propose instead (PCErr 1/4, or 1/5 the second time), or an error
	// to refuse it: with its own code if it is a [*registry.Error], else 1/3.
	Accept func(peer core.Open) (counter *core.Open, err error)
	// Adopt answers the peer's counter-proposal with our second Open, or with nil
	// to give up (PCErr 1/6). By default the proposed timers are taken unless
	// the DeadTimer would be shorter than the Keepalive.
	Adopt func(ours, proposal core.Open) *core.Open
	// Down is called by Serve after the last call of its handler, and before
	// another session with the same Identity can come up.
	Down func(s *Session, cause error)

	// Table, shared among sessions, keeps each Identity to one of them.
	Table *Table
	// Identity names the peer in the Table. The default is its IP address.
	Identity string
	// Initiator says that we made the connection, which decides collisions.
	Initiator bool

	// MaxUnknownMessages and MaxUnknownRequests are how many of each within a
	// minute close the session. The default is 5.
	MaxUnknownMessages, MaxUnknownRequests int
	// MaxBacklog is how many bytes may wait to be written before the peer is cut
	// off. The default is 32 MiB.
	MaxBacklog int
	// WriteTimeout is how long the peer may take over reading 64 kB before it is
	// cut off. The default is 30 s.
	WriteTimeout time.Duration

	// Tap sees every message, from the first Open on.
	Tap Tap
	// Totals, shared among sessions, counts all that their own Counters do, also
	// for those that never come up.
	Totals *Counters
	// Logger gets the steps of negotiation, at debug level.
	Logger hclog.Logger
}

func (c Options) withDefaults() Options {
	if c.Registry == nil {
		c.Registry = registry.MustNew(core.Module())
	}
	if c.Adopt == nil {
		c.Adopt = adoptTimers
	}
	if c.Logger == nil {
		c.Logger = hclog.NewNullLogger()
	}
	c.Open.Version = core.Version
	c.MaxUnknownMessages = cmp.Or(max(c.MaxUnknownMessages, 0), 5)
	c.MaxUnknownRequests = cmp.Or(max(c.MaxUnknownRequests, 0), 5)
	c.MaxBacklog = cmp.Or(max(c.MaxBacklog, 0), 32<<20)
	c.WriteTimeout = cmp.Or(max(c.WriteTimeout, 0), 30*time.Second)
	return c
}

func adoptTimers(ours, proposal core.Open) *core.Open {
	if proposal.DeadTimer != 0 && proposal.DeadTimer < proposal.Keepalive {
		return nil
	}
	ours.Keepalive, ours.DeadTimer = proposal.Keepalive, proposal.DeadTimer
	return &ours
}
