// Package config is the daemon's configuration: its keys, their defaults and
// what makes them fit together. docs/configuration.md describes every key, and a
// test holds it to that. Each section has a file.
package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

// The defaults that clients share.
const (
	DefaultListen = "127.0.0.1:4189"
	DefaultAPI    = "127.0.0.1:4190"
	// Prefix starts the names of the environment's variables.
	Prefix = "PCEKIT_"
)

// Config is all that the daemon can be told.
type Config struct {
	Listen   []Address     `key:"listen"`
	API      API           `key:"api"`
	StateDir settings.Path `key:"state_dir"`
	Store    Store         `key:"store"`
	Log      Log           `key:"log"`
	Topology Topology      `key:"topology"`
	Plugins  Plugins       `key:"plugins"`
	Stateful Stateful      `key:"stateful"`
	Workers  int           `key:"workers"`
	Overload int           `key:"overload"`
	// Disable names the standard extensions to leave out.
	Disable []Standard `key:"disable"`

	Defaults PeerSettings `key:"defaults,reload"`
	// Peers each start from Defaults, so they are decoded from Listed afterwards.
	Listed []settings.Value `key:"peers,reload"`
	Peers  []Peer

	// Extensions has a section for each of a vendor's extensions.
	Extensions map[string]settings.Value `key:"extensions"`
}

// Default returns the configuration of a daemon that is told nothing.
func Default() *Config {
	return &Config{
		Listen:   []Address{DefaultListen},
		API:      API{Listen: DefaultAPI},
		Store:    defaultStore(),
		Log:      Log{Level: Level(hclog.Info), Format: "text"},
		Plugins:  defaultPlugins(),
		Stateful: defaultStateful(),
		Workers:  1024,
		Overload: 1 << 14,
		Defaults: defaultPeerSettings(),
	}
}

// Sources is where a configuration comes from. Flags override the environment,
// which overrides the file.
type Sources struct {
	// File may be empty.
	File    string
	Environ []string
	Flags   []settings.Value
}

// Load reads the sources afresh.
func (s Sources) Load() (*Config, error) {
	var file settings.Value
	var err error
	if s.File != "" {
		if file, err = settings.ReadFile(s.File); err != nil {
			return nil, err
		}
	}
	environment, _ := settings.FromEnvironment[Config](Prefix, s.Environ)
	return load(slices.Concat([]settings.Value{file}, environment, s.Flags))
}

func load(layers []settings.Value) (*Config, error) {
	c := Default()
	if err := errors.Join(settings.Load(c, layers...), c.decodePeers()); err != nil {
		return nil, err
	}
	if len(c.Listen) == 0 {
		return nil, errors.New("listen: give at least one address")
	}
	return c, nil
}

// Unknown lists the environment's variables that look like ours and are not.
// They are no error, since a container platform makes up such names.
func (s Sources) Unknown() []string {
	_, unknown := settings.FromEnvironment[Config](Prefix, s.Environ)
	others := []string{"CONFIG", "PCE", "API_CA", "API_CERT", "API_KEY"} // of the commands themselves
	return slices.DeleteFunc(unknown, func(name string) bool { return slices.Contains(others, strings.TrimPrefix(name, Prefix)) })
}

// Standard names a standard extension.
type Standard string

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Standard) UnmarshalText(text []byte) error {
	names := []string{"stateful", "sr", "p2mp", "gmpls"}
	if *s = Standard(strings.ToLower(string(text))); !slices.Contains(names, string(*s)) {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(names, ", "))
	}
	return nil
}

// Enabled reports whether a standard extension is on.
func (c *Config) Enabled(name Standard) bool { return !slices.Contains(c.Disable, name) }

// Address is a host to listen on, with or without a port.
type Address string

// UnmarshalText implements [encoding.TextUnmarshaler].
func (a *Address) UnmarshalText(text []byte) error {
	_, port, err := net.SplitHostPort(Address(text).WithPort("0"))
	if _, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil || len(text) == 0 || strings.ContainsAny(string(text), "/ ") {
		return fmt.Errorf("%q is not an address such as 127.0.0.1:4189 or [::1]:4189", text)
	}
	*a = Address(text)
	return nil
}

// WithPort adds a port if there is none.
func (a Address) WithPort(port string) string {
	host := strings.Trim(string(a), "[]")
	if _, err := netip.ParseAddr(host); err == nil || !strings.Contains(host, ":") {
		return net.JoinHostPort(host, port)
	}
	return string(a)
}
