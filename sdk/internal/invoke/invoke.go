// Package invoke calls an algorithm's methods in the same way inside the host
// and in a plugin's process, turning panics into errors, and rates answers.
package invoke

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Configure gives an algorithm its settings, and returns what it then declares.
func Configure(a algo.Algorithm, settings json.RawMessage) (_ *algo.Info, err error) {
	defer catch(&err)
	var keys map[string]json.RawMessage
	if len(settings) > 0 {
		if err := json.Unmarshal(settings, &keys); err != nil {
			return nil, fmt.Errorf("its settings are not a JSON object: %w", err)
		}
	}
	if len(keys) == 0 {
		settings = json.RawMessage("{}")
	}
	if c, ok := a.(algo.Configurer); ok {
		if err := c.Configure(settings); err != nil {
			return nil, fmt.Errorf("it refuses its settings: %w", err)
		}
	} else if len(keys) > 0 {
		return nil, errors.New("it takes no settings")
	}
	return new(a.Info()), nil
}

// Prepare tells an algorithm of a new version of the network, if it cares.
func Prepare(a algo.Algorithm, network *topo.Snapshot) (err error) {
	defer catch(&err)
	if p, ok := a.(algo.Preparer); ok {
		p.Prepare(network)
	}
	return nil
}

// Wait waits for an algorithm's background work, if it has any.
func Wait(a algo.Algorithm) (err error) {
	defer catch(&err)
	if w, ok := a.(algo.Waiter); ok {
		w.Wait()
	}
	return nil
}

// Solve returns an answer or an error, never both or neither. It answers for
// the algorithm if an end of a demand has left the network since the problem
// was made.
func Solve(ctx context.Context, a algo.Algorithm, network *topo.Snapshot, p *algo.Problem) (answer *algo.Answer, err error) {
	defer catch(&err)
	for i := range p.Demands {
		if d := &p.Demands[i]; network.Node(d.Source) == nil || d.Tree == nil && network.Node(d.Destination) == nil {
			return &algo.Answer{Results: make([]algo.Result, len(p.Demands))}, nil
		}
	}
	switch answer, err = a.Solve(ctx, network, p); {
	case err != nil:
		return nil, err
	case answer == nil:
		return nil, errors.New("it returned neither an answer nor an error")
	}
	return answer, nil
}

func catch(err *error) {
	p := recover()
	if p == nil {
		return
	}
	var callers [16]uintptr
	var places []string
	for frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])]); len(places) < 3; {
		f, more := frames.Next()
		if !more || strings.Contains(f.Function, "/internal/invoke.") {
			break
		}
		if !strings.HasPrefix(f.Function, "runtime.") {
			places = append(places, fmt.Sprintf("%s:%d", filepath.Base(f.File), f.Line))
		}
	}
	*err = fmt.Errorf("it panicked at %s: %v", strings.Join(places, " < "), p)
}
