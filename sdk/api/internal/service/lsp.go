package service

import (
	"context"
	"slices"
	"strings"
	"time"

	"connectrpc.com/connect"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/pce/sr"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// A message of a watch has the changes of batchTime, up to batchSize of them.
	batchSize = 1000
	batchTime = 20 * time.Millisecond
)

func (s *Service) lsp(network *topo.Snapshot, l *stateful.LSP) *apiv1.Lsp {
	m := &apiv1.Lsp{
		Name: text(l.Name), Pcc: text(l.PCC), PlspId: l.PLSPID, Head: text(l.Head), Tail: text(l.Tail),
		Technology: text(l.Technology), Status: l.Status.String(), Delegated: l.Delegated, Member: text(l.Member),
		Created: l.Created, Deleting: l.Deleting, Explicit: l.Explicit, Stale: l.Stale, Updating: l.Updating,
		BandwidthBps: float64(l.Bandwidth), SetupPriority: uint32(l.SetupPriority), HoldingPriority: uint32(l.HoldingPriority),
		Changed: timestamp(l.Changed), Reason: text(l.Reason), Problem: text(l.Problem),
	}
	m.Color, _ = sr.Color(l)
	m.BindingLabel, _ = sr.BindingLabel(l)
	for _, p := range l.Paths {
		path := &apiv1.LspPath{LspId: uint32(p.LSPID), Status: p.Status.String(), Route: route(network, p.Links), Incomplete: !p.Complete}
		if l.Technology == gmpls.ModuleName {
			path.Wavelengths = wavelengths(spec.Request{From: l.Head}.Explain(s.Server.Registry(), network, p.Report))
		}
		m.Paths = append(m.Paths, path)
	}
	return m
}

func wavelengths(route spec.Answer) (light []string) {
	for _, p := range route.Paths[:min(1, len(route.Paths))] {
		for _, h := range p.Hops {
			if strings.Contains(h.Label, " THz") || strings.HasSuffix(h.Label, " nm") {
				light = append(light, h.Label)
			}
		}
	}
	return slices.Compact(light)
}

func (s *Service) lsps(list []stateful.LSP) []*apiv1.Lsp {
	network, out := s.Server.Topology().Snapshot(), make([]*apiv1.Lsp, len(list))
	for i := range list {
		out[i] = s.lsp(network, &list[i])
	}
	return out
}

func refOf(r *apiv1.LspRef) stateful.Ref {
	return stateful.Ref{Router: r.GetRouter(), Name: r.GetName(), PLSPID: r.GetPlspId()}
}

func (s *Service) filter(f *apiv1.LspFilter) (filter stateful.Filter, err error) {
	if s.Stateful == nil {
		return filter, errStateless
	} else if f == nil {
		return filter, nil
	}
	filter = stateful.Filter{Router: f.Router, Tail: f.Tail, Name: f.Name, Technology: f.Technology, Delegated: f.Delegated, Created: f.Created, Troubled: f.Troubled}
	for _, name := range f.Statuses {
		var status stateful.Status
		if err := status.UnmarshalText([]byte(name)); err != nil {
			return filter, invalid("statuses: %.300v", err)
		}
		filter.Statuses = append(filter.Statuses, status)
	}
	if len(f.Through) > maxSet {
		return filter, invalid("through: %d targets are over the limit of %d", len(f.Through), maxSet)
	}
	for _, t := range f.Through {
		targets, err := resolve(s.Server.Topology().Snapshot(), t, false)
		if err != nil {
			return filter, err
		}
		filter.Through = append(filter.Through, targets...)
	}
	return filter, nil
}

// ListLsps gives a page of LSPs.
func (s *Service) ListLsps(_ context.Context, r *apiv1.ListLspsRequest) (*apiv1.ListLspsResponse, error) {
	filter, err := s.filter(r.Filter)
	if err != nil {
		return nil, err
	}
	page, err := s.Stateful.List(filter, r.PageToken, pageSize(r.PageSize))
	return &apiv1.ListLspsResponse{Lsps: s.lsps(page.LSPs), NextPageToken: page.Next}, err
}

