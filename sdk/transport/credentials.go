package transport

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

const maxCredentialFile = 16 << 20

// TLSOptions say who we are and whom we trust. Both ends always present a
// certificate. At least one of CAFile and Fingerprints is needed; a peer that
// satisfies either is trusted.
type TLSOptions struct {
	// CertFile holds our certificate, then any intermediates, and KeyFile its
	// private key. Both are PEM, and may be the same file.
	CertFile, KeyFile string
	// CAFile holds the PEM certificates of the authorities that we trust.
	CAFile string
	// CRLFile optionally holds revocation lists, in PEM or one in DER.
	CRLFile string
	// Fingerprints are SHA-256 hashes of certificates that are trusted as they
	// are, whatever their issuer, names and dates: hex, with or without colons.
	Fingerprints []string
	// PeerName is a DNS name or IP address that a certificate from one of the
	// authorities must carry. If it is empty, a PCC expects the host that it
	// dialled, and a PCE accepts any name.
	PeerName string
	// AllowPlain also permits sessions without TLS. Each is logged as a warning.
	AllowPlain bool
	// Logger may be nil.
	Logger hclog.Logger
}

// TLS secures connections with PCEPS. It is safe for concurrent use.
//
// Before each handshake it reads its files again if they have changed. If they
// no longer load, as when a new certificate is written before its key, it logs
// why and goes on with the last good set. Established sessions are not affected.
type TLS struct {
	cfg  TLSOptions
	log  hclog.Logger
	pins map[[sha256.Size]byte]bool

	mu      sync.Mutex
	current *credentials
	tried   [4]os.FileInfo
}

type credentials struct {
	own     tls.Certificate
	roots   *x509.CertPool
	revoked []*x509.RevocationList
}

// NewTLS checks cfg and loads its files.
func NewTLS(cfg TLSOptions) (*TLS, error) {
	switch {
	case cfg.CertFile == "" || cfg.KeyFile == "":
		return nil, errors.New("PCEPS needs a certificate file and a key file")
	case cfg.CAFile == "" && len(cfg.Fingerprints) == 0:
		return nil, errors.New("PCEPS needs a CA file or fingerprints to check peers against")
	}
	t := &TLS{cfg: cfg, log: cfg.Logger, pins: map[[sha256.Size]byte]bool{}}
	if t.log == nil {
		t.log = hclog.NewNullLogger()
	}
	for _, text := range cfg.Fingerprints {
		digits := strings.ToLower(text[strings.LastIndex(text, "=")+1:]) // openssl prints a label first
		digits = strings.NewReplacer("sha256:", "", ":", "", " ", "").Replace(strings.TrimSpace(digits))
		sum, err := hex.DecodeString(digits)
		if err != nil || len(sum) != sha256.Size {
			return nil, fmt.Errorf("fingerprint %q is not a SHA-256 hash of 64 hex digits", text)
		}
		t.pins[[sha256.Size]byte(sum)] = true
	}
	t.tried = t.stat()
	var err error
	if t.current, err = t.load(); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *TLS) stat() (infos [4]os.FileInfo) {
	for i, name := range [...]string{t.cfg.CertFile, t.cfg.KeyFile, t.cfg.CAFile, t.cfg.CRLFile} {
		infos[i], _ = os.Stat(name) // load reports a missing file.
	}
	return infos
}

func unchanged(a, b os.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() && a.ModTime().Equal(b.ModTime())
}

// fresh returns the newest credentials that load.
func (t *TLS) fresh() *credentials {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.stat()
	for i := range now {
		if unchanged(now[i], t.tried[i]) {
			continue
		}
		t.tried = now
		if c, err := t.load(); err != nil {
			t.log.Error("PCEPS files changed but do not load; keeping the earlier ones", "error", err)
		} else {
			t.current = c
			t.log.Info("PCEPS certificates reloaded", "expires", c.own.Leaf.NotAfter)
		}
		break
	}
	return t.current
}

func (t *TLS) load() (*credentials, error) {
	cert, err := readCredential(t.cfg.CertFile)
	if err != nil {
		return nil, err
	}
	key, err := readCredential(t.cfg.KeyFile)
	if err != nil {
		return nil, err
	}
	c := new(credentials)
	if c.own, err = tls.X509KeyPair(cert, key); err != nil {
		return nil, fmt.Errorf("%s with %s: %w", t.cfg.CertFile, t.cfg.KeyFile, err)
	}
	if t.cfg.CAFile != "" {
		authorities, err := readBlocks(t.cfg.CAFile, "CERTIFICATE", x509.ParseCertificate)
		if err != nil {
			return nil, err
		}
		c.roots = x509.NewCertPool()
		for _, ca := range authorities {
			c.roots.AddCert(ca)
		}
	}
	if t.cfg.CRLFile != "" {
		if c.revoked, err = readBlocks(t.cfg.CRLFile, "X509 CRL", x509.ParseRevocationList); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// readBlocks parses each PEM block of a kind, or else the whole file as DER.
func readBlocks[T any](name, kind string, parse func([]byte) (T, error)) ([]T, error) {
	data, err := readCredential(name)
	if err != nil {
		return nil, err
	}
	var items []T
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != kind {
			continue
		}
		item, err := parse(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s: %s number %d: %w", name, kind, len(items)+1, err)
		}
		items = append(items, item)
	}
	// pem.Decode passes over a damaged block, which here could hide a revocation.
	if begun := bytes.Count(data, []byte("-----BEGIN "+kind+"-----")); begun != len(items) {
		return nil, fmt.Errorf("%s: %d of its %s blocks are cut short or damaged", name, begun-len(items), kind)
	}
	if len(items) > 0 {
		return items, nil
	}
	if item, err := parse(data); err == nil {
		return []T{item}, nil
	}
	return nil, fmt.Errorf("%s: no %s block in it", name, kind)
}

// readCredential reads PEM however an editor saved it, and DER as it is.
func readCredential(name string) ([]byte, error) {
	data, err := textfile.ReadBytes(name, maxCredentialFile)
	if text, notText := textfile.Decode(data); err == nil && notText == nil {
		return []byte(text), nil
	}
	return data, err
}
