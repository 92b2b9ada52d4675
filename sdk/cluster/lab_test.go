package cluster_test

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/cluster"
	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// funnel has head ends a, b and c, whose traffic to z must all cross the link from
// y, which has the given properties.
func funnel(wide, narrow string) string {
	return fmt.Sprintf(`
nodes:
  - {name: a, router_id: 10.0.0.1}
  - {name: b, router_id: 10.0.0.2}
  - {name: c, router_id: 10.0.0.3}
  - {name: y, router_id: 10.0.0.25}
  - {name: z, router_id: 10.0.0.26}
links:
  - {from: a, to: y, %[1]s}
  - {from: b, to: y, %[1]s}
  - {from: c, to: y, %[1]s}
  - {from: y, to: z, %[2]s}
`, wide, narrow)
}

func packetFunnel(gbps int) string {
	return funnel("bandwidth: 9000Gbps", fmt.Sprint("bandwidth: ", gbps, "Gbps"))
}

func address(node string) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, node[0] - 'a' + 1}) }

// lab is a cluster in one process.
type lab struct {
	t        testing.TB
	topology string
	etcd     *kvtest.Server
	// open, if set, gives each member's store in place of etcd.
	open      func() store.Store
	retention time.Duration
}

func newLab(t testing.TB, topology string) *lab {
	return &lab{t: t, topology: topology, etcd: kvtest.NewServer()}
}

type member struct {
	*stateful.Extension
	db      *kvtest.Client
	server  *pcetest.Server
	cluster *cluster.Cluster
	store   store.Store
	t       testing.TB
}

func (l *lab) network() *topo.Network {
	file, err := topofile.Parse("funnel.yaml", []byte(l.topology))
	require.NoError(l.t, err)
	return file.Network
}

// launch starts a member, whose connection has a fault.
func (l *lab) launch(name string, fault kvtest.Fault) *member {
	m := &member{db: l.etcd.Client(), t: l.t}
	if m.store = kv.NewStore(m.db); l.open != nil {
		m.store = l.open()
	}
	m.db.Set(fault)
	var err error
	m.cluster, err = cluster.New(cluster.Options{Store: m.store, Name: name, Retention: l.retention, Lease: 10 * time.Second})
	require.NoError(l.t, err)
	circuits := gmpls.New()
	m.Extension = stateful.New(stateful.Options{
		Store: m.store, Cluster: m.cluster, Technologies: []stateful.Technology{circuits}, RetryInterval: 50 * time.Millisecond,
	})
	m.server = pcetest.Start(l.t, l.network(), pce.Options{
		Algorithms: []algo.Algorithm{cspf.New(), optical.New()}, Extensions: []pce.Extension{m.Extension, circuits},
	})
	return m
}

func (l *lab) start(names ...string) (members []*member) {
	for _, name := range names {
		members = append(members, l.launch(name, kvtest.None))
	}
	everywhere(members, func(c *assert.CollectT, m *member) { assert.NoError(c, m.cluster.Ready()) })
	return members
}

// spread starts three members, each with one of the head ends.
func (l *lab) spread(c sim.Config) (members []*member, routers []*sim.Sim) {
	members = l.start("m0", "m1", "m2")
	for i, node := range []string{"a", "b", "c"} {
		routers = append(routers, l.simulate(node, c, members[i]))
	}
	everywhere(members, func(c *assert.CollectT, m *member) { m.hasRouters(c, 3) })
	return members, routers
}

func (m *member) hasRouters(c *assert.CollectT, n int) {
	assert.Len(c, m.Routers(), n)
	for _, r := range m.Routers() {
		assert.True(c, r.Synchronised || len(r.Members) > 0)
	}
}

// simulate runs a node's router, with sessions to members in order of preference.
func (l *lab) simulate(node string, c sim.Config, members ...*member) *sim.Sim {
	c.Network, c.Nodes = members[0].server.Topology().Snapshot(), []string{node}
	c.Router.Registry, c.Router.RedelegationTimeout, c.Router.StateTimeout = members[0].server.Registry(), -1, -1
	for _, m := range members {
		c.Router.PCEs = append(c.Router.PCEs, pcc.PCE{Address: m.server.Addr})
	}
	s, err := sim.New(c)
	require.NoError(l.t, err)
	var running sync.WaitGroup
	running.Go(func() { _ = s.Run(l.t.Context()) })
	l.t.Cleanup(running.Wait)
	return s
}

func (m *member) eventually(check func(*assert.CollectT)) {
	m.t.Helper()
	require.EventuallyWithT(m.t, check, pcetest.Patience, 2*time.Millisecond)
}

func everywhere(members []*member, check func(*assert.CollectT, *member)) {
	for _, m := range members {
		m.t.Helper()
		m.eventually(func(c *assert.CollectT) { check(c, m) })
	}
}

func (m *member) awaitUnready(why string) {
	m.t.Helper()
	m.eventually(func(c *assert.CollectT) { assert.ErrorContains(c, m.cluster.Ready(), why) })
}

func toZ(head string, gbps int) []registry.Object {
	return []registry.Object{
		registry.Mandatory(&core.EndPoints{Source: address(head), Destination: address("z")}),
		registry.Mandatory(&core.Bandwidth{Rate: core.ByteRate((topo.Bandwidth(gbps) * topo.Gbps).BytesPerSecond())}),
	}
}

func (m *member) create(name, head string, gbps int) error {
	ctx, cancel := context.WithTimeout(m.t.Context(), pcetest.Patience)
	defer cancel()
	_, err := m.Create(ctx, stateful.Intent{Name: name, Request: toZ(head, gbps)})
	return err
}

// held is the Gbps that the member counts on the narrow link.
func (m *member) held() int {
	link := m.server.Topology().Snapshot().LinkByTarget(topo.Target{Node: "y", To: "z"})
	return int((link.Bandwidth - link.Unreserved(topo.Priorities-1) + topo.Gbps/2) / topo.Gbps)
}

func (m *member) lsps() []stateful.LSP {
	page, err := m.List(stateful.Filter{}, "", 0)
	require.NoError(m.t, err)
	return page.LSPs
}

func (m *member) names() (names []string) {
	for _, lsp := range m.lsps() {
		names = append(names, lsp.Name)
	}
	return names
}

func namesOn(routers ...*sim.Sim) (names []string) {
	for _, s := range routers {
		for _, lsp := range s.LSPs() {
			names = append(names, lsp.Name)
		}
	}
	return names
}

// keys counts those of the cluster that contain a text.
func (l *lab) keys(text string) (n int) {
	entries, _, _ := l.etcd.Client().List(context.Background(), "cluster/")
	for _, e := range entries {
		if strings.Contains(e.Key, text) {
			n++
		}
	}
	return n
}
