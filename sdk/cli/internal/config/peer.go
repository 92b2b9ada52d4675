package config

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
	"github.com/pcekit/pcekit/sdk/spec"
)

// Peer allows the routers in a prefix.
type Peer struct {
	Prefix       AddressRange `key:"prefix,short"`
	Node         string       `key:"node"`
	PeerSettings `key:",inline"`
	// Written is the entry in the configuration, for errors.
	Written settings.Value
}

// PeerSettings are what a peer takes from the defaults unless it says otherwise.
type PeerSettings struct {
	Timers     Timers          `key:"timers"`
	Dialects   []Dialect       `key:"dialects"`
	Algorithms []string        `key:"algorithms"`
	Policy     Policy          `key:"policy"`
	Limits     Limits          `key:"limits"`
	TLS        TLS             `key:"tls"`
	MD5Key     settings.Secret `key:"md5_key"`

	P2MP  P2MP               `key:"p2mp"`
	GMPLS gmpls.PeerSettings `key:"gmpls"`

	Extensions map[string]settings.Value `key:"extensions"`
}

func defaultPeerSettings() PeerSettings {
	return PeerSettings{
		Timers: Timers{Keepalive: Timer(30 * time.Second), Sync: settings.Duration(time.Minute)},
		Limits: Limits{Sessions: 1 << 16, Requests: 1024, LSPs: 200_000, Backlog: 32 << 20, UnknownMessages: 5, UnknownRequests: 5},
		TLS:    TLS{Enabled: true},
		P2MP:   defaultP2MP(),
	}
}

// maxMD5Key is the longest key that TCP-MD5 takes.
const maxMD5Key = 80

// Check implements [settings.Checker].
func (p *PeerSettings) Check() error {
	if len(p.MD5Key) > maxMD5Key {
		return fmt.Errorf("md5_key is longer than %d bytes", maxMD5Key)
	}
	return nil
}

func (c *Config) decodePeers() error {
	var errs []error
	lines := map[AddressRange]int{}
	for _, v := range c.Listed {
		p := Peer{PeerSettings: c.Defaults, Written: v}
		// A peer that says anything of TLS wants it, even if the defaults turn it off.
		p.TLS.Enabled, p.TLS.given = true, false
		err := v.Decode("peers", &p)
		if !p.TLS.given {
			p.TLS = c.Defaults.TLS
		}
		if line, repeated := lines[p.Prefix]; err == nil && !p.Prefix.IsValid() {
			err = v.Errorf("a peer needs a prefix, such as 10.0.0.0/24")
		} else if err == nil && repeated {
			err = v.Errorf("peer %v is already listed on line %d", p.Prefix, line)
		}
		lines[p.Prefix] = v.Place.Line
		c.Peers, errs = append(c.Peers, p), append(errs, err)
	}
	if len(c.Peers) == 0 && c.Defaults.MD5Key != "" {
		errs = append(errs, errors.New("defaults.md5_key: a key applies to prefixes, so list the peers"))
	}
	return errors.Join(append(errs, checkNestedKeys(c.Peers))...)
}

// checkNestedKeys refuses a peer with no TCP-MD5 key inside a prefix that has one.
// The kernel would drop its packets without a word.
func checkNestedKeys(peers []Peer) error {
	keyed := map[netip.Prefix]bool{}
	for _, p := range peers {
		keyed[p.Prefix.Prefix] = p.MD5Key != ""
	}
	for _, p := range peers {
		for bits := p.Prefix.Bits() - 1; bits >= 0 && p.MD5Key == ""; bits-- {
			if outer := netip.PrefixFrom(p.Prefix.Addr(), bits).Masked(); keyed[outer] {
				return p.Written.Errorf("peer %v needs an md5_key, since it is within %v, which has one", p.Prefix, outer)
			}
		}
	}
	return nil
}

