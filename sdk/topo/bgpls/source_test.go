package bgpls

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/corpus"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/transport"
)

const patience = 2 * time.Minute

// logBuffer is a log that a test can read while it is written.
type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// lab is a source, and the listener of the router that it connects to.
type lab struct {
	*testing.T
	db       *topo.DB
	log      *logBuffer
	listener net.Listener
}

func newLab(t *testing.T, password transport.Key) lab {
	keys := map[netip.Prefix]transport.Key{}
	if password != "" {
		keys[netip.MustParsePrefix("127.0.0.1/32")] = password
	}
	listener, err := transport.Listen(t.Context(), "127.0.0.1:0", keys)
	if errors.Is(err, transport.ErrMD5Unsupported) {
		t.Skip(err)
	}
	require.NoError(t, err)
	timeout := time.AfterFunc(patience, func() { listener.Close() })
	t.Cleanup(func() {
		timeout.Stop()
		listener.Close()
	})
	at := netip.MustParseAddrPort(listener.Addr().String())
	l := run(t, &Source{Peers: []Peer{{Address: at.Addr(), Port: at.Port(), Password: password}}})
	l.listener = listener
	return l
}

func run(t *testing.T, source *Source) lab {
	l := lab{T: t, db: topo.NewDB(), log: new(logBuffer)}
	source.AS, source.RouterID, source.SettleTime = 65000, netip.MustParseAddr("192.0.2.99"), time.Hour
	source.Logger = hclog.New(&hclog.LoggerOptions{Output: l.log, Level: hclog.Trace})
	done := make(chan error)
	go func() { done <- source.Run(t.Context(), l.db) }()
	t.Cleanup(func() {
		assert.NoError(t, <-done)
		if t.Failed() {
			t.Log(l.log)
		}
	})
	return l
}

func (l lab) accept() net.Conn {
	conn, err := l.listener.Accept()
	require.NoError(l, err)
	return l.open(conn)
}

// open plays the router's part in opening a session.
func (l lab) open(conn net.Conn) net.Conn {
	l.Cleanup(func() { conn.Close() })
	require.NoError(l, conn.SetDeadline(time.Now().Add(patience)))
	const (
		asAndHold    = "\x04\xfd\xe8\x00\x00"
		capabilities = "\x0e\x02\x0c" + "\x01\x04\x40\x04\x00\x47" + "\x41\x04\x00\x00\xfd\xe8"
	)
	l.send(conn, message(1, []byte(asAndHold), ip("192.0.2.1"), []byte(capabilities)), message(4))
	for _, kind := range []byte{1, 4} {
		header := make([]byte, 19)
		_, err := io.ReadFull(conn, header)
		require.NoError(l, err)
		require.Equal(l, kind, header[18])
		_, err = io.CopyN(io.Discard, conn, int64(binary.BigEndian.Uint16(header[16:]))-19)
		require.NoError(l, err)
	}
	return conn
}

func (l lab) send(conn net.Conn, messages ...[]byte) {
	_, err := conn.Write(slices.Concat(messages...))
	require.NoError(l, err)
}

func (l lab) await(holds func(*topo.Snapshot) bool) *topo.Snapshot {
	l.Helper()
	ctx, cancel := context.WithTimeout(l.Context(), patience)
	defer cancel()
	for {
		s, changed := l.db.Watch()
		if holds(s) {
			return s
		}
		select {
		case <-changed:
		case <-ctx.Done():
			l.Fatalf("the topology stayed at %q", describe(s))
		}
	}
}

func loaded(s *topo.Snapshot) bool { return s.Version() > 0 && !s.Loading() }

func TestSessionOverTCPWithMD5(t *testing.T) {
	const password = "correct horse"
	l := newLab(t, password)
	conn, endOfRIB := l.accept(), advert{}.withdrawal()
	assert.True(t, l.db.Snapshot().Loading())
	for _, a := range pair() {
		l.send(conn, a.announcement())
	}
	l.send(conn, endOfRIB)
	assert.Equal(t, []string{"a>b 192.0.2.1 5", "b>a 192.0.2.0 5"}, describe(l.await(loaded)))

	l.send(conn, pair()[3].withdrawal())
	before := l.await(func(s *topo.Snapshot) bool { return s.NumLinks() == 1 })

	conn.Close()
	conn = l.accept()
	assert.Same(t, before, l.db.Snapshot(), "losing the session changes nothing")
	l.send(conn, pair()[0].announcement(), pair()[1].announcement(), pair()[3].announcement(), endOfRIB)
	l.await(func(s *topo.Snapshot) bool { return slices.Equal(describe(s), []string{"b>a 192.0.2.0 5"}) })

	assert.Contains(t, l.log.String(), "BGP-LS session lost")
	assert.NotContains(t, l.log.String()+fmt.Sprintf("%+v %#[1]v", Source{Peers: []Peer{{Password: password}}}), password)
}

