package command

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

// printJSON prints a value for scripts.
func (e *Env) printJSON(v any) error {
	encoder := json.NewEncoder(terminal.JSONWriter{To: e.Out})
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// note tells the person at the terminal something that is not the output.
func (e *Env) note(format string, args ...any) {
	fmt.Fprintln(e.Err, terminal.Safe(fmt.Sprintf(format, args...)))
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// progress shows how far a command is: on one line of a terminal, or else on a
// line for each report.
type progress struct {
	w     io.Writer
	shown bool
}

func (p *progress) show(line string) {
	if p.shown = isTerminal(p.w); p.shown {
		fmt.Fprintf(p.w, "\r%s\x1b[K", line)
	} else {
		fmt.Fprintln(p.w, line)
	}
}

func (p *progress) clear() {
	if p.shown {
		fmt.Fprint(p.w, "\r\x1b[K")
	}
}
