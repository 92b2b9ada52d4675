package transport_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/transport"
)

type keys = map[netip.Prefix]transport.Key

func TestMD5KeysByPrefix(t *testing.T) {
	wide, narrow := netip.MustParsePrefix("127.1.0.0/16"), netip.MustParsePrefix("127.1.2.0/24")
	ln, err := transport.Listen(t.Context(), "127.0.0.1:0", keys{wide: "wide", narrow: "narrow", netip.MustParsePrefix("::1/128"): "six"})
	if errors.Is(err, transport.ErrMD5Unsupported) {
		t.Skip(err)
	}
	require.NoError(t, err)
	defer ln.Close()
	check := func(source string, key transport.Key, want bool) {
		t.Helper()
		wait := 200 * time.Millisecond // The kernel drops a wrongly signed SYN in silence.
		if want {
			wait = time.Minute
		}
		ctx, cancel := context.WithTimeout(t.Context(), wait)
		defer cancel()
		d := transport.Dialer{Source: netip.MustParseAddrPort(source + ":0"), MD5Key: key}
		client, err := d.Dial(ctx, ln.Addr().String())
		require.Equal(t, want, err == nil, "from %s: %v", source, err)
		if want {
			server, err := ln.Accept()
			require.NoError(t, err)
			requireCarries(t, client, server, open)
			client.Close()
			server.Close()
		}
	}
	check("127.1.1.1", "wide", true)
	check("127.1.2.1", "narrow", true)
	check("127.1.2.1", "wide", false)
	check("127.1.1.1", "", false)
	check("127.2.0.1", "", true)

	require.ErrorContains(t, ln.SetMD5Keys(keys{wide: transport.Key(strings.Repeat("k", 81))}), "1 to 80 bytes")
	check("127.1.2.1", "narrow", true)
	require.NoError(t, ln.SetMD5Keys(keys{narrow: "rotated"}))
	check("127.1.2.1", "narrow", false)
	check("127.1.2.1", "rotated", true)
	check("127.1.1.1", "", true)
}

func TestMD5OverIPv6(t *testing.T) {
	ln, err := transport.Listen(t.Context(), "[::1]:0", keys{netip.MustParsePrefix("::1/128"): "six"})
	if err != nil {
		t.Skip(err)
	}
	defer ln.Close()
	require.NoError(t, dial(t, transport.Dialer{MD5Key: "six"}, ln.Addr().String()).err)
	_, err = net.DialTimeout("tcp", ln.Addr().String(), 200*time.Millisecond)
	require.Error(t, err)
}

func TestKeyIsNeverPrinted(t *testing.T) {
	d := transport.Dialer{MD5Key: "hunter2"}
	text, err := json.Marshal(d)
	require.NoError(t, err)
	assert.NotContains(t, fmt.Sprintf("%v %+v %#v %s", d, d, d, text), "hunter2")
}
