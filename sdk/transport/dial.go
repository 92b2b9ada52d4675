package transport

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"syscall"
	"time"
)

const (
	registeredPort = "4189"
	connectTimer   = 60 * time.Second // RFC 5440 Appendix A
)

// Dialer connects a PCC to a PCE. The zero value dials plain TCP.
type Dialer struct {
	// Source is the local address and port. The kernel chooses whichever is zero.
	Source netip.AddrPort
	// MD5Key, if set, signs every TCP segment. It needs Linux.
	MD5Key Key
	// TLS, if set, secures the connection with PCEPS.
	TLS *TLS
}

// Dial connects to address, a host with an optional port (4189 by default).
//
// With TLS, the PCE's certificate must name that host unless
// [TLSOptions.PeerName] or a fingerprint says otherwise. If the PCE declines TLS
// and [TLSOptions.AllowPlain] is set, Dial connects once more in plain text. A
// failed TLS handshake never leads to that.
func (d Dialer) Dial(ctx context.Context, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), registeredPort
	}
	address = net.JoinHostPort(host, port)
	conn, err := d.dialTCP(ctx, address)
	if err != nil || d.TLS == nil {
		return conn, err
	}
	conn, err = d.TLS.Connect(ctx, conn, host)
	if errors.Is(err, ErrPlainOnly) && d.TLS.cfg.AllowPlain {
		d.TLS.log.Warn("the PCE declined TLS; connecting in plain text, as configured", "pce", address)
		return d.dialTCP(ctx, address)
	}
	return conn, err
}

func (d Dialer) dialTCP(ctx context.Context, address string) (net.Conn, error) {
	if err := d.MD5Key.check(); d.MD5Key != "" && err != nil {
		return nil, err
	}
	nd := net.Dialer{Timeout: connectTimer}
	nd.SetMultipathTCP(false)
	if d.Source.Addr().IsValid() || d.Source.Port() != 0 {
		nd.LocalAddr = net.TCPAddrFromAddrPort(d.Source)
	}
	nd.Control = func(_, remote string, raw syscall.RawConn) error {
		if d.Source.Port() != 0 {
			if err := reuseAddress(raw); err != nil {
				return err
			}
		}
		if d.MD5Key == "" {
			return nil
		}
		peer, err := netip.ParseAddrPort(remote)
		if err != nil {
			return err
		}
		addr := peer.Addr().Unmap().WithZone("")
		return setMD5Key(raw, netip.PrefixFrom(addr, addr.BitLen()), d.MD5Key)
	}
	return nd.DialContext(ctx, "tcp", address)
}
