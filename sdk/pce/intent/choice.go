package intent

import (
	"cmp"
	"encoding/json"
	"maps"
	"reflect"
	"slices"

	"github.com/pcekit/pcekit/sdk/host"
)

// choices are what operators have said about plugins. They are stored as JSON.
type choices struct {
	// Plugins has one element for each name, in the order in which they came.
	Plugins []choice `json:"plugins,omitempty"`
	// First are the names that were put first in line, the latest last.
	First []string `json:"first,omitempty"`
}

// choice is what was said about one plugin. What was not said is as configured, so
// that a configured secret is never copied into the store.
type choice struct {
	Name     string          `json:"name"`
	Unloaded bool            `json:"unloaded,omitempty"`
	Loaded   bool            `json:"loaded,omitempty"`
	Source   string          `json:"source,omitempty"`
	SHA256   string          `json:"sha256,omitempty"`
	Settings json.RawMessage `json:"settings,omitempty"`
	Shadow   *bool           `json:"shadow,omitempty"`
}

func indexOf(c host.Config, name string) int {
	return slices.IndexFunc(c.Plugins, func(p host.Plugin) bool { return p.Name == name })
}

func without(names []string, name string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n == name })
}

func (c choices) clone() choices { return choices{slices.Clone(c.Plugins), slices.Clone(c.First)} }

// about returns the choice for a name, adding it if there is none.
func (c *choices) about(name string) *choice {
	i := slices.IndexFunc(c.Plugins, func(p choice) bool { return p.Name == name })
	if i < 0 {
		i, c.Plugins = len(c.Plugins), append(c.Plugins, choice{Name: name})
	}
	return &c.Plugins[i]
}

func (c *choices) forget(name string) {
	c.Plugins = slices.DeleteFunc(c.Plugins, func(p choice) bool { return p.Name == name })
	c.First = without(c.First, name)
}

// yieldTo forgets the choices that a change of configuration speaks to.
func (c *choices) yieldTo(before, after host.Config) {
	entries := func(config host.Config) (byName map[string]host.Plugin, order []string) {
		byName = map[string]host.Plugin{}
		for _, p := range config.Plugins {
			if byName[p.Name] = p; !p.Shadow && indexOf(after, p.Name) >= 0 {
				order = append(order, p.Name)
			}
		}
		return byName, order
	}
	was, oldOrder := entries(before)
	is, newOrder := entries(after)
	for _, name := range slices.Concat(slices.Collect(maps.Keys(was)), slices.Collect(maps.Keys(is))) {
		if !reflect.DeepEqual(was[name], is[name]) {
			c.forget(name)
		}
	}
	if !slices.Equal(oldOrder, newOrder) {
		c.First = nil
	}
}

// over returns a configuration with the choices laid over it.
func (c choices) over(base host.Config) host.Config {
	line := host.Config{Plugins: slices.Clone(base.Plugins)}
	for _, ch := range c.Plugins {
		i := indexOf(line, ch.Name)
		if i < 0 && ch.Loaded {
			i, line.Plugins = len(line.Plugins), append(line.Plugins, host.Plugin{Name: ch.Name})
		}
		switch {
		case i < 0:
		case ch.Unloaded:
			line.Plugins = slices.Delete(line.Plugins, i, i+1)
		default:
			p := &line.Plugins[i]
			p.Source, p.SHA256, p.Shadow = cmp.Or(ch.Source, p.Source), cmp.Or(ch.SHA256, p.SHA256), *cmp.Or(ch.Shadow, &p.Shadow)
			if ch.Settings != nil {
				p.Settings = ch.Settings
			}
		}
	}
	for _, name := range c.First {
		if i := indexOf(line, name); i > 0 {
			first := line.Plugins[i]
			line.Plugins = slices.Insert(slices.Delete(line.Plugins, i, i+1), 0, first)
		}
	}
	for _, rule := range base.Rules {
		// A name that the configuration itself lacks stays, for the host to refuse.
		rule.Use = slices.DeleteFunc(slices.Clone(rule.Use), func(name string) bool {
			return indexOf(base, name) >= 0 && indexOf(line, name) < 0
		})
		if len(rule.Use) > 0 {
			line.Rules = append(line.Rules, rule)
		}
	}
	return line
}
