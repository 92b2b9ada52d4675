package bgpls

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	pcep "github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pcc"
)

func TestMain(m *testing.M) { bintest.Main(m) }

// via is a way from node 1 through node n to node 4: its links, and its ERO.
func via(n int, cost uint32) (links []advert, ero *core.ERO) {
	ero = &core.ERO{}
	for i, ends := range [][2]int{{1, n}, {n, 4}} {
		near, far := fmt.Sprintf("172.16.%d.%d", n, 2*i), fmt.Sprintf("172.16.%d.%d", n, 2*i+1)
		links = append(links,
			linkAdvert(system(ends[0]), system(ends[1]), addresses(near, far), metric(cost)),
			linkAdvert(system(ends[1]), system(ends[0]), addresses(far, near), metric(cost)))
		ero.Subobjects = append(ero.Subobjects, core.StrictHop(netip.MustParseAddr(far)))
	}
	return links, ero
}

// delegate runs node 1 with one LSP, and returns the ERO of each PCUpd that it gets.
func delegate(t *testing.T, address string, path *core.ERO) <-chan *core.ERO {
	updates, reg := make(chan *core.ERO, 100), registry.MustNew(core.Module(), mpls.Module())
	router, err := pcc.NewRouter(pcc.RouterOptions{
		PCEs: []pcc.PCE{{Address: address}}, RouterID: netip.MustParseAddr("10.0.0.1"),
		Options: pcc.Options{Tap: func(_ pcep.Direction, frame []byte) {
			if m, _ := wire.Decode(reg, frame); m.Type == mpls.MsgPCUpd {
				updates <- registry.First[core.ERO](m.Objects)
			}
		}},
	})
	require.NoError(t, err)
	require.NoError(t, router.Add(pcc.LSP{Name: "gold", Destination: netip.MustParseAddr("10.0.0.4"), Delegate: true,
		State: mpls.StateUp, Route: pcc.Route{Path: mpls.Path{ERO: path}}}))
	done := make(chan error)
	go func() { done <- router.Run(t.Context()) }()
	t.Cleanup(func() { assert.NoError(t, <-done) })
	return updates
}

// Whenever no PCUpd may come, the daemon knows of another path and has no fresh
// word of the LSP's own.
func TestWithdrawalReroutesThroughTheBinary(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	d := bintest.Serve(t, "--config", bintest.File(t, "pcekit.yaml", fmt.Sprintf(
		"topology: {bgp_ls: {as: 65000, router_id: 192.0.2.99, settle_time: 1h, stale_time: 1h, peers: [{address: 127.0.0.1, port: %d}]}}",
		listener.Addr().(*net.TCPAddr).Port)))
	require.NoError(t, listener.(*net.TCPListener).SetDeadline(time.Now().Add(patience)))

	nodes := []advert{nodeAdvert(1, "a"), nodeAdvert(2, "b"), nodeAdvert(3, "c"), nodeAdvert(4, "d")}
	upper, upperERO := via(2, 5)
	lower, lowerERO := via(3, 10)
	updates := delegate(t, d.PCE, upperERO)
	l, endOfRIB := lab{T: t, listener: listener}, advert{}.withdrawal()
	conn := l.accept()
	announce := func(adverts ...[]advert) {
		for _, a := range slices.Concat(adverts...) {
			l.send(conn, a.announcement())
		}
	}
	shows := func(command, words string) {
		t.Helper()
		require.Eventually(t, func() bool {
			return strings.Contains(bintest.Run(t, strings.Fields(command+" --json --api "+d.API)...).Stdout, words)
		}, patience, 50*time.Millisecond, "%s never showed %s", command, words)
	}
	stays := func(when string) {
		t.Helper()
		assert.Never(t, func() bool { return len(updates) > 0 }, 300*time.Millisecond, 10*time.Millisecond, "a PCUpd %s", when)
	}
	moves := func(to *core.ERO) {
		t.Helper()
		require.Eventually(t, func() bool { return len(updates) > 0 }, patience, 10*time.Millisecond)
		assert.Equal(t, to, <-updates)
	}

	announce(nodes, upper)
	shows("topo show", "172.16.2.3")
	shows("lsp list --delegated --through b,d", "gold")
	l.send(conn, upper[2].withdrawal(), upper[3].withdrawal())
	announce(lower)
	shows("topo show", "172.16.3.3")
	stays("while the topology is loading")
	announce(upper)
	l.send(conn, endOfRIB)
	d.Await("BGP-LS topology received")
	stays("though the path is whole")

	l.send(conn, upper[2].withdrawal(), upper[3].withdrawal())
	moves(lowerERO)

	conn.Close()
	d.Await("BGP-LS session lost")
	stays("within the hold time")
	conn = l.accept()
	announce(nodes, upper)
	shows("topo show", "172.16.2.3")
	stays("before the new session's End-of-RIB")
	l.send(conn, endOfRIB)
	moves(upperERO)
	stays("with no cause")
}
