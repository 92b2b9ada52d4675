package config

import (
	"errors"

	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

// P2MP is a peer's settings for trees.
type P2MP struct {
	Refuse          bool              `key:"refuse"`
	FragmentTimeout settings.Duration `key:"fragment_timeout"`
	FragmentBytes   int               `key:"fragment_bytes"`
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
