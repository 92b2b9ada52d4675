package transport_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/pcekit/pcekit/sdk/transport"
)

var (
	startTLS  = []byte{0x20, 13, 0, 4}
	keepalive = []byte{0x20, 2, 0, 4}
	open      = []byte{0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, 30, 120, 1}
)

func pcErr(kind, value byte) []byte { return []byte{0x20, 6, 0, 12, 13, 0x10, 0, 8, 0, 0, kind, value} }

func mustTLS(t testing.TB, cfg transport.TLSOptions) *transport.TLS {
	t.Helper()
	secure, err := transport.NewTLS(cfg)
	require.NoError(t, err)
	return secure
}

type outcome struct {
	conn net.Conn
	err  error
}

// listen runs step on each connection, one after another.
func listen(t *testing.T, step func(context.Context, net.Conn) (net.Conn, error)) (string, <-chan outcome) {
	ln, err := transport.Listen(t.Context(), "127.0.0.1:0", nil)
	require.NoError(t, err)
	t.Cleanup(func() { ln.Close() })
	results := make(chan outcome, 8)
	go func() {
		for {
			raw, err := ln.Accept()
			if err != nil {
				return
			}
			context.AfterFunc(t.Context(), func() { raw.Close() })
			conn, err := step(t.Context(), raw)
			results <- outcome{conn, err}
		}
	}()
	return ln.Addr().String(), results
}

func dial(t *testing.T, d transport.Dialer, address string) outcome {
	conn, err := d.Dial(t.Context(), address)
	if err == nil {
		t.Cleanup(func() { conn.Close() })
	}
	return outcome{conn, err}
}

func connect(t *testing.T, pce, pcc *transport.TLS) (server, client outcome) {
	address, results := listen(t, pce.Accept)
	client = dial(t, transport.Dialer{TLS: pcc}, address)
	return <-results, client
}

func requireCarries(t *testing.T, from, to net.Conn, message []byte) {
	t.Helper()
	_, err := from.Write(message)
	require.NoError(t, err)
	got := make([]byte, len(message))
	_, err = io.ReadFull(to, got)
	require.NoError(t, err)
	require.Equal(t, message, got)
}

func TestStartTLSIsMutualAndPrefersTLS13(t *testing.T) {
	ca := newAuthority(t)
	pce, _ := ca.issue("pce")
	pcc, _ := ca.issue("pcc")
	server, client := connect(t, mustTLS(t, pce), mustTLS(t, pcc))
	require.NoError(t, server.err)
	require.NoError(t, client.err)
	assert.Equal(t, "pcc", transport.PeerCertificate(server.conn).Subject.CommonName)
	assert.Equal(t, "pce", transport.PeerCertificate(client.conn).Subject.CommonName)
	assert.EqualValues(t, tls.VersionTLS13, client.conn.(*tls.Conn).ConnectionState().Version)
	requireCarries(t, client.conn, server.conn, open)
}

