package host

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
)

const (
	maxPlugins     = 64
	maxSettingsLen = 1 << 20
)

var (
	// ErrNotLoaded is in the error about a name that no loaded plugin has.
	ErrNotLoaded = errors.New("not loaded")
	// ErrNotFound is in the error about a name that is neither bundled nor a
	// file in the plugin folder.
	ErrNotFound = errors.New("not found")
	// ErrInvalid is in the error about a [Config] or [Plugin] that is wrong in
	// itself.
	ErrInvalid = errors.New("invalid plugin configuration")
)

// Config is what is loaded, and which problems go where. It can be stored as
// JSON.
//
// A problem is offered to the plugins that its [SolveOptions] prefer, then to those of
// each rule that matches it, then to all others in the order of Plugins. Those
// that do not declare all that it needs are passed over. The first of the rest
// gets it, and the others are its fallbacks.
type Config struct {
	Plugins []Plugin `json:"plugins"`
	Rules   []Rule   `json:"rules,omitempty"`
}

// Plugin says how to run one algorithm.
type Plugin struct {
	// Name has letters, digits, '.', '_' and '-', and at most 64 of them.
	Name string `json:"name"`
	// Source is the name of a file in the plugin folder or, if there is no such
	// file, of a bundled algorithm. The default is Name.
	Source string `json:"source,omitempty"`
	// SHA256, in hex, is what the file must hash to each time it is started.
	SHA256 string `json:"sha256,omitempty"`
	// Settings is a JSON object for an [algo.Configurer].
	Settings json.RawMessage `json:"settings,omitempty"`
	// InProcess runs a bundled algorithm inside the host. Its answers are
	// checked and its panics caught, but it cannot be killed.
	InProcess bool `json:"in_process,omitempty"`
	// Shadow gives it copies of requests, and sends its answers nowhere.
	Shadow bool `json:"shadow,omitempty"`
}

// Rule sends the problems of a kind, of an objective function, or of both, to
// certain plugins first.
type Rule struct {
	// Kind and Objective match anything when they are zero.
	Kind      algo.Kind      `json:"kind,omitempty"`
	Objective algo.Objective `json:"objective,omitempty"`
	// Use names plugins, best first.
	Use []string `json:"use"`
}

var nameSyntax = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

func (p *Plugin) source() string {
	if p.Source != "" {
		return p.Source
	}
	return p.Name
}

func (p *Plugin) equal(o *Plugin) bool {
	return p.source() == o.source() && p.SHA256 == o.SHA256 && bytes.Equal(p.Settings, o.Settings) &&
		p.InProcess == o.InProcess && p.Shadow == o.Shadow
}

func (p *Plugin) check() error {
	for _, name := range []string{p.Name, p.source()} {
		if !nameSyntax.MatchString(name) {
			return fmt.Errorf("%.80q is not a plugin's name: use up to 64 letters, digits, '.', '_' and '-', and no path", name)
		}
	}
	if sum, err := hex.DecodeString(p.SHA256); p.SHA256 != "" && (err != nil || len(sum) != 32) {
		return fmt.Errorf("the SHA-256 of %q is not 64 hex digits", p.Name)
	}
	if len(p.Settings) > maxSettingsLen {
		return fmt.Errorf("the settings of %q are over the limit of %d bytes", p.Name, maxSettingsLen)
	}
	if len(p.Settings) > 0 && json.Unmarshal(p.Settings, new(map[string]json.RawMessage)) != nil {
		return fmt.Errorf("the settings of %q are not a JSON object", p.Name)
	}
	return nil
}

func (c *Config) check() error {
	if len(c.Plugins) > maxPlugins {
		return fmt.Errorf("%d plugins are over the limit of %d", len(c.Plugins), maxPlugins)
	}
	for i := range c.Plugins {
		if err := c.Plugins[i].check(); err != nil {
			return err
		}
		if name := c.Plugins[i].Name; c.index(name) != i {
			return fmt.Errorf("two plugins are named %q", name)
		}
	}
	for i, rule := range c.Rules {
		if len(rule.Use) == 0 {
			return fmt.Errorf("rule %d uses no plugin", i+1)
		}
		for _, name := range rule.Use {
			if c.index(name) < 0 {
				return fmt.Errorf("rule %d uses %q, which is not among the plugins", i+1, name)
			}
		}
	}
	return nil
}

func (c *Config) index(name string) int {
	return slices.IndexFunc(c.Plugins, func(p Plugin) bool { return p.Name == name })
}

func (c *Config) find(name string) (int, error) {
	if i := c.index(name); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("plugin %.80q is %w", name, ErrNotLoaded)
}

func (c Config) clone() Config {
	c.Plugins, c.Rules = slices.Clone(c.Plugins), slices.Clone(c.Rules)
	for i := range c.Plugins {
		c.Plugins[i].Settings = bytes.Clone(c.Plugins[i].Settings)
	}
	for i := range c.Rules {
		c.Rules[i].Use = slices.Clone(c.Rules[i].Use)
	}
	return c
}
