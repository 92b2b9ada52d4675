package stateful

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// answer is the outcome of a forwarded call.
type answer struct {
	// Kind is 1 more than the error's place in kinds, or 0.
	Kind    int           `json:"kind,omitempty"`
	Message string        `json:"message,omitempty"`
	Sent    bool          `json:"sent,omitempty"`
	Router  []byte        `json:"router,omitempty"`
	ID      uint32        `json:"plsp_id,omitempty"`
	LSP     *sharedLSP    `json:"lsp,omitempty"`
	Intent  *storedIntent `json:"intent,omitempty"`
}

// Execute runs a call that another member forwarded, and returns its answer.
func (m *Member) Execute(ctx context.Context, call []byte) []byte {
	e, o := m.e, order{forwarded: true}
	var out result
	err := json.Unmarshal(call, &o)
	if err != nil {
		err = failure(ErrInvalid, "the forwarded call is damaged: %w", err)
	} else {
		out, err = e.execute(ctx, o)
	}
	a := answer{Sent: out.sent}
	if err != nil {
		err = classify(err)
		a.Kind, a.Message = 1+slices.IndexFunc(kinds(), func(kind error) bool { return errors.Is(err, kind) }), err.Error()
	}
	e.mu.Lock()
	if l := out.entry; l != nil && l.id != 0 && !l.is(isGone) {
		if a.Router, a.ID, a.LSP = []byte(l.router.key), l.id, sharedOf(l, e.topology.Snapshot()); l.directive() != nil {
			a.Intent = &l.directive().storedIntent
		}
	}
	e.mu.Unlock()
	b, _ := json.Marshal(a)
	return b
}

// remoteError is another member's error, of the same kind here.
type remoteError struct {
	kind    error
	message string
}

func (r remoteError) Error() string { return r.message }
func (r remoteError) Unwrap() error { return r.kind }

func (e *Extension) forward(ctx context.Context, member string, o order) (result, error) {
	call, err := json.Marshal(o)
	if err != nil {
		return result{}, failure(ErrInvalid, "the spec is not JSON: %w", err)
	}
	b, err := e.options.Cluster.Forward(ctx, member, call)
	var a answer
	if err == nil {
		err = json.Unmarshal(b, &a)
	}
	switch {
	case errors.Is(err, ErrUnavailable):
		return result{}, fmt.Errorf("member %q: %w", member, err)
	case err != nil:
		return result{}, failure(ErrUnconfirmed, "member %q did not answer: %w", member, err)
	case a.Kind > 0:
		err = remoteError{kinds()[min(a.Kind, len(kinds()))-1], a.Message}
	}
	out := result{sent: a.Sent}
	if a.LSP != nil {
		out.lsp = e.viewShared(member, &a)
	}
	return out, err
}

// viewShared shows the LSP of an answer, which may not have been imported yet.
func (e *Extension) viewShared(member string, a *answer) LSP {
	network, reg := e.topology.Snapshot(), e.server.Registry()
	f := frozen{routerKey: string(a.Router), registry: reg, member: member, problem: a.LSP.Problem}
	f.entry = entry{name: string(a.LSP.Name), id: a.ID, reason: a.LSP.Reason, changed: a.LSP.Changed, others: 1, head: topo.NoNode, tail: topo.NoNode}
	if a.LSP.Delegated {
		f.owner = 1
	}
	otherwise := assumed{head: a.LSP.headIn(network)}
	if a.Intent != nil {
		request, _ := reg.DecodeObjects(a.Intent.Request)
		f.intent = &intent{storedIntent: *a.Intent, explicit: registry.Index(request, core.ClassERO) >= 0}
		f.groups = membershipsOf(request)
		otherwise.bandwidth, _, otherwise.priority = asked(request)
	}
	for _, report := range a.LSP.Reports {
		if rd, err := e.reread(reg, string(report), network, otherwise); err == nil {
			f.paths, f.head, f.tail, f.technology = append(f.paths, rd.path), rd.head, rd.tail, rd.technology
		}
	}
	return e.view(&f, network)
}