func TestStockTLSClients(t *testing.T) {
	ca := newAuthority(t)
	pce, _ := ca.issue("pce")
	pcc, _ := ca.issue("pcc")
	pair, err := tls.LoadX509KeyPair(pcc.CertFile, pcc.KeyFile)
	require.NoError(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(ca.cert)
	address, results := listen(t, mustTLS(t, pce).Accept)
	for name, c := range map[string]struct {
		version uint16
		certs   []tls.Certificate
		ok      bool
	}{
		"the mandatory TLS 1.2 suite": {tls.VersionTLS12, []tls.Certificate{pair}, true},
		"no certificate":              {tls.VersionTLS12, nil, false},
		"TLS 1.1":                     {tls.VersionTLS11, []tls.Certificate{pair}, false},
	} {
		raw := dial(t, transport.Dialer{}, address).conn
		requireCarries(t, raw, raw, startTLS)
		_ = tls.Client(raw, &tls.Config{
			MinVersion: c.version, MaxVersion: c.version, Certificates: c.certs, RootCAs: roots, ServerName: "127.0.0.1",
			CipherSuites: []uint16{tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256}, CurvePreferences: []tls.CurveID{tls.CurveP256},
		}).Handshake()
		assert.Equal(t, c.ok, (<-results).err == nil, name)
	}
}

func TestPeerValidation(t *testing.T) {
	ca, other := newAuthority(t), newAuthority(t)
	withDNS := func(c *x509.Certificate) { c.DNSNames = []string{"r1.example.net"} }
	type config = transport.TLSOptions
	for name, c := range map[string]struct {
		issuer *authority
		cert   func(*x509.Certificate)
		trust  func(*config, *x509.Certificate)
		want   string
	}{
		"another authority": {issuer: other, want: "unknown authority"},
		"expired":           {cert: func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Hour) }, want: "expired"},
		"servers only":      {cert: func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth} }, want: "usage"},
		"revoked":           {trust: func(c *config, x *x509.Certificate) { c.CRLFile = ca.revoke(x) }, want: "revoked"},
		"DNS name":          {cert: withDNS, trust: func(c *config, _ *x509.Certificate) { c.PeerName = "r1.example.net" }},
		"common name":       {trust: func(c *config, _ *x509.Certificate) { c.PeerName = "PCC" }},
		"DNS name first":    {cert: withDNS, trust: func(c *config, _ *x509.Certificate) { c.PeerName = "pcc" }, want: "not for pcc"},
		"another address":   {trust: func(c *config, _ *x509.Certificate) { c.PeerName = "127.0.0.2" }, want: "not for 127.0.0.2"},
		"fingerprint": {issuer: other, trust: func(c *config, x *x509.Certificate) {
			c.Fingerprints = []string{"sha256 Fingerprint=" + strings.ToUpper(transport.Fingerprint(x))}
		}},
		"unlisted fingerprint": {want: "unlisted", trust: func(c *config, _ *x509.Certificate) {
			c.CAFile, c.Fingerprints = "", []string{transport.Fingerprint(ca.cert)}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			if c.issuer == nil {
				c.issuer = ca
			}
			if c.cert == nil {
				c.cert = func(*x509.Certificate) {}
			}
			pce, _ := ca.issue("pce")
			pcc, cert := c.issuer.issue("pcc", c.cert)
			pcc.CAFile = ca.file
			if c.trust != nil {
				c.trust(&pce, cert)
			}
			server, _ := connect(t, mustTLS(t, pce), mustTLS(t, pcc))
			if c.want == "" {
				require.NoError(t, server.err)
			} else {
				require.ErrorContains(t, server.err, c.want)
			}
		})
	}
}

func TestFailedHandshakeNeverFallsBack(t *testing.T) {
	ca := newAuthority(t)
	pce, _ := ca.issue("pce", func(c *x509.Certificate) { c.IPAddresses = []net.IP{net.IPv4(127, 0, 0, 9)} })
	pcc, _ := ca.issue("pcc")
	pce.AllowPlain, pcc.AllowPlain = true, true
	_, client := connect(t, mustTLS(t, pce), mustTLS(t, pcc))
	require.ErrorContains(t, client.err, "not for 127.0.0.1")
}

func TestStartTLSErrors(t *testing.T) {
	expired := func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Hour) }
	for name, c := range map[string]struct {
		send, want     []byte
		expired, plain bool
		after          time.Duration
	}{
		"Open when TLS is required":   {send: open, want: pcErr(1, 1)},
		"another message":             {send: keepalive, want: pcErr(25, 2)},
		"StartTLS with a body":        {send: []byte{0x20, 13, 0, 8}, want: pcErr(25, 2)},
		"unable, and TLS is required": {send: startTLS, expired: true, want: pcErr(25, 3)},
		"unable, and plain would do":  {send: startTLS, expired: true, plain: true, want: pcErr(25, 4)},
		"silence":                     {want: pcErr(25, 5), after: time.Minute},
		"PCErr":                       {send: pcErr(25, 3), want: []byte{}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ca := newAuthority(t)
				cfg, _ := ca.issue("pce")
				if c.expired {
					cfg, _ = ca.issue("pce", expired)
				}
				cfg.AllowPlain = c.plain
				ours, theirs := net.Pipe()
				secure, failed, start := mustTLS(t, cfg), make(chan error), time.Now()
				go func() { _, err := secure.Accept(t.Context(), ours); failed <- err }()
				if c.send != nil {
					go func() { _, _ = theirs.Write(c.send) }()
				}
				got, _ := io.ReadAll(theirs)
				assert.Equal(t, c.want, got)
				assert.Equal(t, c.after, time.Since(start))
				assert.Error(t, <-failed)
			})
		})
	}
}