// GetLsp gives one LSP in full.
func (s *Service) GetLsp(_ context.Context, r *apiv1.GetLspRequest) (*apiv1.GetLspResponse, error) {
	if s.Stateful == nil {
		return nil, errStateless
	}
	l, err := s.Stateful.Get(refOf(r.Lsp))
	if err != nil {
		return nil, err
	}
	reg, network := s.Server.Registry(), s.Server.Topology().Snapshot()
	request, response := requestOf(network, &l), &apiv1.GetLspResponse{Lsp: s.lsp(network, &l)}
	for _, o := range l.Constraints {
		if o.Class() != core.ClassRP {
			response.Constraints = append(response.Constraints, text(reg.DescribeObject(o).Line()))
		}
	}
	// A tree's report names its leaves twice: with their intended and their actual routes.
	seen := map[string]bool{}
	response.Constraints = slices.DeleteFunc(response.Constraints, func(line string) bool {
		repeated := seen[line]
		seen[line] = true
		return repeated
	})
	if len(l.Paths) > 0 {
		answer := request.Explain(reg, network, slices.DeleteFunc(slices.Clone(l.Paths[0].Report), isAsked))
		answer.Other = nil
		if response.Text = text(answer.String()); response.Text != "" {
			if response.Answer, err = apijson.Struct(answer); err != nil {
				return nil, err
			}
		}
	}
	response.Request, err = apijson.Struct(request)
	return response, err
}

// isAsked picks the objects of a report that would be misread as facts about its route.
func isAsked(o registry.Object) bool {
	switch o.Body.(type) {
	case *core.Bandwidth, *core.Metric, *core.OF:
		return true
	}
	return false
}

// WatchLsps follows the LSPs that a filter selects.
func (s *Service) WatchLsps(ctx context.Context, r *apiv1.WatchLspsRequest, stream *connect.ServerStream[apiv1.WatchLspsResponse]) error {
	filter, err := s.filter(r.Filter)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	events, err := s.Stateful.Watch(ctx, filter)
	if err == nil {
		err = begin(stream)
	}
	for after, more := "", r.Initial; more && err == nil; {
		var page stateful.Page
		if page, err = s.Stateful.List(filter, after, batchSize); err == nil {
			after, more = page.Next, page.Next != ""
			err = stream.Send(&apiv1.WatchLspsResponse{Lsps: s.lsps(page.LSPs), More: more})
		}
	}
	if err != nil {
		return err
	}
	for first := range events {
		response, network := &apiv1.WatchLspsResponse{}, s.Server.Topology().Snapshot()
		for _, e := range gather(first, events) {
			if e.Removed {
				response.Removed = append(response.Removed, s.lsp(network, &e.LSP))
			} else {
				response.Lsps = append(response.Lsps, s.lsp(network, &e.LSP))
			}
		}
		if err := stream.Send(response); err != nil {
			return err
		}
	}
	return fail(connect.CodeUnavailable, "the PCE is stopping, or this watch fell too far behind")
}

// gather returns the latest event about each LSP among those that come soon after the first.
func gather(first stateful.Event, events <-chan stateful.Event) []stateful.Event {
	type identity struct{ head, name string }
	batch, places := []stateful.Event{first}, map[identity]int{{first.LSP.Head, first.LSP.Name}: 0}
	for due := time.After(batchTime); len(batch) < batchSize; {
		select {
		case <-due:
			return batch
		case e, open := <-events:
			if !open {
				return batch
			}
			id := identity{e.LSP.Head, e.LSP.Name}
			if i, again := places[id]; again {
				batch[i] = e
			} else {
				places[id], batch = len(batch), append(batch, e)
			}
		}
	}
	return batch
}
