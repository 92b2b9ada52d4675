package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/spec"
)

// Plugins says which algorithms run, and which problems go to each.
type Plugins struct {
	Folder        settings.Path     `key:"folder"`
	Timeout       settings.Duration `key:"timeout"`
	FreezeTimeout settings.Duration `key:"freeze_timeout"`
	StartTimeout  settings.Duration `key:"start_timeout"`
	// Load come first in line, and then each bundled one that is not in Disable.
	Load    []Plugin `key:"load,reload"`
	Disable []string `key:"disable,reload"`
	Rules   []Rule   `key:"rules,reload"`
}

func defaultPlugins() Plugins {
	return Plugins{
		Timeout:       settings.Duration(10 * time.Second),
		FreezeTimeout: settings.Duration(2 * time.Second),
		StartTimeout:  settings.Duration(30 * time.Second),
	}
}

// Plugin is a [host.Plugin].
type Plugin struct {
	Name      string         `key:"name,short"`
	Source    string         `key:"source"`
	SHA256    string         `key:"sha256"`
	Settings  settings.Value `key:"settings"`
	InProcess bool           `key:"in_process"`
	Shadow    bool           `key:"shadow"`
}

// Check implements [settings.Checker].
func (p *Plugin) Check() error {
	if p.Name == "" {
		return errors.New("a plugin needs a name")
	}
	if p.Settings.Kind != settings.Null && p.Settings.Kind != settings.Mapping {
		return errors.New("a plugin's settings are a mapping, such as {budget: 100000}")
	}
	return nil
}

// Rule is a [host.Rule].
type Rule struct {
	Kind      algo.Kind      `key:"kind"`
	Objective spec.Objective `key:"objective"`
	Use       []string       `key:"use"`
}

// Check implements [settings.Checker].
func (r *Rule) Check() error {
	kinds := []algo.Kind{algo.KindPath, algo.KindSet, algo.KindSplit, algo.KindTree, algo.KindCircuit}
	if r.Kind != "" && !slices.Contains(kinds, r.Kind) {
		return fmt.Errorf("the kind %q is not one of %v", r.Kind, kinds)
	}
	if len(r.Use) == 0 {
		return errors.New("a rule needs the plugins to use")
	}
	return nil
}

// Line returns what is to be loaded in a program with these bundled algorithms.
func (p *Plugins) Line(bundle algo.Bundle) (c host.Config, err error) {
	for _, entry := range p.Load {
		plugin := host.Plugin{Name: entry.Name, Source: entry.Source, SHA256: entry.SHA256, InProcess: entry.InProcess, Shadow: entry.Shadow}
		if entry.Settings.Kind != settings.Null {
			if plugin.Settings, err = json.Marshal(entry.Settings); err != nil {
				return c, err
			}
		}
		c.Plugins = append(c.Plugins, plugin)
	}
	bundled := slices.Sorted(maps.Keys(bundle))
	for _, name := range p.Disable {
		if bundle[name] == nil {
			return c, fmt.Errorf("plugins.disable: %q is not a bundled plugin%s", name, textfile.Suggest(name, bundled))
		}
	}
	for _, name := range bundled {
		if !slices.Contains(p.Disable, name) && !slices.ContainsFunc(p.Load, func(l Plugin) bool { return l.Name == name }) {
			c.Plugins = append(c.Plugins, host.Plugin{Name: name})
		}
	}
	for _, r := range p.Rules {
		c.Rules = append(c.Rules, host.Rule{Kind: r.Kind, Objective: algo.Objective(r.Objective), Use: r.Use})
	}
	return c, nil
}
