package service

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

func edits(network *topo.Snapshot, targets []topo.Target) (list []*apiv1.Edit) {
	for _, t := range targets {
		e := network.Edit(t)
		m := &apiv1.Edit{
			Node: text(t.Node), To: text(t.To), Link: text(t.Link), Down: e.Down, Drained: e.Drained,
			TeMetric: e.TEMetric, IgpMetric: e.IGPMetric, AdminGroups: e.AdminGroups,
			Absent: network.NodeByName(t.Node) == nil || t.To != "" && network.LinkByTarget(t) == nil,
		}
		if e.Bandwidth != nil {
			m.Bandwidth = new(e.Bandwidth.String())
		}
		if e.Delay != nil {
			m.Delay = new(spec.Duration(*e.Delay).String())
		}
		list = append(list, m)
	}
	return list
}

// ListEdits gives every edit.
func (s *Service) ListEdits(context.Context, *apiv1.ListEditsRequest) (*apiv1.ListEditsResponse, error) {
	network := s.Server.Topology().Snapshot()
	return &apiv1.ListEditsResponse{Edits: edits(network, slices.SortedFunc(maps.Keys(maps.Collect(network.Edits())), compareTargets))}, nil
}

// clearField reports whether an edit has a field of that name.
func clearField(e *topo.Edit, name string) bool {
	switch name {
	case "all":
		*e = topo.Edit{}
	case "down":
		e.Down = false
	case "drained":
		e.Drained = false
	case "te_metric":
		e.TEMetric = nil
	case "igp_metric":
		e.IGPMetric = nil
	case "bandwidth":
		e.Bandwidth = nil
	case "delay":
		e.Delay = nil
	case "admin_groups":
		e.AdminGroups = nil
	default:
		return false
	}
	return true
}

// editor returns what makes the change that a request asks for.
func editor(r *apiv1.EditTopologyRequest) (func(*topo.Edit), error) {
	set := topo.Edit{TEMetric: r.TeMetric, IGPMetric: r.IgpMetric, AdminGroups: r.AdminGroups}
	if r.Bandwidth != nil {
		set.Bandwidth = new(topo.Bandwidth)
		if err := set.Bandwidth.UnmarshalText([]byte(*r.Bandwidth)); err != nil {
			return nil, invalid("bandwidth: %v", err)
		}
	}
	if r.Delay != nil {
		set.Delay = new(time.Duration)
		if err := (*spec.Duration)(set.Delay).UnmarshalText([]byte(*r.Delay)); err != nil {
			return nil, invalid("delay: %v", err)
		}
	}
	for _, name := range r.Clear {
		if !clearField(&topo.Edit{}, name) {
			return nil, invalid("clear: %.80q is not all, down, drained, te_metric, igp_metric, bandwidth, delay or admin_groups", name)
		}
	}
	if set == (topo.Edit{}) && r.Down == nil && r.Drained == nil && len(r.Clear) == 0 {
		return nil, invalid("say what is to change")
	}
	return func(e *topo.Edit) {
		for _, name := range r.Clear {
			clearField(e, name)
		}
		e.Down, e.Drained = *cmp.Or(r.Down, &e.Down), *cmp.Or(r.Drained, &e.Drained)
		e.TEMetric, e.IGPMetric = cmp.Or(set.TEMetric, e.TEMetric), cmp.Or(set.IGPMetric, e.IGPMetric)
		e.Bandwidth, e.Delay, e.AdminGroups = cmp.Or(set.Bandwidth, e.Bandwidth), cmp.Or(set.Delay, e.Delay), cmp.Or(set.AdminGroups, e.AdminGroups)
	}, nil
}

// EditTopology changes the edits of a node or link.
func (s *Service) EditTopology(ctx context.Context, r *apiv1.EditTopologyRequest) (*apiv1.EditTopologyResponse, error) {
	if s.Intent == nil {
		return nil, errReadOnly
	}
	change, err := editor(r)
	if err != nil {
		return nil, err
	}
	db := s.Server.Topology()
	targets, err := resolve(db.Snapshot(), r.Target, true)
	if err == nil {
		err = s.Intent.Edit(ctx, targets, change)
	}
	if err != nil {
		return nil, err
	}
	return &apiv1.EditTopologyResponse{Edits: edits(db.Snapshot(), targets)}, nil
}

// Drain moves traffic off a node or link.
func (s *Service) Drain(ctx context.Context, r *apiv1.DrainRequest) (*apiv1.DrainResponse, error) {
	targets, err := resolve(s.Server.Topology().Snapshot(), r.Target, false)
	if err != nil {
		return nil, err
	}
	mark := func() error { return s.Intent.Edit(ctx, targets, func(e *topo.Edit) { e.Drained = true }) }
	var moves []stateful.Move
	switch {
	case r.DryRun && s.Stateful == nil:
	case r.DryRun:
		moves, err = s.Stateful.PreviewDrain(ctx, targets)
	case s.Intent == nil:
		err = errReadOnly
	case s.Stateful == nil:
		err = mark()
	default:
		moves, err = s.Stateful.Drain(ctx, targets, mark)
	}
	response, network := &apiv1.DrainResponse{}, s.Server.Topology().Snapshot()
	for i := range moves {
		response.Moves = append(response.Moves, s.move(network, &moves[i]))
	}
	return response, err
}

func (s *Service) move(network *topo.Snapshot, m *stateful.Move) *apiv1.Move {
	out := &apiv1.Move{Lsp: s.lsp(network, &m.LSP), Moved: m.Moved, From: route(network, m.From), Problem: text(m.Problem)}
	if m.Moved {
		out.To = route(network, m.To)
	}
	return out
}
