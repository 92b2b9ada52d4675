package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// drainWait is how long a change waits to see the old processes gone. They go
// on draining afterwards.
const drainWait = time.Second

var errClosed = errors.New("the plugin host is closed")

// Config returns what is in force.
func (h *Host) Config() Config {
	h.mu.Lock()
	defer h.mu.Unlock()
	c := Config{Rules: h.rules}
	for _, in := range h.instances {
		c.Plugins = append(c.Plugins, in.spec)
	}
	return c.clone()
}

// Apply puts a whole configuration in force, or else changes nothing. A plugin
// whose entry and file are unchanged keeps its process. Like the other changes,
// it starts new processes and gives them the topology before any traffic moves,
// and lets the old ones finish their work. Ending ctx abandons the change, but
// does not stop what was loaded.
func (h *Host) Apply(ctx context.Context, c Config) error {
	stale := func(in *instance) bool {
		program, err := h.locate(&in.spec)
		h.mu.Lock()
		defer h.mu.Unlock()
		return err != nil || in.engine == nil || program.sum != in.program.sum
	}
	return h.change(ctx, stale, func(current *Config) error {
		*current = c.clone()
		return nil
	})
}

// Load starts a plugin, last in line. If one of that name is loaded it is
// upgraded: a new process takes its place in line.
func (h *Host) Load(ctx context.Context, p Plugin) error {
	p.Settings = slices.Clone(p.Settings)
	return h.change(ctx, func(in *instance) bool { return in.spec.Name == p.Name }, func(c *Config) error {
		if i := c.index(p.Name); i >= 0 {
			c.Plugins[i] = p
		} else {
			c.Plugins = append(c.Plugins, p)
		}
		return nil
	})
}

// Use puts a loaded plugin first in line, behind only rules and preferences. A
// shadow goes live.
func (h *Host) Use(ctx context.Context, name string) error {
	err := h.change(ctx, nil, func(c *Config) error {
		i, err := c.find(name)
		if err == nil {
			p := c.Plugins[i]
			p.Shadow = false
			c.Plugins = slices.Insert(slices.Delete(c.Plugins, i, i+1), 0, p)
		}
		return err
	})
	if err == nil {
		h.notify(Event{Kind: EventSelected, Plugin: name})
	}
	return err
}

// Shadow takes a plugin out of line and gives it copies of requests, for
// [Host.Compare]. It loads one that is not loaded.
func (h *Host) Shadow(ctx context.Context, name string) error {
	return h.change(ctx, nil, func(c *Config) error {
		if i := c.index(name); i >= 0 {
			c.Plugins[i].Shadow = true
		} else {
			c.Plugins = append(c.Plugins, Plugin{Name: name, Shadow: true})
		}
		return nil
	})
}

// Unload stops a plugin once it has answered what it was asked, and takes its
// name out of the rules.
func (h *Host) Unload(ctx context.Context, name string) error {
	return h.change(ctx, nil, func(c *Config) error {
		i, err := c.find(name)
		if err != nil {
			return err
		}
		c.Plugins = slices.Delete(c.Plugins, i, i+1)
		for i := range c.Rules {
			c.Rules[i].Use = slices.DeleteFunc(c.Rules[i].Use, func(n string) bool { return n == name })
		}
		c.Rules = slices.DeleteFunc(c.Rules, func(r Rule) bool { return len(r.Use) == 0 })
		return nil
	})
}

// change edits the configuration. Stale, unless nil, picks plugins to start
// afresh although their entries are the same.
func (h *Host) change(ctx context.Context, stale func(*instance) bool, edit func(*Config) error) error {
	select {
	case h.changing <- struct{}{}:
		defer func() { <-h.changing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if h.life.Err() != nil {
		return errClosed
	}
	c := h.Config()
	if err := edit(&c); err != nil {
		return err
	}
	if err := c.check(); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	old, next := h.instances, make([]*instance, len(c.Plugins))
	var fresh []*instance
	for i, p := range c.Plugins {
		next[i] = named(old, p.Name)
		if was := next[i]; was == nil || !was.spec.equal(&p) || stale != nil && stale(was) {
			next[i] = h.newInstance(p, was)
			fresh = append(fresh, next[i])
		}
	}
	if err := h.startAll(ctx, fresh); err != nil {
		return err
	}

	h.mu.Lock()
	h.instances, h.rules = next, c.Rules
	h.publish()
	h.mu.Unlock()
	for _, in := range fresh {
		kind := EventLoaded
		if named(old, in.spec.Name) != nil {
			kind = EventUpgraded
		}
		h.notify(Event{Kind: kind, Plugin: in.spec.Name, PID: in.engine.pid(), Detail: "version " + in.info.Version})
		h.tasks.Go(in.supervise)
	}
	h.retire(slices.DeleteFunc(slices.Clone(old), func(in *instance) bool { return slices.Contains(next, in) }))
	return nil
}

func named(instances []*instance, name string) *instance {
	for _, in := range instances {
		if in.spec.Name == name {
			return in
		}
	}
	return nil
}

// startAll starts all of the instances or none.
func (h *Host) startAll(ctx context.Context, instances []*instance) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(h.life, cancel)()
	errs := make([]error, len(instances))
	var starts sync.WaitGroup
	for i, in := range instances {
		starts.Go(func() {
			if err := in.start(ctx); err != nil {
				errs[i] = fmt.Errorf("plugin %q: %w", in.spec.Name, err)
			}
		})
	}
	starts.Wait()
	err := errors.Join(errs...)
	if err != nil {
		for _, in := range instances {
			in.retire()
			if in.engine != nil {
				in.engine.stop(h.life)
			}
		}
	}
	return err
}

func (h *Host) retire(instances []*instance) {
	for _, in := range instances {
		in.retire()
		if named(h.instances, in.spec.Name) == nil {
			h.notify(Event{Kind: EventUnloaded, Plugin: in.spec.Name})
		}
	}
	patience, cancel := context.WithTimeout(h.life, drainWait)
	defer cancel()
	for _, in := range instances {
		select {
		case <-in.stopped:
		case <-patience.Done():
		}
	}
}
