package config

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/store/etcd"
)

// Store is the etcd that a cluster shares, and this daemon's membership.
type Store struct {
	Address  StoreAddress      `key:"address,short"`
	User     string            `key:"user"`
	Password settings.Secret   `key:"password"`
	TLS      StoreTLS          `key:"tls"`
	Timeout  settings.Duration `key:"timeout"`
	Member   string            `key:"member"`
	Lease    settings.Duration `key:"lease"`
}

// StoreTLS protects the connections to etcd.
type StoreTLS struct {
	CA   settings.Path `key:"ca"`
	Cert settings.Path `key:"cert"`
	Key  settings.Path `key:"key"`
}

// StoreAddress is as [etcd.ParseURL] reads it.
type StoreAddress string

// UnmarshalText implements [encoding.TextUnmarshaler].
func (a *StoreAddress) UnmarshalText(text []byte) error {
	_, err := etcd.ParseURL(string(text))
	if err == nil {
		*a = StoreAddress(text)
	}
	return err
}

func defaultStore() Store {
	return Store{Timeout: settings.Duration(5 * time.Second), Lease: settings.Duration(5 * time.Second)}
}

// Check implements [settings.Checker].
func (s *Store) Check() error {
	switch {
	case (s.User == "") != (s.Password == ""):
		return errors.New("give user and password together")
	case (s.TLS.Cert == "") != (s.TLS.Key == ""):
		return errors.New("give tls.cert and tls.key together")
	case time.Duration(s.Lease) < 2*time.Second:
		return errors.New("lease must be at least 2s")
	case s.Timeout == 0:
		return errors.New("timeout cannot be 0")
	}
	return nil
}

// Etcd reads the certificates, and returns how to reach etcd, or nil if it is not
// in use.
func (s *Store) Etcd() (*etcd.Options, error) {
	if s.Address == "" {
		return nil, nil
	}
	c, err := etcd.ParseURL(string(s.Address))
	if err == nil && s.TLS != (StoreTLS{}) {
		c.TLS, err = s.TLS.load()
	}
	if err != nil {
		return nil, fmt.Errorf("store: %w", err)
	}
	c.User, c.Password, c.Timeout = s.User, string(s.Password), time.Duration(s.Timeout)
	return &c, nil
}

const maxPEM = 16 << 20

func (t StoreTLS) load() (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if t.CA != "" {
		text, err := textfile.Read(string(t.CA), maxPEM)
		if err != nil {
			return nil, err
		}
		if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM([]byte(text)) {
			return nil, fmt.Errorf("%s has no certificate in PEM form", t.CA)
		}
	}
	if t.Cert == "" {
		return c, nil
	}
	c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return t.pair() }
	_, err := t.pair()
	return c, err
}

func (t StoreTLS) pair() (*tls.Certificate, error) {
	cert, certErr := textfile.Read(string(t.Cert), maxPEM)
	key, keyErr := textfile.Read(string(t.Key), maxPEM)
	if err := errors.Join(certErr, keyErr); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
	if err != nil {
		return nil, fmt.Errorf("%s and %s: %w", t.Cert, t.Key, err)
	}
	return &pair, nil
}
