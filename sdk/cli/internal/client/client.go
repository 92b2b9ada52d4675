// Package client is the PCC of the commands: one that asks questions in the terms
// of package spec, with every capability that the program has.
package client

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pcc/p2mp"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/transport"
)

// Config returns the settings of a session that can carry the requests. It
// declares only what they need, as another PCE may refuse more.
func Config(p *program.Program, requests ...spec.Request) (c pcc.Options, err error) {
	needs := func(has func(spec.Request) bool) bool { return slices.ContainsFunc(requests, has) }
	if needs(func(r spec.Request) bool { return r.Setup == spec.SetupSR }) {
		c.Capabilities = append(c.Capabilities, (&sr.Capability{Flags: sr.CapUnlimited}).Advertise(mpls.SetupRSVP))
	}
	if needs(func(r spec.Request) bool { return r.Circuit != nil }) {
		c.Capabilities = append(c.Capabilities, &gmpls.Capability{})
	}
	if needs(func(r spec.Request) bool { return r.Tree != nil }) {
		c.Extensions = append(c.Extensions, p2mp.Fragments(0, 0))
	}
	for _, x := range p.Extensions {
		c.Capabilities = append(c.Capabilities, x.Capabilities...)
	}
	c.Registry, err = p.Registry()
	return c, err
}

// Retry calls attempt until it ends in anything but error 9, a second session from
// one address. With a PCE on loopback it tries another source address, where the
// system has them. Otherwise it waits for the first session to end.
func Retry(ctx context.Context, address string, dialer transport.Dialer, attempt func(transport.Dialer) error) error {
	roam := !dialer.Source.IsValid() && dialer.MD5Key == "" && loopback.Reaches(address)
	var busy error
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 500*time.Millisecond) {
		err := attempt(dialer)
		var refusal *registry.Error
		switch {
		case errors.As(err, &refusal) && refusal.Code.Type() == core.ErrSecondSession.Type():
			busy = err
		case err != nil && ctx.Err() != nil && busy != nil:
		case err != nil && roam && busy != nil: // the PCE allows only the usual address
			roam, dialer.Source = false, netip.AddrPort{}
		default:
			return err
		}
		if roam && ctx.Err() == nil {
			dialer.Source = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, byte(128 + rand.N(96)), byte(rand.N(256)), 1}), 0)
			continue
		}
		if !wait.Sleep(ctx, pause/2+rand.N(pause)) {
			return fmt.Errorf("the PCE already has a session from this address: %w", busy)
		}
	}
}

// Dial opens a session, with [Retry].
func Dial(ctx context.Context, address string, dialer transport.Dialer, config pcc.Options) (c *pcc.Client, err error) {
	err = Retry(ctx, address, dialer, func(d transport.Dialer) (err error) {
		config.Dial = d.Dial
		c, err = pcc.Dial(ctx, address, config)
		return err
	})
	return c, err
}

// Question is one request, or several that are placed together.
type Question struct {
	Requests []spec.Request
	// Diversity is required with several requests.
	Diversity spec.Diversity
	// Network may be nil.
	Network *topo.Snapshot
}

// Objects returns the PCReq. amend, unless it is nil, changes each request.
func (q *Question) Objects(amend func([]registry.Object) ([]registry.Object, error)) (objects []registry.Object, err error) {
	if len(q.Requests) == 1 {
		objects, err = q.Requests[0].Objects(q.Network)
	} else {
		objects, err = spec.Set(q.Network, q.Diversity, q.Requests...)
	}
	if err != nil || amend == nil {
		return objects, err
	}
	first := registry.Index(objects, core.ClassRP)
	amended, rest := slices.Clone(objects[:first]), objects[first:]
	for len(rest) > 0 {
		end := 1 + registry.Index(rest[1:], core.ClassRP)
		if end == 0 {
			end = len(rest)
		}
		request, err := amend(slices.Clone(rest[:end]))
		if err != nil {
			return nil, err
		}
		amended, rest = append(amended, request...), rest[end:]
	}
	return amended, nil
}

// Ask sends the question's objects, and explains the replies as one answer.
func (q *Question) Ask(ctx context.Context, c *pcc.Client, reg *registry.Registry, objects []registry.Object) (whole spec.Answer, err error) {
	replies, err := c.Bundle(ctx, objects...)
	if err != nil {
		return whole, err
	}
	if len(replies) != len(q.Requests) {
		return whole, fmt.Errorf("%d requests got %d replies", len(q.Requests), len(replies))
	}
	for i, reply := range replies {
		if reply.Err != nil {
			return whole, reply.Err
		}
		if np := reply.NoPath(); np != nil && np.Unsatisfied && len(reply.Set) > 0 {
			reply.Objects = append(slices.Clip(reply.Objects), reply.Set[0])
		}
		a := q.Requests[i].Explain(reg, q.Network, reply.Objects)
		if i == 0 {
			whole = a
		} else {
			whole.Add(a)
		}
	}
	return whole, nil
}
