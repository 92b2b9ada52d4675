package config

import (
	"fmt"
	"io"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

// Log says what is logged, and how.
type Log struct {
	Level  Level  `key:"level,short,reload"`
	Format string `key:"format"`
}

// Check implements [settings.Checker].
func (l *Log) Check() error {
	if l.Format != "text" && l.Format != "json" {
		return fmt.Errorf("the format %q is neither text nor json", l.Format)
	}
	return nil
}

// Logger returns a logger that writes to w.
func (l Log) Logger(w io.Writer) hclog.Logger {
	if l.Format == "json" {
		w = terminal.JSONWriter{To: w}
	}
	return hclog.New(&hclog.LoggerOptions{Output: w, Level: hclog.Level(l.Level), JSONFormat: l.Format == "json"})
}

// Level is the least severity that is logged.
type Level hclog.Level

// UnmarshalText implements [encoding.TextUnmarshaler].
func (l *Level) UnmarshalText(text []byte) error {
	level := hclog.LevelFromString(string(text))
	if string(text) == "warning" {
		level = hclog.Warn
	}
	if level == hclog.NoLevel {
		return fmt.Errorf("%q is not one of trace, debug, info, warn, error and off", text)
	}
	*l = Level(level)
	return nil
}
