//go:build interop

package cli_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/etcdtest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// hourglass has three head ends, and from y to z a short way and a long one.
const hourglass = `
nodes:
  - {name: a, router_id: 10.0.0.1}
  - {name: b, router_id: 10.0.0.2}
  - {name: c, router_id: 10.0.0.3}
  - {name: x, router_id: 10.0.0.24}
  - {name: y, router_id: 10.0.0.25}
  - {name: z, router_id: 10.0.0.26}
links:
  - {from: a, to: y, bandwidth: 400Gbps}
  - {from: b, to: y, bandwidth: 400Gbps}
  - {from: c, to: y, bandwidth: 400Gbps}
  - {from: y, to: z, bandwidth: 10Gbps}
  - {from: y, to: x, bandwidth: 10Gbps}
  - {from: x, to: z, bandwidth: 10Gbps}
`

type clusterLab struct {
	t        *testing.T
	etcd     *etcdtest.Server
	topology string
	members  []*bintest.Daemon
	proxies  []*etcdtest.Proxy
	routers  []*sim.Sim
}

// newClusterLab starts three daemons, each with its own way to etcd.
func newClusterLab(t *testing.T, lease string) *clusterLab {
	l := &clusterLab{t: t, etcd: etcdtest.Start(t), topology: bintest.File(t, "net.yaml", hourglass)}
	for i := range 3 {
		proxy := l.etcd.Proxy()
		l.proxies, l.members = append(l.proxies, proxy), append(l.members, bintest.Serve(t, "--topology", l.topology, "--store", "etcd://"+proxy.Addr,
			"--set", fmt.Sprint("store.member=m", i), "--set", "store.lease="+lease, "--set", "stateful.retry_interval=500ms"))
	}
	return l
}

// simulate runs a head end for each member, with sessions to it and the next ones.
func (l *clusterLab) simulate(sessions int) {
	file, err := topofile.Load(l.topology)
	require.NoError(l.t, err)
	network, err := file.Network.Snapshot()
	require.NoError(l.t, err)
	for i, node := range []string{"a", "b", "c"} {
		c := sim.Config{Network: network, Nodes: []string{node}, Router: pcc.RouterOptions{RedelegationTimeout: -1, StateTimeout: -1}}
		for j := range sessions {
			c.Router.PCEs = append(c.Router.PCEs, pcc.PCE{Address: l.members[(i+j)%3].PCE})
		}
		s, err := sim.New(c)
		require.NoError(l.t, err)
		var running sync.WaitGroup
		running.Go(func() { _ = s.Run(l.t.Context()) })
		l.t.Cleanup(running.Wait)
		l.routers = append(l.routers, s)
	}
	for i := range 9 {
		l.eventually(func(c *assert.CollectT) {
			r := l.call(i/3, "lsp", "create", "probe", "--from", headEnd(i), "--to", "z", "--bandwidth", "99Gbps")
			assert.Equal(c, 3, r.Status, "every member reaches every router: %s", r.Stderr)
		})
	}
}

func headEnd(i int) string { return string(rune('a' + i%3)) }

func (l *clusterLab) call(member int, args ...string) bintest.Result {
	return bintest.Run(l.t, append(args, "--api", l.members[member].API)...)
}

func (l *clusterLab) must(member int, args ...string) string {
	l.t.Helper()
	return bintest.Output(l.t, append(args, "--api", l.members[member].API)...)
}

func (l *clusterLab) eventually(check func(*assert.CollectT)) {
	l.t.Helper()
	require.EventuallyWithT(l.t, check, time.Minute, 50*time.Millisecond)
}

func (l *clusterLab) awaitReadiness(member, status int) {
	l.t.Helper()
	l.eventually(func(c *assert.CollectT) {
		r, err := http.Get("http://" + l.members[member].API + "/readyz")
		require.NoError(c, err)
		defer r.Body.Close()
		assert.Equal(c, status, r.StatusCode)
	})
}

// jsonNames returns those of a JSON list, in order.
func jsonNames(t require.TestingT, text string) (names []string) {
	var items []struct{ Name string }
	require.NoError(t, json.Unmarshal([]byte(text), &items), text)
	for _, item := range items {
		names = append(names, item.Name)
	}
	return names
}

func (l *clusterLab) lsps() (all []sim.LSP) {
	for _, s := range l.routers {
		all = append(all, s.LSPs()...)
	}
	return all
}

