package transport

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
)

// PeerCertificate returns the verified certificate of the peer on a PCEPS
// connection, and nil on any other.
func PeerCertificate(conn net.Conn) *x509.Certificate {
	if tc, ok := conn.(*tls.Conn); ok {
		if chain := tc.ConnectionState().PeerCertificates; len(chain) > 0 {
			return chain[0]
		}
	}
	return nil
}

// Fingerprint returns a certificate's SHA-256 hash as [TLSOptions.Fingerprints]
// takes it.
func Fingerprint(cert *x509.Certificate) string {
	sum := sha256.Sum256(cert.Raw)
	return hex.EncodeToString(sum[:])
}

// config builds the settings of one handshake (RFC 8253 §3.4). crypto/tls
// prefers the newest version and has no early data on TCP, as RFC 9916 asks.
func (t *TLS) config(peerName string, peerUsage x509.ExtKeyUsage) *tls.Config {
	c := t.fresh()
	cfg := &tls.Config{
		MinVersion: tls.VersionTLS12,
		CipherSuites: []uint16{
			tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
			tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256, tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
			tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, tls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
		},
		Certificates:           []tls.Certificate{c.own},
		GetClientCertificate:   func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &c.own, nil },
		SessionTicketsDisabled: true,
		ServerName:             peerName,
		ClientAuth:             tls.RequireAnyClientCert,
		// The built-in check knows neither fingerprints nor common names, so verify does all of it.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			return t.verify(c, state.PeerCertificates, peerName, peerUsage)
		},
	}
	if len(t.pins) == 0 { // Naming authorities would make a pinned peer withhold its certificate.
		cfg.ClientCAs = c.roots
	}
	return cfg
}

func (t *TLS) verify(c *credentials, presented []*x509.Certificate, name string, usage x509.ExtKeyUsage) error {
	if len(presented) == 0 {
		return errors.New("the peer sent no certificate")
	}
	leaf := presented[0]
	if t.pins[sha256.Sum256(leaf.Raw)] {
		return nil
	}
	if c.roots == nil {
		return fmt.Errorf("certificate %q has the unlisted fingerprint %s", leaf.Subject, Fingerprint(leaf))
	}
	opts := x509.VerifyOptions{Roots: c.roots, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{usage}}
	for _, cert := range presented[1:] {
		opts.Intermediates.AddCert(cert)
	}
	chains, err := leaf.Verify(opts)
	if err != nil {
		return fmt.Errorf("certificate %q: %w", leaf.Subject, err)
	}
	for _, chain := range chains {
		for i := 1; i < len(chain); i++ {
			if c.isRevoked(chain[i-1], chain[i]) {
				return fmt.Errorf("certificate %q is revoked", chain[i-1].Subject)
			}
		}
	}
	if name != "" && !hasName(leaf, name) {
		return fmt.Errorf("certificate %q is for %q and %v, not for %s", leaf.Subject, leaf.DNSNames, leaf.IPAddresses, name)
	}
	return nil
}

func (c *credentials) isRevoked(cert, issuer *x509.Certificate) bool {
	for _, list := range c.revoked {
		if !bytes.Equal(list.RawIssuer, issuer.RawSubject) {
			continue
		}
		for _, entry := range list.RevokedCertificateEntries {
			if entry.SerialNumber.Cmp(cert.SerialNumber) == 0 {
				return true
			}
		}
	}
	return false
}

// hasName consults the common name only if the certificate has no alternative
// name of the kind that is asked for.
func hasName(cert *x509.Certificate, name string) bool {
	if addr, err := netip.ParseAddr(name); err == nil {
		if len(cert.IPAddresses) == 0 {
			common, err := netip.ParseAddr(cert.Subject.CommonName)
			return err == nil && common == addr
		}
	} else if len(cert.DNSNames) == 0 {
		return strings.EqualFold(cert.Subject.CommonName, strings.TrimSuffix(name, "."))
	}
	return cert.VerifyHostname(name) == nil
}
