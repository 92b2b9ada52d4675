package config

import (
	"errors"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

// Stateful is the control of LSPs, as in [stateful.Options].
type Stateful struct {
	StateTimeout       settings.Duration `key:"state_timeout"`
	UpdateTimeout      settings.Duration `key:"update_timeout"`
	RetryInterval      settings.Duration `key:"retry_interval"`
	ReoptimizeInterval settings.Duration `key:"reoptimize_interval"`
	// Threshold is 0 if any saving will do.
	Threshold float64 `key:"threshold"`
}

func defaultStateful() Stateful {
	return Stateful{
		StateTimeout: settings.Duration(2 * time.Minute), UpdateTimeout: settings.Duration(30 * time.Second),
		RetryInterval: settings.Duration(30 * time.Second), Threshold: 0.05,
	}
}

// Check implements [settings.Checker].
func (s *Stateful) Check() error {
	if s.Threshold >= 1 {
		return errors.New("threshold is a share below 1, such as 0.05")
	}
	if min(s.StateTimeout, s.UpdateTimeout, s.RetryInterval) == 0 {
		return errors.New("of the times, only reoptimize_interval can be 0")
	}
	return nil
}
