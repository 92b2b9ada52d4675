package cli_test

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/certtest"
	"github.com/pcekit/pcekit/sdk/transport"
)

// selfSigned writes a certificate for 127.0.0.1 with its key, and the certificate alone.
func selfSigned(t *testing.T) (withKey, alone, fingerprint string) {
	cert, key := certtest.SelfSigned(t, "127.0.0.1")
	block, _ := pem.Decode(cert)
	return bintest.File(t, "own.pem", string(cert)+string(key)), bintest.File(t, "cert.pem", string(cert)),
		transport.Fingerprint(&x509.Certificate{Raw: block.Bytes})
}

func TestPCEPSThroughTheBinary(t *testing.T) {
	server, serverCert, _ := selfSigned(t)
	router, _, routerPrint := selfSigned(t)
	stranger, strangerCert, _ := selfSigned(t)
	d := serveBackbone(t, "--config", bintest.File(t, "c.yaml", fmt.Sprintf(
		"defaults: {tls: {cert: %q}}\npeers: [{prefix: 127.0.0.0/8, tls: {fingerprints: %q}}]", server, routerPrint)))
	ask := func(args ...string) int {
		return bintest.Run(t, append([]string{"request", "--pce", d.PCE, "--from", "10.0.0.1", "--to", "10.0.0.2"}, args...)...).Status
	}
	assert.Zero(t, ask("--tls-cert", router, "--tls-ca", serverCert))
	assert.Equal(t, 1, ask(), "plain text")
	assert.Equal(t, 1, ask("--tls-cert", stranger, "--tls-ca", serverCert), "an unknown router")
	assert.Equal(t, 1, ask("--tls-cert", router, "--tls-ca", strangerCert), "an unknown PCE")
	assert.Equal(t, 1, ask("--tls-ca", serverCert), "half the flags must not mean plain text")
}

func TestMD5ThroughTheBinary(t *testing.T) {
	l, err := transport.Listen(t.Context(), "127.0.0.1:0", map[netip.Prefix]transport.Key{netip.MustParsePrefix("127.0.0.1/32"): "k"})
	if errors.Is(err, transport.ErrMD5Unsupported) {
		t.Skip(err)
	}
	require.NoError(t, errors.Join(err, l.Close()))

	first, second := bintest.File(t, "key", "hunter2-a\n"), bintest.File(t, "key", "hunter2-b")
	const peers = "peers: [{prefix: 127.0.0.1, md5_key: %s}]\n"
	file := bintest.File(t, "c.yaml", fmt.Sprintf(peers, "{file: "+first+"}"))
	d := serveBackbone(t, "--config", file, "--log-level", "trace")
	ask := func(args ...string) bintest.Result {
		return bintest.Run(t, append([]string{"request", "--pce", d.PCE, "--from", "10.0.0.1", "--to", "10.0.0.2"}, args...)...)
	}
	assert.Zero(t, ask("--md5-key-file", first).Status)
	assert.Contains(t, ask("--timeout", "200ms").Stderr, "TCP-MD5")

	reload := func(text, outcome string) {
		require.NoError(t, errors.Join(os.WriteFile(file, []byte(text), 0o600), d.Signal(syscall.SIGHUP)))
		d.Await(outcome)
	}
	reload(fmt.Sprintf(peers, "hunter2-b")+"plugins: {load: absent}", "the reload failed")
	assert.Zero(t, ask("--md5-key-file", first).Status, "a failed reload keeps the old key")
	reload(fmt.Sprintf(peers, "hunter2-b"), "reloaded")
	assert.Zero(t, ask("--md5-key-file", second).Status)
	assert.Equal(t, 1, ask("--md5-key-file", first, "--timeout", "200ms").Status)
	assert.NotContains(t, d.Log(), "hunter2")
}
