package bgpls

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/transport"
)

// peeked is a connection whose first bytes have been looked at.
type peeked struct {
	net.Conn
	reader *bufio.Reader
}

func (p peeked) Read(b []byte) (int, error) { return p.reader.Read(b) }

// dial connects as a router does, again and again until it is spoken to.
func (l lab) dial(d transport.Dialer, at netip.AddrPort) (conn net.Conn) {
	require.EventuallyWithT(l, func(c *assert.CollectT) {
		ctx, cancel := context.WithTimeout(l.Context(), time.Second)
		defer cancel()
		raw, err := d.Dial(ctx, at.String())
		require.NoError(c, err)
		p := peeked{raw, bufio.NewReader(raw)}
		if _, err = p.reader.Peek(1); !assert.NoError(c, err) {
			raw.Close()
		}
		conn = p
	}, patience, 10*time.Millisecond)
	return l.open(conn)
}

func listening(t *testing.T, password transport.Key) (lab, netip.AddrPort) {
	router := netip.MustParseAddr("127.0.0.1")
	free, err := transport.Listen(t.Context(), bintest.OwnHost()+":0", map[netip.Prefix]transport.Key{netip.PrefixFrom(router, 32): "trial"})
	if errors.Is(err, transport.ErrMD5Unsupported) {
		t.Skip(err)
	}
	require.NoError(t, err)
	require.NoError(t, free.Close())
	at := netip.MustParseAddrPort(free.Addr().String())
	return run(t, &Source{Listen: at, Peers: []Peer{{Address: router, Passive: true, Password: password}}}), at
}

func TestRouterConnectsToUs(t *testing.T) {
	const password = "correct horse"
	l, at := listening(t, password)
	conn := l.dial(transport.Dialer{MD5Key: password}, at)
	for _, a := range pair() {
		l.send(conn, a.announcement())
	}
	l.send(conn, advert{}.withdrawal())
	assert.Equal(t, []string{"a>b 192.0.2.1 5", "b>a 192.0.2.0 5"}, describe(l.await(loaded)))

	_, err := net.DialTimeout("tcp", at.String(), 100*time.Millisecond)
	require.Error(t, err, "the peer must sign")

	unlisted, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2)}}).Dial("tcp", at.String())
	require.NoError(t, err)
	defer unlisted.Close()
	said, _ := io.ReadAll(unlisted)
	assert.Empty(t, said)
	assert.Contains(t, l.log.String(), "127.0.0.2")
}

func TestRouteThatHasPassedThroughOurASIsTaken(t *testing.T) {
	l, at := listening(t, "")
	conn := l.dial(transport.Dialer{}, at)
	const emptyPath, ownPath = "\x40\x02\x00", "\x40\x02\x06\x02\x01\x00\x00\xfd\xe8"
	attributes := nodeAdvert(1, "a").announcement()[23:]
	l.send(conn, update(bytes.Replace(attributes, []byte(emptyPath), []byte(ownPath), 1)), advert{}.withdrawal())
	assert.NotNil(t, l.await(loaded).NodeByName("a"))
}
