package host

import (
	"bytes"
	"io"
	"strings"
	"sync"

	"github.com/hashicorp/go-hclog"
)

const (
	maxLineLen        = 2000
	maxLinesPerSecond = 200
)

// output logs what a process prints, and remembers what best explains its death.
type output struct {
	log      hclog.Logger
	throttle throttle

	mu       sync.Mutex
	last     string
	panicked bool
}

func (o *output) print(line string) {
	if line = strings.TrimRight(printable(line), " "); line == "" {
		return
	}
	o.mu.Lock()
	if !o.panicked {
		o.last, o.panicked = line, strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ")
	}
	o.mu.Unlock()
	skipped, ok := o.throttle.allow(maxLinesPerSecond)
	if skipped > 0 {
		o.log.Warn("plugin output dropped", "lines", skipped)
	}
	if ok {
		o.log.Info("plugin output", "line", line)
	}
}

func (o *output) lastWords() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.last
}

// lines returns a writer for one stream. Each line is offered to take, unless
// that is nil, until it takes one.
func (o *output) lines(take func(string) bool) io.Writer { return &lineWriter{output: o, take: take} }

type lineWriter struct {
	output *output
	take   func(string) bool
	line   []byte
}

func (w *lineWriter) Write(b []byte) (int, error) {
	for part := range bytes.Lines(b) {
		w.line = append(w.line, part[:min(len(part), maxLineLen-len(w.line))]...)
		if !bytes.HasSuffix(part, []byte("\n")) {
			break
		}
		if line := string(w.line); w.take != nil && w.take(line) {
			w.take = nil
		} else {
			w.output.print(line)
		}
		w.line = w.line[:0]
	}
	return len(b), nil
}