// agree waits until these members list just what the routers have, all delegated.
func (l *clusterLab) agree(members ...int) (names []string) {
	l.t.Helper()
	l.eventually(func(c *assert.CollectT) {
		names = nil
		for _, lsp := range l.lsps() {
			names = append(names, lsp.Name)
			assert.True(c, slices.ContainsFunc(members, func(i int) bool { return l.members[i].PCE == lsp.DelegatedTo }), lsp.Name)
		}
		for _, i := range members {
			assert.ElementsMatch(c, names, jsonNames(c, l.call(i, "lsp", "list", "--json").Stdout))
		}
	})
	return names
}

func TestInteropClusterLosesAMemberAndEtcd(t *testing.T) {
	l := newClusterLab(t, "3s")
	l.simulate(2)
	members := func() []string {
		return jsonNames(t, bintest.Output(t, "cluster", "members", "--json", "--store", "etcd://"+l.etcd.Addr))
	}
	require.Equal(t, []string{"m0", "m1", "m2"}, members())
	l.eventually(func(c *assert.CollectT) {
		assert.Contains(c, bintest.Output(t, "status", "--api", l.members[1].API), "m0, m1 (this one), m2")
	})

	var mu sync.Mutex
	var acknowledged, refused []string
	var next atomic.Int64
	var stop atomic.Bool
	var stream sync.WaitGroup
	finish := func() { stop.Store(true); stream.Wait() }
	defer finish()
	for member := range 3 {
		stream.Go(func() {
			for !stop.Load() {
				i := int(next.Add(1))
				name := fmt.Sprint("lsp-", i)
				r := l.call(member, "lsp", "create", name, "--from", headEnd(i), "--to", "z", "--bandwidth", "1Mbps")
				mu.Lock()
				if r.Status == 0 {
					acknowledged = append(acknowledged, name)
				} else if strings.HasPrefix(r.Stderr, "pcekit: unavailable") {
					refused = append(refused, name)
				}
				if mu.Unlock(); r.Status != 0 {
					time.Sleep(100 * time.Millisecond)
				}
			}
		})
	}
	count := func(names *[]string) int {
		mu.Lock()
		defer mu.Unlock()
		return len(*names)
	}
	more := func(names *[]string, n int) {
		t.Helper()
		n += count(names)
		l.eventually(func(c *assert.CollectT) { assert.GreaterOrEqual(c, count(names), n) })
	}

	more(&acknowledged, 30)
	l.members[0].Stop(syscall.SIGKILL)
	more(&acknowledged, 30)
	l.etcd.Kill()
	more(&refused, 5)
	l.etcd.Restart()
	more(&acknowledged, 30)
	thaw := l.etcd.Freeze()
	l.awaitReadiness(1, http.StatusServiceUnavailable)
	bintest.Output(t, "request", "--pce", l.members[1].PCE, "--from", "10.0.0.1", "--to", "10.0.0.26")
	thaw()
	more(&acknowledged, 30)
	finish()

	names := l.agree(1, 2)
	t.Logf("%d asked for, %d acknowledged, %d refused, %d exist", next.Load(), len(acknowledged), len(refused), len(names))
	assert.Subset(t, names, acknowledged)
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(names))), len(names), "none is there twice")
	for _, lsp := range l.lsps() {
		assert.NotContains(t, refused, lsp.Name)
		assert.EqualValues(t, 1, lsp.LSPID, "%s was signalled once", lsp.Name)
	}
	l.eventually(func(c *assert.CollectT) { assert.Equal(c, []string{"m1", "m2"}, members()) })
}

