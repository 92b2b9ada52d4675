package config

import (
	"errors"
	"net/netip"

	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

// Topology says where the network comes from: a file, or BGP-LS.
type Topology struct {
	File  settings.Path `key:"file,short"`
	BGPLS BGPLS         `key:"bgp_ls"`
}

// Check implements [settings.Checker].
func (t *Topology) Check() error {
	if t.File != "" && len(t.BGPLS.Peers) > 0 {
		return errors.New("give either a file or bgp_ls, not both")
	}
	return nil
}

// BGPLS is the BGP speaker that learns the network.
type BGPLS struct {
	AS         uint32            `key:"as"`
	RouterID   netip.Addr        `key:"router_id"`
	Listen     Address           `key:"listen"`
	StaleTime  settings.Duration `key:"stale_time"`
	SettleTime settings.Duration `key:"settle_time"`
	Peers      []BGPPeer         `key:"peers"`
}

// BGPPeer is a router or reflector to learn from.
type BGPPeer struct {
	Address      netip.Addr      `key:"address,short"`
	Port         uint16          `key:"port"`
	AS           uint32          `key:"as"`
	LocalAddress netip.Addr      `key:"local_address"`
	Passive      bool            `key:"passive"`
	Password     settings.Secret `key:"password"`
}
