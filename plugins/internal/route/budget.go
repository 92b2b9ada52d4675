package route

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
)

// Limits on the budget of one problem, in steps. A step is about the work of
// visiting one node, and can cost some tens of bytes until the problem ends.
const (
	DefaultBudget = 1_000_000
	MaxBudget     = 20_000_000
)

// overdraft is how many times its budget a problem may take beyond it, for work
// that is no search but without which there is no answer at all.
const overdraft = 4

// stepsPerPoll is how often a search looks whether it has been cancelled.
const stepsPerPoll = 2048

// Settings are the configuration of an algorithm built on this package.
type Settings struct {
	// Budget is how many steps one problem may take.
	Budget int64 `json:"budget"`
}

// Configure implements algo.Configurer. It changes nothing if it fails.
func (s *Settings) Configure(settings json.RawMessage) error {
	if len(bytes.TrimSpace(settings)) == 0 {
		return nil
	}
	var given map[string]json.RawMessage
	if err := json.Unmarshal(settings, &given); err != nil {
		return fmt.Errorf("the settings are not a JSON object: %w", err)
	}
	next := *s
	for key, value := range given {
		if key != "budget" {
			return fmt.Errorf("unknown setting %q: the only one is \"budget\"", key)
		}
		// A number from the environment arrives as a string, and 1e6 is whole.
		var number json.Number
		err := json.Unmarshal(value, &number)
		steps, _ := number.Float64()
		if next.Budget = int64(steps); err != nil || steps < 1 || steps > MaxBudget || float64(next.Budget) != steps {
			return fmt.Errorf("budget is %s: it must be a whole number of steps from 1 to %d", value, MaxBudget)
		}
	}
	*s = next
	return nil
}

// Budget is what is left of the work that one problem may take. It counts steps
// and not time, so that an answer does not depend on the machine's load.
type Budget struct {
	// CutOff records that some search stopped short of a proof.
	CutOff bool

	ctx                   context.Context
	steps, left, nextPoll int64
	err                   error
}

// NewBudget returns a budget that also runs out when ctx ends.
func NewBudget(ctx context.Context, steps int64) Budget {
	return Budget{ctx: ctx, steps: steps, left: steps, nextPoll: steps - stepsPerPoll, err: ctx.Err()}
}

// Spend records steps taken.
func (b *Budget) Spend(steps int) {
	if b.left -= int64(steps); b.left <= b.nextPoll {
		b.nextPoll, b.err = b.left-stepsPerPoll, b.ctx.Err()
	}
}

// cancelled looks at the context now, between steps of work that is not counted.
func (b *Budget) cancelled() bool {
	b.err = b.ctx.Err()
	return b.err != nil
}

// Left returns the steps left, which may be less than none.
func (b *Budget) Left() int64 { return b.left }

// Above reports whether more than floor steps are left. If not, the caller must
// stop, which is recorded in CutOff.
func (b *Budget) Above(floor int64) bool {
	if b.left > floor && b.err == nil {
		return true
	}
	b.CutOff = true
	return false
}

// Overdrawn reports that even the work which must be done has taken too long, and
// is to stop as for [Budget.Above].
func (b *Budget) Overdrawn() bool { return !b.Above(-overdraft * b.steps) }

// Err returns the context's error, if the budget has seen it end.
func (b *Budget) Err() error { return b.err }