func TestInteropClusterSharesBandwidthEditsAndAlgorithms(t *testing.T) {
	l := newClusterLab(t, "15s")
	l.simulate(1)
	create := func(member, i int) bintest.Result {
		return l.call(member, "lsp", "create", fmt.Sprint("lsp-", i), "--from", headEnd(i), "--to", "z", "--bandwidth", "2Gbps")
	}
	var racing sync.WaitGroup
	for i := range 24 {
		racing.Go(func() {
			r := create(i/3%3, i)
			assert.Contains(t, []int{0, 3}, r.Status, r.Stderr)
		})
	}
	racing.Wait()
	for i := 24; create(0, i).Status == 0; i++ {
		require.Less(t, i, 40)
	}
	l.agree(0, 1, 2)
	hops := func() (byLength [4]int) {
		for _, lsp := range l.lsps() {
			byLength[len(lsp.ERO.Subobjects)]++
		}
		return byLength
	}
	require.Equal(t, [4]int{2: 5, 3: 5}, hops(), "each way is full, and no more")

	// The third member misses all of this, and etcd forgets how it came about.
	l.proxies[2].Cut(true)
	l.awaitReadiness(2, http.StatusServiceUnavailable)
	assert.Contains(t, create(2, 100).Stderr, "not in touch with its cluster")
	assert.Contains(t, l.call(2, "topo", "link-down", "x", "z").Stderr, "unavailable")
	route := func(member int) string {
		return bintest.Output(t, "request", "--pce", l.members[member].PCE, "--from", "10.0.0.1", "--to", "10.0.0.26")
	}
	assert.NotContains(t, route(2), "10.0.0.24")
	for _, lsp := range l.lsps() {
		if lsp.Node != "c" {
			l.must(1, "lsp", "delete", lsp.Name)
		}
	}
	l.must(0, "topo", "link-down", "y", "z")
	l.must(1, "plugin", "use", "diverse")
	l.etcd.Compact()
	l.proxies[2].Cut(false)

	l.awaitReadiness(2, http.StatusOK)
	assert.Contains(t, route(2), "10.0.0.24", "it is not ready before it has caught up")
	left := len(l.agree(0, 1, 2))
	l.eventually(func(c *assert.CollectT) {
		for member := range 3 {
			assert.Contains(c, route(member), "10.0.0.24")
			assert.Equal(c, "diverse", jsonNames(c, l.must(member, "plugin", "list", "--json"))[0])
		}
		assert.Equal(c, min(left, 5), hops()[3], "its LSPs leave the link that is down")
	})
	for _, s := range l.routers {
		assert.Equal(t, 1, s.Status().Sessions)
	}
}

func TestInteropStateMovesToASecureEtcdAndBack(t *testing.T) {
	const password = "correct horse"
	server, dir := etcdtest.StartSecure(t), t.TempDir()
	server.RequireUser("pce", password, "/core/")
	l := &clusterLab{t: t, topology: bintest.File(t, "net.yaml", hourglass)}
	alone := bintest.Serve(t, "--topology", l.topology, "--state-dir", dir)
	l.members = []*bintest.Daemon{alone, alone, alone}
	l.simulate(1)
	l.must(0, "topo", "link-down", "y", "z")
	l.must(0, "lsp", "create", "gold", "--from", "a", "--to", "z")
	require.Zero(t, alone.Stop(syscall.SIGTERM))
	exported := bintest.Output(t, "state", "export", "--state-dir", dir)

	config := bintest.File(t, "pcekit.yaml", fmt.Sprintf("store: {address: 'etcds://%s/core', user: pce, password: {file: %s}, tls: {ca: %s, cert: %[3]s, key: %s}}",
		server.Addr, bintest.File(t, "password", password), server.Cert, server.Key))
	assert.Equal(t, "3 added, 0 replaced, 0 unchanged\n", bintest.Output(t, "state", "import", "-c", config, bintest.File(t, "state.json", exported)))

	server.Kill()
	member := bintest.Serve(t, "-c", config, "--topology", l.topology, "--log-level", "trace")
	member.Await("waiting for the store.*connection refused")
	l.members, l.routers = []*bintest.Daemon{member, member, member}, nil
	l.awaitReadiness(0, http.StatusServiceUnavailable)
	server.Restart()
	l.simulate(1)
	assert.Equal(t, []string{"gold"}, l.agree(0))
	assert.Len(t, l.lsps()[0].ERO.Subobjects, 3)

	back := t.TempDir()
	bintest.Output(t, "state", "import", "--state-dir", back, bintest.File(t, "state.json", bintest.Output(t, "state", "export", "-c", config)))
	assert.Equal(t, exported, bintest.Output(t, "state", "export", "--state-dir", back))

	wrong := bintest.Run(t, "serve", "-c", config, "--listen", "127.0.0.1:0", "--api", "off", "--set", "store.password="+password+"!")
	assert.Contains(t, wrong.Stderr, "authentication failed")
	require.Zero(t, member.Stop(os.Interrupt))
	assert.NotContains(t, member.Log()+wrong.Stderr, password)
	assert.JSONEq(t, "[]", bintest.Output(t, "cluster", "members", "-c", config, "--json"))
}