func TestPlainTextOnlyWhenAllowed(t *testing.T) {
	cfg, _ := newAuthority(t).issue("either")
	strict := mustTLS(t, cfg)
	cfg.AllowPlain = true
	lenient := mustTLS(t, cfg)

	address, results := listen(t, lenient.Accept)
	client := dial(t, transport.Dialer{}, address).conn
	_, err := client.Write(open)
	require.NoError(t, err)
	server := <-results
	require.NoError(t, server.err)
	client.Close()
	got, _ := io.ReadAll(server.conn)
	assert.Equal(t, open, got, "the Open is still there for the session")
	assert.Nil(t, transport.PeerCertificate(server.conn))

	for _, c := range []struct {
		answer []byte
		retry  bool
	}{{open, true}, {pcErr(25, 4), true}, {pcErr(25, 3), false}} {
		address, _ := listen(t, func(_ context.Context, conn net.Conn) (net.Conn, error) {
			_, _ = conn.Write(c.answer)
			return conn, conn.(*net.TCPConn).CloseWrite()
		})
		assert.Error(t, dial(t, transport.Dialer{TLS: strict}, address).err)
		assert.Equal(t, c.retry, dial(t, transport.Dialer{TLS: lenient}, address).err == nil)
	}
}

func TestCertificatesReload(t *testing.T) {
	ca := newAuthority(t)
	live, _ := ca.issue("old")
	next, _ := ca.issue("new")
	pcc, _ := ca.issue("pcc")
	pce := mustTLS(t, live)
	served := func() string {
		_, client := connect(t, pce, mustTLS(t, pcc))
		require.NoError(t, client.err)
		return transport.PeerCertificate(client.conn).Subject.CommonName
	}
	require.NoError(t, os.Rename(next.CertFile, live.CertFile))
	assert.Equal(t, "old", served(), "a certificate without its key is not taken")
	require.NoError(t, os.Rename(next.KeyFile, live.KeyFile))
	assert.Equal(t, "new", served())
}

func TestCredentialFiles(t *testing.T) {
	ca := newAuthority(t)
	cfg, _ := ca.issue("pce")
	data, err := os.ReadFile(cfg.CAFile)
	require.NoError(t, err)
	text := string(data)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	require.NoError(t, err)
	for content, want := range map[string]string{
		"\ufeff" + text: "", wide: "", string(ca.cert.Raw): "", strings.ReplaceAll(text, "\n", "\r"): "",
		strings.ReplaceAll(text, "\n", "\r\n"): "", strings.TrimSpace(text): "",
		"": "ca.pem: no CERTIFICATE", text + text[:100]: "cut short",
	} {
		require.NoError(t, os.WriteFile(cfg.CAFile, []byte(content), 0o600))
		if _, err := transport.NewTLS(cfg); want == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, want)
		}
	}
	cfg.CAFile = ""
	_, err = transport.NewTLS(cfg)
	assert.ErrorContains(t, err, "CA file or fingerprints")
	cfg.Fingerprints = []string{"ab:cd"}
	_, err = transport.NewTLS(cfg)
	assert.ErrorContains(t, err, `"ab:cd"`)
}

func TestAcceptEndsWithItsContext(t *testing.T) {
	cfg, _ := newAuthority(t).issue("pce")
	ours, _ := net.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := mustTLS(t, cfg).Accept(ctx, ours)
	assert.ErrorIs(t, err, context.Canceled)
}
