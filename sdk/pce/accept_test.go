package pce

import (
	"net"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"
)

type closable struct {
	net.Conn
	closed bool
}

func (c *closable) Close() error { c.closed = true; return nil }

func TestSilentConnectionsCannotCrowdOutARouter(t *testing.T) {
	var l lobby
	router, first := &closable{}, &closable{}
	l.enter(&guest{netip.MustParseAddr("127.0.0.2"), router})
	l.enter(&guest{netip.MustParseAddr("127.0.0.9"), first})
	for range 2 * maxUnopened {
		l.enter(&guest{netip.MustParseAddr("127.0.0.9"), &closable{}})
	}
	require.Equal(t, maxUnopened, l.count)
	require.True(t, first.closed)
	require.False(t, router.closed)
}
