// Package service carries out the calls of the management API, with a file for
// each subject.
package service

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/cluster"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// Parts are those of [api.Options], which describes them.
type Parts struct {
	Server   *pce.Server
	Stateful *stateful.Extension
	Intent   *intent.Extension
	Cluster  *cluster.Cluster
	Version  string
	Log      hclog.Logger
}

// Service implements apiv1connect.ManagementServiceHandler.
type Service struct {
	Parts
	started  time.Time
	versions *versions
	patching turns
	history  history
}

// New returns the service.
func New(p Parts) *Service { return &Service{Parts: p, started: time.Now(), versions: newVersions()} }

// Ready says why the PCE should not be sent routers, or returns nil.
func (s *Service) Ready() error {
	select {
	case <-s.Server.Ready():
	default:
		return errors.New("the PCE is starting")
	}
	switch {
	case s.Server.Topology().Snapshot().Loading():
		return errors.New("the topology is loading")
	case !slices.ContainsFunc(s.Server.Plugins().Status(), func(p host.Status) bool { return !p.Shadow && p.State != host.Failing }):
		return errors.New("no algorithm is running")
	case s.Cluster != nil:
		return s.Cluster.Ready()
	}
	return nil
}

// GetStatus gives the PCE at a glance.
func (s *Service) GetStatus(context.Context, *apiv1.GetStatusRequest) (*apiv1.GetStatusResponse, error) {
	network := s.Server.Topology().Snapshot()
	status := &apiv1.GetStatusResponse{
		Version: s.Version, Started: timestamppb.New(s.started), Stateful: s.Stateful != nil, Modules: s.Server.Registry().Modules(),
		Sessions: uint32(len(s.Server.Sessions())), Nodes: uint32(network.NumNodes()), Links: uint32(network.NumLinks()),
	}
	if err := s.Ready(); err != nil {
		status.NotReady = text(err.Error())
	}
	if s.Stateful != nil {
		counts := s.Stateful.Counts()
		status.Lsps, status.LspsByStatus = uint32(counts.LSPs), map[string]uint32{}
		for state, n := range counts.ByStatus {
			status.LspsByStatus[state.String()] = uint32(n)
		}
	}
	if s.Cluster != nil {
		status.Member = s.Cluster.Name()
		for _, m := range s.Cluster.Members() {
			status.Members = append(status.Members, &apiv1.ClusterMember{Name: m.Name, Addresses: m.Addresses, Version: m.Version, Joined: timestamp(m.Joined)})
		}
	}
	return status, nil
}

// text makes a router's bytes fit for a protobuf string.
func text(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

func timestamp(t time.Time) *timestamppb.Timestamp {
	if t.IsZero() {
		return nil
	}
	return timestamppb.New(t)
}

func pageSize(asked uint32) int {
	return int(min(cmp.Or(asked, stateful.DefaultPage), stateful.MaxPage))
}
