package pcc

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/transport"
)

const maxTimer = 255 * time.Second

// Options describe a [Client]. The zero value speaks RFC 5440 over plain TCP.
type Options struct {
	// Registry decodes replies. The default has only the core module.
	Registry *registry.Registry
	// Dial makes each connection. For a source address, TCP-MD5 or PCEPS, give
	// the Dial method of a [transport.Dialer].
	Dial func(ctx context.Context, address string) (net.Conn, error)

	// Keepalive is what our Open proposes, in whole seconds up to 255. The default
	// is 30 s, and a negative value means no Keepalives. DeadTimer defaults to four
	// times as much.
	Keepalive, DeadTimer time.Duration
	// Capabilities are the TLVs of our Open.
	Capabilities []registry.TLV
	// Extensions take part in each session, in this order.
	Extensions []Extension

	// MinBackoff is the wait before connecting again, which doubles with each
	// failure up to MaxBackoff. The defaults are 250 ms and 30 s. Up to a quarter
	// is taken off at random, so that clients do not all return at once.
	MinBackoff, MaxBackoff time.Duration
	// MaxPending is how many requests may be unanswered. The default is 65,536.
	MaxPending int

	// Tap sees every message of every session.
	Tap session.Tap
	// Logger may be nil.
	Logger hclog.Logger
}

func (c Options) withDefaults() (Options, error) {
	if c.Registry == nil {
		c.Registry = registry.MustNew(core.Module())
	}
	if c.Dial == nil {
		c.Dial = transport.Dialer{}.Dial
	}
	if c.Logger == nil {
		c.Logger = hclog.NewNullLogger()
	}
	c.Keepalive = cmp.Or(c.Keepalive, 30*time.Second)
	c.DeadTimer = cmp.Or(c.DeadTimer, min(4*c.Keepalive, maxTimer))
	for _, d := range []time.Duration{c.Keepalive, c.DeadTimer} {
		if d > maxTimer || d > 0 && d%time.Second != 0 {
			return c, fmt.Errorf("a Keepalive or DeadTimer is a whole number of seconds up to 255, not %v", d)
		}
	}
	c.MinBackoff = cmp.Or(max(c.MinBackoff, 0), 250*time.Millisecond)
	c.MaxBackoff = cmp.Or(max(c.MaxBackoff, 0), max(30*time.Second, c.MinBackoff))
	c.MinBackoff = min(c.MinBackoff, c.MaxBackoff)
	c.MaxPending = cmp.Or(max(c.MaxPending, 0), 1<<16)
	return c, nil
}
