package host

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// The pause before a restart doubles from the first to the longest. One
	// that starts well, and dies later, is never kept down for long: requests
	// may be what kills it, and other requests are waiting.
	firstPause, longestPause, longestPauseIfStarts = 10 * time.Millisecond, 30 * time.Second, 2 * time.Second
	// After this many failed starts in a row, requests stop waiting.
	hopelessAfter = 3
	// A process that lives this long was not in a crash loop.
	settledAfter = 10 * time.Second
)

// An engine is one running copy of an algorithm.
type engine interface {
	// solve returns an unchecked answer, and the network that it is for.
	solve(ctx context.Context, r *request) (*algo.Answer, *topo.Snapshot, error)
	pid() int
	// done is closed when the engine has died, and all of it is gone.
	done() <-chan struct{}
	// err says why, once done is closed.
	err() error
	// stop lets the work in hand finish, unless ctx ends, and then stops.
	stop(ctx context.Context)
}

// An instance is one loaded plugin, through all of its restarts.
type instance struct {
	host       *Host
	spec       Plugin
	counters   *counters
	shadow     *shadow // nil unless it is one
	life       context.Context
	retire     context.CancelFunc
	stopped    chan struct{}
	complaints struct{ rejected, failed, cutOff, poison throttle }

	// Guarded by host.mu.
	engine    engine // nil while it is down
	program   program
	info      *algo.Info
	since     time.Time
	failures  int // starts that failed, in a row
	lastError string
}

func (h *Host) newInstance(spec Plugin, previous *instance) *instance {
	in := &instance{host: h, spec: spec, counters: new(counters), stopped: make(chan struct{})}
	if previous != nil {
		in.counters = previous.counters
	}
	if spec.Shadow {
		in.shadow = newShadow(spec.InProcess)
	}
	in.life, in.retire = context.WithCancel(h.life)
	return in
}

// start brings up an engine that has the topology.
func (in *instance) start(ctx context.Context) error {
	h := in.host
	ctx, cancel := context.WithTimeoutCause(ctx, h.options.StartTimeout,
		fmt.Errorf("it was not ready within %v", h.options.StartTimeout))
	defer cancel()
	program, err := h.locate(&in.spec)
	if err != nil {
		return err
	}
	var e engine
	var info *algo.Info
	if in.spec.InProcess {
		e, info, err = startInProcess(h, program.construct, in.spec.Settings)
	} else {
		e, info, err = startProcess(ctx, h, program, &in.spec)
	}
	if err != nil {
		return err
	}
	if err := checkInfo(info); err != nil {
		e.stop(ctx)
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if in.info != nil { // under the lock, so that no status has the new process without it
		in.counters.restarts.Add(1)
	}
	in.engine, in.program, in.info, in.since, in.failures = e, program, info, time.Now(), 0
	h.publish()
	return nil
}

func checkInfo(info *algo.Info) error {
	const maxDeclared, maxTextLen = 256, 128
	if len(info.Kinds) == 0 {
		return errors.New("it declares no kind of problem")
	}
	if max(len(info.Kinds), len(info.Objectives), len(info.Constraints)) > maxDeclared {
		return fmt.Errorf("it declares more than %d kinds, objectives or constraints", maxDeclared)
	}
	texts := []string{info.Name, info.Version}
	for _, kind := range info.Kinds {
		texts = append(texts, string(kind))
	}
	for _, constraint := range info.Constraints {
		texts = append(texts, string(constraint))
	}
	for _, text := range texts {
		if len(text) > maxTextLen || text != printable(text) {
			return fmt.Errorf("it declares %.40q, which is not printable text of up to %d bytes", text, maxTextLen)
		}
	}
	return nil
}

// printable makes a plugin's words safe for a terminal, and short.
func printable(s string) string {
	const maxLen = 2000
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s[:min(len(s), maxLen)])
}

// supervise restarts the engine whenever it dies, until the instance retires.
func (in *instance) supervise() {
	defer close(in.stopped)
	h := in.host
	var pause time.Duration
	for {
		e, answered := in.engine, in.counters.answered.Load()
		select {
		case <-in.life.Done():
			e.stop(h.life)
			return
		case <-e.done():
		}
		if in.counters.answered.Load() > answered || time.Since(in.since) > settledAfter {
			pause = 0
		} else if errors.Is(e.err(), errPoison) {
			pause = min(pause, firstPause) // other requests must not pay for that one
		}
		in.markDown(e.err(), 0)
		kind := EventCrashed
		if errors.Is(e.err(), errFrozen) {
			kind = EventFroze
		}
		h.notify(Event{Kind: kind, Plugin: in.spec.Name, PID: e.pid(), Detail: e.err().Error()})
		for pause = min(pause, longestPauseIfStarts); in.engine == nil; {
			if !wait.Sleep(in.life, pause) {
				return
			}
			pause = min(max(2*pause, firstPause), longestPause)
			if err := in.start(in.life); err != nil && in.life.Err() == nil {
				in.markDown(err, in.failures+1)
				h.notify(Event{Kind: EventRestartFailed, Plugin: in.spec.Name, Detail: err.Error()})
			}
		}
		h.notify(Event{Kind: EventRestarted, Plugin: in.spec.Name, PID: in.engine.pid()})
	}
}

func (in *instance) markDown(cause error, failures int) {
	in.host.mu.Lock()
	defer in.host.mu.Unlock()
	in.engine, in.since, in.failures, in.lastError = nil, time.Now(), failures, cause.Error()
	in.host.publish()
}
