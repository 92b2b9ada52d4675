package soak

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/api/apiv1/apiv1connect"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pcc"
	trees "github.com/pcekit/pcekit/sdk/pcc/p2mp"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func TestMain(m *testing.M) { bintest.Main(m) }

// lab is a daemon with every extension and bundled plugin, on a network of its own.
type lab struct {
	*bintest.Daemon
	t        testing.TB
	file     string
	network  *topo.Snapshot
	registry *registry.Registry
	api      apiv1connect.ManagementServiceClient
}

// twoLayers is a geometric network with a fibre of 40 channels beside each link.
func twoLayers(nodes int) *topo.Network {
	n := topotest.Geometric(nodes, 1)
	layer := &topo.Layer{Switching: 150, Grid: topo.GridDWDM, Spacing: 50_000, Free: topo.SlotRange(0, 39)}
	moved := func(a netip.Addr) netip.Addr {
		b := a.As4()
		b[0]++
		return netip.AddrFrom4(b)
	}
	for _, l := range n.Links {
		l.Name, l.Layer, l.AdjacencySID, l.FromAddr, l.ToAddr = "fibre", layer, 0, moved(l.FromAddr), moved(l.ToAddr)
		n.Links = append(n.Links, l)
	}
	return n
}

// newLab takes settings as KEY=VALUE.
func newLab(t testing.TB, n *topo.Network, settings ...string) *lab {
	var text strings.Builder
	require.NoError(t, topofile.Write(&text, n))
	network, err := n.Snapshot()
	require.NoError(t, err)
	l := &lab{t: t, file: bintest.File(t, "network.json", text.String()), network: network,
		registry: registry.MustNew(core.Module(), mpls.Module(), sr.Module(), p2mp.Module(), gmpls.Module())}
	args := []string{"--topology", l.file, "--set", "defaults.limits.shared_address=true", "--set", "plugins.start_timeout=90s"}
	for _, s := range settings {
		args = append(args, "--set", s)
	}
	l.Daemon = bintest.Serve(t, args...)
	l.api = apiv1connect.NewManagementServiceClient(http.DefaultClient, "http://"+l.API)
	return l
}

// config is that of a client which can ask for anything, and never reconnects.
func (l *lab) config() pcc.Options {
	return pcc.Options{Registry: l.registry, MinBackoff: 1000 * bintest.Patience, Extensions: []pcc.Extension{trees.Fragments(0, 0)},
		Capabilities: []registry.TLV{(&sr.Capability{Flags: sr.CapUnlimited}).Advertise(mpls.SetupRSVP), &gmpls.Capability{}}}
}

func (l *lab) dial(config pcc.Options) *pcc.Client {
	c, err := pcc.Dial(l.t.Context(), l.PCE, config)
	require.NoError(l.t, err)
	l.t.Cleanup(c.Close)
	return c
}

// names returns distinct nodes.
func (l *lab) names(rng *rand.Rand, count int) (names []string) {
	for seen := map[int]bool{}; len(names) < count; {
		if i := rng.IntN(l.network.NumNodes()); !seen[i] {
			seen[i], names = true, append(names, fmt.Sprint("n", i))
		}
	}
	return names
}

// between returns a request between two random nodes.
func (l *lab) between(rng *rand.Rand, r spec.Request) spec.Request {
	ends := l.names(rng, 2)
	r.From, r.To = ends[0], ends[1]
	return r
}

// across returns a request between the ends of a link.
func (l *lab) across(id topo.LinkID, r spec.Request) spec.Request {
	link := l.network.Link(id)
	r.From, r.To = l.network.Node(link.From).Name, l.network.Node(link.To).Name
	return r
}

func (l *lab) objects(r spec.Request) []registry.Object {
	objects, err := r.Objects(l.network)
	require.NoError(l.t, err)
	return objects
}

func (l *lab) set(diversity spec.Diversity, requests ...spec.Request) []registry.Object {
	objects, err := spec.Set(l.network, diversity, requests...)
	require.NoError(l.t, err)
	return objects
}

func (l *lab) plugins() []*apiv1.Plugin {
	list, err := l.api.ListPlugins(l.t.Context(), &apiv1.ListPluginsRequest{})
	require.NoError(l.t, err)
	return list.GetPlugins()
}

func (l *lab) restarts() (restarts float64) {
	for _, p := range l.plugins() {
		restarts += p.GetRestarts()
	}
	return restarts
}

// metrics scrapes the daemon. A key is a series with its labels.
func (l *lab) metrics() map[string]float64 {
	response, err := http.Get("http://" + l.API + "/metrics")
	require.NoError(l.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(l.t, err)
	series := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if at := strings.LastIndexByte(line, ' '); at > 0 && line[0] != '#' {
			series[line[:at]], _ = strconv.ParseFloat(strings.TrimSpace(line[at:]), 64)
		}
	}
	return series
}

// memory reads a size from the status of a process, in bytes.
func (l *lab) memory(pid int, field string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	require.NoError(l.t, err)
	match := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status)
	require.NotNil(l.t, match)
	kB, _ := strconv.ParseFloat(string(match[1]), 64)
	return kB * 1024
}

// opening is an Open with some timers, and the Keepalive that accepts the PCE's.
func opening(keepalive, deadTimer byte) []byte {
	return []byte{0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, keepalive, deadTimer, 0, 0x20, 2, 0, 4}
}
