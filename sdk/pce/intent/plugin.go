package intent

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/store"
)

// pluginsKey holds the [choices].
const pluginsKey = "plugins"

type pluginState struct {
	// mu is held for a whole change, which may start processes.
	mu sync.Mutex
	// base is the configuration. It is nil until the first change.
	base *host.Config
	// chosen is what stored says.
	chosen choices
	stored store.Entry
	// unloadable says, by name, why choices are not in force here.
	unloadable atomic.Pointer[map[string]string]
}

// Configure says which plugins run, but for what operators have chosen. Without it,
// those are the ones that are loaded when the server starts. It is how a plugin is
// loaded that is no operator's choice: one that is loaded straight into the host
// may be unloaded by the next change.
//
// The first call restores the stored choices. One that cannot be carried out is
// logged and passed over: see [Extension.Unloadable]. A later call is a reload, which is
// newer than any choice: those about a plugin whose entry it changes are forgotten,
// and so is the order if it changes that. If it fails, nothing changes.
func (k *Extension) Configure(ctx context.Context, c host.Config) error {
	s := &k.plugins
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.base == nil {
		return k.start(ctx, c)
	}
	// A reload must work while the store is away, unless it has to write there.
	if err := k.catchUp(ctx); err != nil && !errors.Is(err, store.ErrUnavailable) {
		return err
	}
	next, before := s.chosen.clone(), k.server.Plugins().Config()
	next.yieldTo(*s.base, c)
	if err := k.server.Plugins().Apply(ctx, k.feasible(next).over(c)); err != nil {
		return err
	}
	if !reflect.DeepEqual(next, s.chosen) {
		if err := k.record(ctx, next, before); err != nil {
			return err
		}
	}
	s.base = &c
	return nil
}

// Load starts a plugin, last in line, or upgrades one in its place. What p leaves
// empty stays as it is, and InProcess is for the configuration alone to say.
// Settings are stored as they are, secrets included.
func (k *Extension) Load(ctx context.Context, p host.Plugin) error {
	return k.choose(ctx, p.Name, func(next *choices, h *host.Host) error {
		now := h.Config()
		if indexOf(now, p.Name) < 0 {
			next.forget(p.Name)
		}
		c := next.about(p.Name)
		c.Loaded, c.Source, c.SHA256 = true, cmp.Or(p.Source, c.Source), cmp.Or(p.SHA256, c.SHA256)
		if len(p.Settings) > 0 {
			c.Settings = slices.Clone(p.Settings)
		}
		if p.Shadow {
			c.Shadow = new(true)
		}
		line := next.over(*k.plugins.base)
		if indexOf(now, p.Name) < 0 && indexOf(*k.plugins.base, p.Name) >= 0 {
			// It goes back to its configured place and rules.
			return h.Apply(ctx, k.feasible(*next, p.Name).over(*k.plugins.base))
		}
		return h.Load(ctx, line.Plugins[indexOf(line, p.Name)])
	})
}

// Use puts a loaded plugin first in line. A shadow goes live.
func (k *Extension) Use(ctx context.Context, name string) error {
	return k.choose(ctx, name, func(next *choices, h *host.Host) error {
		next.about(name).Shadow, next.First = new(false), append(without(next.First, name), name)
		return h.Use(ctx, name)
	})
}

// Shadow gives a plugin copies of requests in place of the requests themselves. It
// loads one that is not loaded.
func (k *Extension) Shadow(ctx context.Context, name string) error {
	if indexOf(k.server.Plugins().Config(), name) < 0 {
		return k.Load(ctx, host.Plugin{Name: name, Shadow: true})
	}
	return k.choose(ctx, name, func(next *choices, h *host.Host) error {
		next.about(name).Shadow = new(true)
		return h.Shadow(ctx, name)
	})
}

// Unload stops a plugin, or forgets one that is [Extension.Unloadable].
func (k *Extension) Unload(ctx context.Context, name string) error {
	return k.choose(ctx, name, func(next *choices, h *host.Host) error {
		if next.forget(name); indexOf(*k.plugins.base, name) >= 0 {
			next.about(name).Unloaded = true
		}
		if _, unloadable := k.Unloadable()[name]; unloadable && indexOf(h.Config(), name) < 0 {
			return nil
		}
		return h.Unload(ctx, name)
	})
}

// Reset forgets every choice, which leaves the configuration.
func (k *Extension) Reset(ctx context.Context) error {
	return k.choose(ctx, "", func(next *choices, h *host.Host) error {
		*next = choices{}
		return h.Apply(ctx, *k.plugins.base)
	})
}

// Unloadable says, by plugin, why a stored choice is not in force on this server:
// its file is missing here, say. It is tried again when another server changes the
// choices, and at the next start.
func (k *Extension) Unloadable() map[string]string {
	if reasons := k.plugins.unloadable.Load(); reasons != nil {
		return maps.Clone(*reasons)
	}
	return map[string]string{}
}

// feasible leaves out the choices that are unloadable, but for those to retry.
func (k *Extension) feasible(c choices, retry ...string) choices {
	c = c.clone()
	for name := range k.Unloadable() {
		if !slices.Contains(retry, name) {
			c.forget(name)
		}
	}
	return c
}

