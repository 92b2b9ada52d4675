package config

import (
	"errors"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

// P2MP is a peer's settings for trees.
type P2MP struct {
	Refuse           bool              `key:"refuse"`
	RefuseReports    bool              `key:"refuse_reports"`
	RefuseUpdates    bool              `key:"refuse_updates"`
	RefuseInitiation bool              `key:"refuse_initiation"`
	FragmentTimeout  settings.Duration `key:"fragment_timeout"`
	FragmentBytes    int               `key:"fragment_bytes"`
}

func defaultP2MP() P2MP {
	return P2MP{FragmentTimeout: settings.Duration(p2mp.DefaultTimeout), FragmentBytes: p2mp.DefaultMaxBytes}
}

// Check implements [settings.Checker].
func (p *P2MP) Check() error {
	if p.FragmentTimeout <= 0 || p.FragmentBytes <= 0 {
		return errors.New("the limits on fragments cannot be 0; leave one out to get its default")
	}
	return nil
}

// Withheld returns the stateful capabilities that the peer is not offered.
func (p *P2MP) Withheld() (flags mpls.CapabilityFlags) {
	if p.RefuseReports {
		flags |= p2mp.CapReport
	}
	if p.RefuseUpdates {
		flags |= p2mp.CapUpdate
	}
	if p.RefuseInitiation {
		flags |= p2mp.CapInitiate
	}
	return flags
}
