package command

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/cli/internal/capture"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

// decoder prints the messages of some inputs.
type decoder struct {
	*Env
	asJSON, verify, strict bool
	port                   uint16

	reg   *registry.Registry
	out   *bufio.Writer
	input string // its name
	named bool   // there are several inputs
	// The counts of messages, of those that break the grammar, of bytes that are
	// malformed or come back different, and of messages that the codecs would tidy.
	messages, invalid, broken, untidy int
}

func (e *Env) decode() *cobra.Command {
	d := decoder{Env: e}
	var dialects []string
	var suggested uint16
	cmd := &cobra.Command{
		Use: "decode [FILE...]", Short: "Print PCEP messages from raw bytes, hex, pcap or pcapng",
		Long: "Print PCEP messages, and say which break the grammar and with what error.\n\n" +
			"FILE holds raw bytes, hex (plain, from source code, or a dump by xxd, hexdump, od,\n" +
			"tcpdump or Wireshark), or a pcap or pcapng capture. With no FILE, or -, it reads\n" +
			"standard input. The exit status is 1 if anything is malformed.",
		Example: "  pcekit decode session.pcapng\n  echo 20020004 | pcekit decode\n  tcpdump -U -w - port 4189 | pcekit decode",
	}
	flags := cmd.Flags()
	flags.BoolVar(&d.asJSON, "json", false, "print a JSON array")
	flags.BoolVar(&d.verify, "verify", false, "also fail unless each message encodes back to the same bytes")
	flags.BoolVar(&d.strict, "strict", false, "also fail if a message breaks the grammar")
	flags.StringSliceVar(&dialects, "dialect", nil, "`DIALECT` to read: stateful-2012 or gmpls-11")
	flags.Uint16Var(&suggested, "suggested-label-set", 0, "TLV `TYPE` of SUGGESTED-LABEL-SET, for gmpls-11")
	flags.Uint16Var(&d.port, "port", 4189, "TCP `PORT` of PCEP in a capture")
	complete(cmd, "dialect", string(config.Stateful2012), string(config.GMPLS11))
	cmd.RunE = func(cmd *cobra.Command, files []string) (err error) {
		modules := make([]registry.Module, len(dialects))
		for i, name := range dialects {
			var dialect config.Dialect
			if err := dialect.UnmarshalText([]byte(name)); err != nil {
				return usage("--dialect: %w", err)
			}
			if modules[i], err = program.DialectModule(dialect, suggested); err != nil {
				return usage("%w: give --suggested-label-set", err)
			}
		}
		if d.reg, err = e.Program.Registry(modules...); err != nil {
			return err
		}
		if len(files) == 0 {
			if files = []string{"-"}; isTerminal(e.In) {
				e.note("Paste hex, and end with Ctrl-D on a line of its own.")
			}
		}
		return d.run(cmd.Context(), files)
	}
	return cmd
}

func (d *decoder) run(ctx context.Context, files []string) error {
	d.out, d.named = bufio.NewWriter(d.Out), len(files) > 1
	var errs []error
	for _, name := range files {
		if err := d.readFile(ctx, name); ctx.Err() != nil {
			break
		} else {
			errs = append(errs, err)
		}
	}
	if d.asJSON && d.messages == 0 {
		fmt.Fprintln(d.out, "[]")
	} else if d.asJSON {
		fmt.Fprintln(d.out, "\n]")
	}
	switch err := errors.Join(append(errs, d.out.Flush())...); {
	case err != nil:
		return err
	case d.broken > 0:
		return &exit{status: statusFailed}
	case d.strict && d.invalid > 0:
		return fmt.Errorf("%d of %d messages break the grammar", d.invalid, d.messages)
	case ctx.Err() != nil && (d.verify || d.strict):
		return errors.New("interrupted")
	case d.verify && d.untidy > 0:
		d.note("verified: %d of %d encode back to the same bytes (%d keep reserved bits or padding that we would not send)", d.messages, d.messages, d.untidy)
	case d.verify:
		d.note("verified: %d of %d encode back to the same bytes", d.messages, d.messages)
	}
	return nil
}

func (d *decoder) readFile(ctx context.Context, name string) error {
	in := d.In
	if d.input = name; name == "-" {
		d.input = "standard input"
	} else {
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		in = file
	}
	return textfile.In(d.input, capture.Reader{Port: d.port, Visit: d.visit}.Read(&liveInput{ctx: ctx, in: in, out: d.out}))
}

// liveInput shows what is decoded before it waits for more, and stops waiting when
// the command is interrupted. A read of a terminal or a pipe cannot be cancelled,
// so that one is left behind.
type liveInput struct {
	ctx context.Context
	in  io.Reader
	out *bufio.Writer
}