// AddressRange is a prefix, or one address.
type AddressRange struct{ netip.Prefix }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *AddressRange) UnmarshalText(text []byte) error {
	if addr, err := netip.ParseAddr(string(text)); err == nil {
		r.Prefix = netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen())
		return nil
	}
	prefix, err := netip.ParsePrefix(string(text))
	switch {
	case err != nil || prefix.Addr().Is4In6():
		return fmt.Errorf("%q is neither an address nor a prefix such as 10.0.0.0/24", text)
	case prefix != prefix.Masked():
		return fmt.Errorf("%v has bits set after its length: say %v for them all, or %v for one router", prefix, prefix.Masked(), prefix.Addr())
	}
	r.Prefix = prefix
	return nil
}

// Timers are a [pce.Timers], in which a Keepalive of 0 means none.
type Timers struct {
	Keepalive    Timer             `key:"keepalive"`
	DeadTimer    Timer             `key:"dead_timer"`
	MinKeepalive Timer             `key:"min_keepalive"`
	MaxKeepalive Timer             `key:"max_keepalive"`
	Sync         settings.Duration `key:"sync"`
}

// Timer is a time that fits in an Open.
type Timer time.Duration

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *Timer) UnmarshalText(text []byte) error {
	err := (*settings.Duration)(t).UnmarshalText(text)
	if d := time.Duration(*t); err == nil && (d > 255*time.Second || d%time.Second != 0) {
		return fmt.Errorf("%v is not a whole number of seconds from 0 to 255", d)
	}
	return err
}

// Dialect is a draft that a peer speaks in place of an RFC.
type Dialect string

// The dialects.
const (
	Stateful2012 Dialect = "stateful-2012"
	GMPLS11      Dialect = "gmpls-11"
)

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Dialect) UnmarshalText(text []byte) error {
	if *d = Dialect(strings.ToLower(string(text))); !slices.Contains([]Dialect{Stateful2012, GMPLS11}, *d) {
		return fmt.Errorf("%q is not a dialect: use %s or %s", text, Stateful2012, GMPLS11)
	}
	return nil
}

// Policy is a [pce.Policy].
type Policy struct {
	RefuseStrictPaths     bool             `key:"refuse_strict_paths"`
	RefuseComputedMetrics bool             `key:"refuse_computed_metrics"`
	RefuseSupplyOF        bool             `key:"refuse_supply_of"`
	RefusePerformance     bool             `key:"refuse_performance"`
	RefuseDelegation      bool             `key:"refuse_delegation"`
	Objectives            []spec.Objective `key:"objectives"`
}

// Limits are a [pce.Limits].
type Limits struct {
	Sessions        int     `key:"sessions"`
	SharedAddress   bool    `key:"shared_address"`
	RequestRate     float64 `key:"request_rate"`
	Requests        int     `key:"requests"`
	LSPs            int     `key:"lsps"`
	Backlog         int     `key:"backlog"`
	UnknownMessages int     `key:"unknown_messages"`
	UnknownRequests int     `key:"unknown_requests"`
}

// Check implements [settings.Checker].
func (l *Limits) Check() error {
	if min(l.Sessions, l.Requests, l.LSPs, l.Backlog, l.UnknownMessages, l.UnknownRequests) == 0 {
		return errors.New("only request_rate can be 0; leave another limit out to get its default")
	}
	return nil
}

// TLS is PCEPS. It is in use if any of it is given, unless Enabled is false.
type TLS struct {
	Enabled      bool          `key:"enabled,short"`
	Cert         settings.Path `key:"cert"`
	Key          settings.Path `key:"key"`
	CA           settings.Path `key:"ca"`
	CRL          settings.Path `key:"crl"`
	Fingerprints []string      `key:"fingerprints"`
	PeerName     string        `key:"peer_name"`
	AllowPlain   bool          `key:"allow_plain"`
	given        bool
}

// Check implements [settings.Checker]. The files are checked when they are read,
// since a peer may complete what the defaults begin.
func (t *TLS) Check() error {
	t.given = true
	return nil
}

// InUse reports whether the peer must, or may, speak PCEPS.
func (t *TLS) InUse() bool { return t.given && t.Enabled }
