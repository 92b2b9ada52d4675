package service

import (
	"cmp"
	"context"
	"encoding/json"
	"sync"

	"connectrpc.com/connect"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

// objectsOf returns the constraints of an LSP, with its explicit path if it has one.
func objectsOf(network *topo.Snapshot, r spec.Request) ([]registry.Object, error) {
	objects, err := r.Objects(network)
	if err != nil {
		return nil, invalid("%v", err)
	}
	ero, err := r.Route(network)
	if err != nil {
		return nil, invalid("%v", err)
	} else if ero != nil {
		objects = append(objects, registry.Mandatory(ero))
	}
	return objects, nil
}

// preemptNothing gives an LSP the priorities with which it neither takes another's
// bandwidth nor gives up its own. PCEP's default is the strongest setup priority.
func preemptNothing(r *spec.Request) {
	r.Priority, r.HoldingPriority = topo.Priorities-1, cmp.Or(r.HoldingPriority, new(uint8(0)))
}

// CreateLsp has a router set an LSP up.
func (s *Service) CreateLsp(ctx context.Context, r *apiv1.CreateLspRequest) (*apiv1.CreateLspResponse, error) {
	if s.Stateful == nil {
		return nil, errStateless
	}
	request, err := parseRequest(r.Request)
	if err != nil {
		return nil, err
	}
	if !stated(r.Request, "priority") {
		preemptNothing(&request)
	}
	in := stateful.Intent{Name: r.Name, Head: request.From}
	if in.Request, err = objectsOf(s.Server.Topology().Snapshot(), request); err != nil {
		return nil, err
	}
	if in.Request, err = s.withObjects(in.Request, r.Objects); err != nil {
		return nil, err
	}
	if in.Spec, err = json.Marshal(request); err != nil {
		return nil, err
	}
	l, err := s.Stateful.Create(ctx, in)
	return &apiv1.CreateLspResponse{Lsp: s.lsp(s.Server.Topology().Snapshot(), &l)}, err
}

// UpdateLsp changes the constraints of an LSP.
func (s *Service) UpdateLsp(ctx context.Context, r *apiv1.UpdateLspRequest) (*apiv1.UpdateLspResponse, error) {
	if s.Stateful == nil {
		return nil, errStateless
	}
	l, err := s.Stateful.Get(refOf(r.Lsp))
	if err != nil {
		return nil, err
	}
	// A patch is of the request as it stands, so one must see the outcome of the last.
	release, err := s.patching.take(ctx, l.Head+"\x00"+l.Name)
	if err != nil {
		return nil, err
	}
	defer release()
	if l, err = s.Stateful.Get(l.Ref()); err != nil {
		return nil, err
	}
	change, err := changeOf(s.Server.Topology().Snapshot(), &l, r)
	if err != nil {
		return nil, err
	}
	l, err = s.Stateful.Update(ctx, l.Ref(), change)
	return &apiv1.UpdateLspResponse{Lsp: s.lsp(s.Server.Topology().Snapshot(), &l)}, err
}

// DeleteLsp removes an LSP, or only its intent.
func (s *Service) DeleteLsp(ctx context.Context, r *apiv1.DeleteLspRequest) (*apiv1.DeleteLspResponse, error) {
	switch {
	case s.Stateful == nil:
		return nil, errStateless
	case r.Forget:
		return &apiv1.DeleteLspResponse{}, s.Stateful.Forget(ctx, refOf(r.Lsp))
	}
	return &apiv1.DeleteLspResponse{}, s.Stateful.Delete(ctx, refOf(r.Lsp))
}

// ReoptimizeLsp moves an LSP to a better path.
func (s *Service) ReoptimizeLsp(ctx context.Context, r *apiv1.ReoptimizeLspRequest) (*apiv1.ReoptimizeLspResponse, error) {
	if s.Stateful == nil {
		return nil, errStateless
	}
	m, err := s.Stateful.Reoptimize(ctx, refOf(r.Lsp), r.Force)
	return &apiv1.ReoptimizeLspResponse{Move: s.move(s.Server.Topology().Snapshot(), &m)}, err
}

// turns lets one caller at a time have a key. The zero value is ready to use.
type turns struct {
	mu   sync.Mutex
	held map[string]chan struct{}
}

func (t *turns) take(ctx context.Context, key string) (release func(), err error) {
	for {
		t.mu.Lock()
		done, busy := t.held[key]
		if !busy {
			if done = make(chan struct{}); t.held == nil {
				t.held = map[string]chan struct{}{}
			}
			t.held[key] = done
		}
		t.mu.Unlock()
		if !busy {
			return func() {
				t.mu.Lock()
				defer t.mu.Unlock()
				delete(t.held, key)
				close(done)
			}, nil
		}
		if !wait.For(ctx, done) {
			return nil, fail(connect.CodeUnavailable, "an earlier update of the LSP is still under way")
		}
	}
}
