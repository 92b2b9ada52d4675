// Package etcd keeps intent in etcd, version 3.4 or later, where several PCEs
// can share it. Package cluster makes one PCE of them.
//
// Under the prefix, the key "format" holds the version of the layout, and each
// entry is "intent/" and its key.
package etcd

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/store"
)

const (
	defaultPort   = "2379"
	defaultPrefix = "/pcekit"
	maxPrefix     = 255
)

// Options say where etcd is. Only Endpoints is required.
type Options struct {
	// Endpoints are the servers of one etcd, each a host and a port.
	Endpoints []string
	// Prefix and a slash are before every key. The default is "/pcekit". PCEs
	// with different prefixes know nothing of each other.
	Prefix string
	// TLS, if set, protects the connections.
	TLS *tls.Config
	// User and Password are for an etcd with authentication.
	User, Password string
	// Timeout bounds each request. The default is 5 s.
	Timeout time.Duration
}

// ParseURL reads etcd://HOST[:PORT][,HOST[:PORT]...][/PREFIX]. With etcds://,
// the connections use TLS. Its errors never quote a password.
func ParseURL(text string) (Options, error) {
	var c Options
	scheme, rest, _ := strings.Cut(text, "://")
	switch scheme = strings.ToLower(scheme); {
	case strings.Contains(text, "@"):
		return c, errors.New("a user and a password are given apart from the address, where they would be seen")
	case scheme != "etcd" && scheme != "etcds":
		return c, errors.New("give an address such as etcd://10.0.0.1:2379,10.0.0.2:2379/pcekit, or etcds:// for TLS")
	case strings.ContainsAny(rest, "?#") || strings.ContainsFunc(rest, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }):
		return c, errors.New("the address of etcd takes no options and no spaces")
	case scheme == "etcds":
		c.TLS = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	hosts, prefix, _ := strings.Cut(rest, "/")
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		c.Prefix = "/" + prefix
	}
	for i, endpoint := range strings.Split(hosts, ",") {
		if !strings.Contains(endpoint, ":") || strings.HasSuffix(endpoint, "]") {
			endpoint += ":" + defaultPort
		}
		host, port, err := net.SplitHostPort(endpoint)
		if n, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil || n == 0 || host == "" {
			return Options{}, fmt.Errorf("server %d of etcd is not a host with an optional port, such as 10.0.0.1:2379 or [::1]", i+1)
		}
		c.Endpoints = append(c.Endpoints, endpoint)
	}
	return c, nil
}

// String gives the address, without the user or the password.
func (c Options) String() string {
	scheme := "etcd://"
	if c.TLS != nil {
		scheme = "etcds://"
	}
	return scheme + strings.Join(c.Endpoints, ",") + "/" + strings.Trim(cmp.Or(c.Prefix, defaultPrefix), "/")
}

// GoString hides the password.
func (c Options) GoString() string { return c.String() }

// Open returns the store. It fails if etcd refuses the credentials, or if the
// prefix holds a newer store or another program's keys.
//
// It does not fail if etcd cannot be reached. Until it can, calls fail with
// [store.ErrUnavailable], and watches wait.
func Open(ctx context.Context, c Options) (store.Store, error) {
	switch {
	case len(c.Endpoints) == 0:
		return nil, errors.New("no server of etcd is given")
	case (c.User == "") != (c.Password == ""):
		return nil, errors.New("etcd takes a user and a password together")
	case len(c.Prefix) > maxPrefix:
		return nil, fmt.Errorf("the prefix is longer than %d bytes", maxPrefix)
	case c.Timeout < 0:
		return nil, errors.New("the timeout is negative")
	}
	c.Timeout = cmp.Or(c.Timeout, 5*time.Second)
	s := kv.NewStore(newDatabase(c))
	if err := s.Verify(ctx); errors.Is(err, kv.ErrFormat) {
		return nil, errors.Join(fmt.Errorf("%v: %w", c, err), s.Close())
	} else if errors.Is(err, kv.ErrDenied) || ctx.Err() != nil {
		return nil, errors.Join(cmp.Or(ctx.Err(), err), s.Close())
	}
	return s, nil
}