func corpusUpdates(t *testing.T) (updates [][]byte) {
	for _, file := range corpus.Glob(t, "topologies/bgp-ls/*") {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		var written []string
		switch name := filepath.Base(file); {
		case name == "opendaylight-up1.bin":
			defer func() { updates = append(updates, data) }() // End-of-RIB
		case strings.HasSuffix(name, ".bin"):
			updates = append(updates, data)
		case strings.HasPrefix(name, "exabgp"):
			written = strings.Split(string(data), "\n")[1:2]
		default:
			written = regexp.MustCompile(`(?m)^f{32}[0-9a-f]*(\s*\n[0-9a-f]+$)*`).FindAllString(strings.ReplaceAll(string(data), "\r", ""), -1)
			require.Len(t, written, 31)
		}
		for _, text := range written {
			m, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
			require.NoError(t, err)
			if m[0] != 0xff {
				m = message(2, m)
			}
			// The log's session carried IPv4 routes too, which ours does not ask for.
			if m[18] == 2 && bytes.Contains(m, []byte(lsFamily)) {
				updates = append(updates, m)
			}
		}
	}
	return updates
}

// modernise mends the two ways in which the corpus's log of 2013 predates the
// RFC: its attribute is transitive, and its TE metric has three bytes.
func modernise(m []byte) []byte {
	var attributes [][]byte
	for rest := m[23:]; len(rest) > 0; {
		header, length := 3, int(rest[2])
		if rest[0]&0x10 != 0 {
			header, length = 4, int(binary.BigEndian.Uint16(rest[2:]))
		}
		attribute := rest[:header+length]
		if rest[0] == 0xc0 && rest[1] == 29 {
			attribute = tlv(0x901d, bytes.Replace(attribute[header:], []byte{4, 0x44, 0, 3}, []byte{4, 0x44, 0, 4, 0}, 1))
		}
		attributes, rest = append(attributes, attribute), rest[header+length:]
	}
	return update(attributes...)
}

func TestCorpusReplay(t *testing.T) {
	updates, addr := corpusUpdates(t), netip.MustParseAddr
	l := newLab(t, "")
	conn := l.accept()
	l.send(conn, updates...)
	s := l.await(loaded)

	// ExaBGP's own decoding of its files gives these figures.
	te := s.LinkTo(addr("10.0.0.1"))
	assert.Equal(t, []any{uint32(10), uint32(20), topo.Gbps, topo.Gbps, uint32(299792)},
		[]any{te.IGPMetric, te.TEMetric, te.Bandwidth, te.Advertised[7], te.AdjacencySID})
	timed := s.Link(s.Out(s.NodeByAddr(addr("fc00:1000:112::1")).ID)[0])
	assert.Equal(t, []any{10 * time.Microsecond, 10 * topo.Gbps, uint32(53)}, []any{timed.Delay, timed.Bandwidth, timed.ToInterface})
	assert.Equal(t, topo.LabelBlock{Base: 16000, Size: 8000}, s.NodeByName("router").SRGB)
	assert.Equal(t, "HL5MMT1-107-IXR-R6", s.NodeByAddr(addr("192.168.251.231")).Name)
	assert.NotNil(t, s.NodeByAddr(addr("10.134.2.89")))
	assert.Contains(t, describe(s), "1.1.1.2>3.3.3.4 invalid IP 1", "OpenDaylight's LAN")

	// GoBGP refuses the log of 2013 as it stands, and keeps the session.
	assert.Nil(t, s.NodeByName("Of-9k-02"))
	assert.Equal(t, 1, strings.Count(l.log.String(), "treated as withdraw"))

	for _, m := range updates {
		l.send(conn, modernise(m))
	}
	l.send(conn, nodeAdvert(0xffff, "last").announcement())
	whole := l.await(func(s *topo.Snapshot) bool { return s.NodeByName("last") != nil })
	assert.Equal(t, []int{5 + 1, 20}, []int{whole.NumNodes() - s.NumNodes(), whole.NumLinks() - s.NumLinks()})
	link := whole.LinkTo(addr("201.20.160.40"))
	assert.Equal(t, []any{"12K-1", uint32(10), 100 * topo.Kbps}, []any{whole.Node(link.To).Name, link.IGPMetric, link.Bandwidth})
	assert.NotEqual(t, topo.NoLink, link.Reverse)
	assert.NotContains(t, l.log.String(), "session lost")
}

func TestCheck(t *testing.T) {
	addr := netip.MustParseAddr
	for cause, spoil := range map[string]func(*Source){
		"needs an AS number":    func(s *Source) { s.AS = 0 },
		"IPv4 address as its":   func(s *Source) { s.RouterID = addr("2001:db8::1") },
		"at least one peer":     func(s *Source) { s.Peers = nil },
		"cannot be negative":    func(s *Source) { s.StaleTime = -1 },
		"peer 2 has no address": func(s *Source) { s.Peers = append(s.Peers, Peer{}) },
		"is listed twice":       func(s *Source) { s.Peers = append(s.Peers, s.Peers[0]) },
		"cannot be reached":     func(s *Source) { s.Peers[0].LocalAddress = addr("::1") },
		"is passive":            func(s *Source) { s.Peers[0].Passive, s.Listen = true, netip.MustParseAddrPort("[::1]:0") },
		"longer than 80 bytes":  func(s *Source) { s.Peers[0].Password = transport.Key(strings.Repeat("x", 81)) },
	} {
		s := &Source{AS: 1, RouterID: addr("192.0.2.1"), Peers: []Peer{{Address: addr("127.0.0.1")}}}
		require.NoError(t, s.Check())
		spoil(s)
		assert.ErrorContains(t, s.Check(), cause)
	}
}