func (l *liveInput) Read(b []byte) (int, error) {
	if err := errors.Join(l.out.Flush(), l.ctx.Err()); err != nil {
		return 0, err
	}
	own, done := make([]byte, min(len(b), 64<<10)), make(chan error, 1)
	go func() {
		n, err := l.in.Read(own)
		own = own[:n]
		done <- err
	}()
	select {
	case err := <-done:
		return copy(b, own), err
	case <-l.ctx.Done():
		return 0, l.ctx.Err()
	}
}

// decoded is a message as JSON.
type decoded struct {
	File    string               `json:"file,omitempty"`
	Time    time.Time            `json:"time,omitzero"`
	From    netip.AddrPort       `json:"from,omitzero"`
	To      netip.AddrPort       `json:"to,omitzero"`
	Length  int                  `json:"length"`
	Message registry.Description `json:"message"`
	Valid   bool                 `json:"valid"`
	Errors  []verdict            `json:"errors,omitempty"`
}

// verdict is an error that a receiver would send.
type verdict struct {
	Type   uint8  `json:"type"`
	Value  uint8  `json:"value"`
	Text   string `json:"text"`
	Reason string `json:"reason"`
	Ends   string `json:"ends"`
}

func (d *decoder) visit(item capture.Item) error {
	if item.Frame == nil {
		return d.remark(item, item.Malformed, item.Remark)
	}
	m, err := wire.Decode(d.reg, item.Frame)
	if err != nil {
		return d.remark(item, true, err.Error())
	}
	one := decoded{Time: item.Time.UTC(), From: item.From, To: item.To, Length: len(item.Frame), Message: d.reg.Describe(m), Errors: d.judge(m)}
	if one.Valid = one.Errors == nil; !one.Valid {
		d.invalid++
	}
	if d.named {
		one.File = d.input
	}
	if err := d.print(&one); err != nil || !d.verify {
		return err
	}
	if again, err := wire.Append(nil, m); err != nil || !bytes.Equal(again, item.Frame) {
		return d.remark(item, true, "it does not encode back to the same bytes")
	}
	if afresh, _ := wire.Append(nil, registry.NewMessage(m.Type, m.Objects...)); !bytes.Equal(afresh, item.Frame) {
		d.untidy++
	}
	return nil
}

func (d *decoder) judge(m registry.Message) (verdicts []verdict) {
	var parts registry.Parts
	errs := []*registry.Error{d.reg.Check(m, &parts)}
	if errs[0] == nil {
		for _, part := range slices.Concat(parts.Preamble, parts.Items) {
			errs = append(errs, part.Err)
		}
	}
	for _, err := range errs {
		if err != nil {
			for _, code := range append([]registry.ErrorCode{err.Code}, err.Also...) {
				verdicts = append(verdicts, verdict{code.Type(), code.Value(), d.reg.ErrorName(code), err.Reason, err.Scope.String()})
			}
		}
	}
	return verdicts
}

func (d *decoder) print(one *decoded) error {
	if d.messages++; d.asJSON {
		text, err := json.MarshalIndent(one, "  ", "  ")
		separator := ","
		if d.messages == 1 {
			separator = "["
		}
		fmt.Fprintf(terminal.JSONWriter{To: d.out}, "%s\n  %s", separator, text)
		return err
	}
	if d.messages > 1 {
		fmt.Fprintln(d.out)
	}
	heading := one.File
	if !one.Time.IsZero() {
		heading += one.Time.Format("  2006-01-02 15:04:05.000000Z")
	}
	if one.From.IsValid() {
		heading += fmt.Sprintf("  %v → %v", one.From, one.To)
	}
	if heading != "" {
		fmt.Fprintln(d.out, terminal.Safe(strings.TrimSpace(heading)))
	}
	_, err := fmt.Fprintln(d.out, one.Message)
	for _, v := range one.Errors {
		fmt.Fprintln(d.out, terminal.Safe(fmt.Sprintf("  INVALID: error %d/%d (%s) ends the %s: %s", v.Type, v.Value, v.Text, v.Ends, v.Reason)))
	}
	return err
}

func (d *decoder) remark(item capture.Item, broken bool, text string) error {
	if broken {
		d.broken++
	}
	place := fmt.Sprintf("at byte %d", item.Offset)
	if item.From.IsValid() {
		place = fmt.Sprintf("%v → %v", item.From, item.To)
	}
	err := d.out.Flush()
	d.note("%s: %s: %s", d.input, place, text)
	return err
}