// choose makes a change in the host, and stores it only if that works.
func (k *Extension) choose(ctx context.Context, name string, change func(*choices, *host.Host) error) error {
	s, h := &k.plugins, k.server.Plugins()
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		if err := k.catchUp(ctx); err != nil {
			return err
		}
		next, before := s.chosen.clone(), h.Config()
		if err := change(&next, h); err != nil {
			return err
		}
		if err := k.record(ctx, next, before); err == nil {
			break
		} else if !errors.Is(err, store.ErrConflict) {
			return err
		}
	}
	reasons := k.Unloadable()
	delete(reasons, name)
	s.unloadable.Store(&reasons)
	return nil
}

// record stores choices that are in force, or else puts the host back as it was.
func (k *Extension) record(ctx context.Context, next choices, before host.Config) error {
	s := &k.plugins
	value, err := json.Marshal(next)
	var revision store.Revision
	if err == nil {
		revision, err = k.commit(ctx, store.Txn{If: map[string]store.Revision{pluginsKey: s.stored.Revision}, Put: map[string][]byte{pluginsKey: value}})
	}
	if err != nil {
		if undo := k.server.Plugins().Apply(context.WithoutCancel(ctx), before); undo != nil {
			return fmt.Errorf("the choice is in force, but is not stored: %w", errors.Join(err, undo))
		}
		return fmt.Errorf("storing the choice of plugins: %w", err)
	}
	s.chosen, s.stored = next, store.Entry{Key: pluginsKey, Value: value, Revision: revision}
	reasons := k.Unloadable()
	maps.DeleteFunc(reasons, func(name, _ string) bool {
		return !slices.ContainsFunc(next.Plugins, func(c choice) bool { return c.Name == name })
	})
	s.unloadable.Store(&reasons)
	return nil
}

func (k *Extension) readChoices(ctx context.Context) (c choices, _ store.Entry, err error) {
	entry, err := k.get(ctx, pluginsKey)
	if err != nil {
		return c, entry, fmt.Errorf("reading the choice of plugins: %w", err)
	}
	if entry.Revision != 0 && json.Unmarshal(entry.Value, &c) != nil {
		return c, entry, errors.New("the stored choice of plugins is damaged")
	}
	return c, entry, nil
}

// start puts a configuration and the stored choices in force for the first time.
func (k *Extension) start(ctx context.Context, base host.Config) error {
	s, h := &k.plugins, k.server.Plugins()
	chosen, stored, err := k.readChoices(ctx)
	if errors.Is(err, store.ErrUnavailable) {
		k.log.Warn("starting with the configured plugins alone, until the store is back", "error", err)
	} else if err != nil {
		return err
	}
	if len(chosen.Plugins) > 0 {
		k.log.Info("restoring the choices that were made about plugins, over the configuration", "plugins", len(chosen.Plugins))
	}
	if err := h.Apply(ctx, chosen.over(base)); err != nil {
		if len(chosen.Plugins) == 0 {
			return err
		}
		if err := h.Apply(ctx, base); err != nil {
			return err
		}
		k.salvage(ctx, base, choices{}, chosen)
	}
	s.base, s.chosen, s.stored = &base, chosen, stored
	return nil
}

// catchUp puts in force what other servers have stored.
func (k *Extension) catchUp(ctx context.Context) error {
	s, h := &k.plugins, k.server.Plugins()
	if s.base == nil {
		return k.start(ctx, h.Config())
	}
	chosen, stored, err := k.readChoices(ctx)
	if err != nil || kv.VersionOf(stored) == kv.VersionOf(s.stored) {
		return err
	}
	if h.Apply(ctx, chosen.over(*s.base)) == nil {
		s.unloadable.Store(nil)
	} else {
		k.salvage(ctx, *s.base, k.feasible(s.chosen), chosen)
	}
	if ctx.Err() == nil {
		s.chosen, s.stored = chosen, stored
	}
	return ctx.Err()
}

// salvage goes from the choices in force to those wanted one plugin at a time, and
// notes which of them fail.
func (k *Extension) salvage(ctx context.Context, base host.Config, have, want choices) {
	reasons := map[string]string{}
	var names []string
	for _, c := range slices.Concat(want.Plugins, have.Plugins) {
		if !slices.Contains(names, c.Name) {
			names = append(names, c.Name)
		}
	}
	for _, name := range names {
		trial, wanted := have.clone(), want.clone()
		*trial.about(name), trial.First = *wanted.about(name), want.First
		if err := k.server.Plugins().Apply(ctx, trial.over(base)); err == nil {
			have = trial
		} else if ctx.Err() == nil {
			reasons[name] = err.Error()
			k.log.Error("cannot carry out a stored choice, and goes on without it", "plugin", name, "error", err)
		}
	}
	k.plugins.unloadable.Store(&reasons)
}

// followPlugins outlasts a store that is away, as the watch tells of a change once.
func (k *Extension) followPlugins(ctx context.Context) {
	for {
		k.plugins.mu.Lock()
		err := k.catchUp(ctx)
		k.plugins.mu.Unlock()
		if errors.Is(err, store.ErrUnavailable) && wait.Sleep(ctx, retryDelay) {
			continue
		}
		if err != nil && ctx.Err() == nil {
			k.log.Error("cannot follow the choice of plugins", "error", err)
		}
		return
	}
}
