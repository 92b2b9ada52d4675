package cli_test

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/cli"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pce"
)

// toll is a vendor's object.
type toll struct{ Cents uint32 }

const classToll = 248

func (*toll) ObjectCode() (registry.Class, uint8) { return classToll, 1 }
func (o *toll) Decode(r *registry.Reader)         { o.Cents = r.Uint32() }
func (o *toll) Encode(w *registry.Writer)         { w.Uint32(o.Cents) }

func tollModule() registry.Module {
	return registry.Module{Name: "acme", Entries: []registry.Entry{
		registry.DefineObject[toll]("TOLL", classToll, 1),
		registry.ExtendItem(core.MsgPCReq, registry.Allow(classToll)...),
		registry.ExtendItem(core.MsgPCRep, registry.Allow(classToll)...),
	}}
}

func ExampleRun() {
	acme := cli.Program{Name: "acme-pce", Extensions: []cli.Extension{{Name: "acme", Modules: []registry.Module{tollModule()}}}}
	cli.Run(context.Background(), acme, cli.Process{
		Args: []string{"decode"}, Stdin: strings.NewReader("20020004"), Stdout: os.Stdout,
	})
	// Output: Keepalive
}

// A vendor's flag, the daemon's setting and the peer's all show in the reply.
func TestVendorExtension(t *testing.T) {
	type settings struct {
		Cents uint32 `json:"cents"`
	}
	acme := cli.Program{Name: "acme-pce", Extensions: []cli.Extension{{
		Name: "acme", Modules: []registry.Module{tollModule()},
		Serve: func(decode func(any) error) (pce.Extension, error) {
			var s settings
			err := decode(&s)
			return pce.Hooks{
				Name: "acme",
				Read: func(r *pce.Request) error { r.Take(registry.First[toll](r.Objects)); return nil },
				Write: func(r *pce.Request) error {
					sum := registry.First[toll](r.Objects).Cents + s.Cents + pce.Value[settings](r.Peer).Cents
					r.Reply = append(r.Reply, registry.Optional(&toll{sum}))
					return nil
				},
			}, err
		},
		Peer: func(decode func(any) error, peer *pce.Peer) error {
			var s settings
			err := decode(&s)
			pce.SetValue(peer, s)
			return err
		},
		Request: func(flags *flag.FlagSet) func([]registry.Object) ([]registry.Object, error) {
			cents := flags.Uint("toll", 0, "")
			return func(request []registry.Object) ([]registry.Object, error) {
				return append(request, registry.Mandatory(&toll{uint32(*cents)})), nil
			}
		},
	}}}
	run := func(args ...string) string {
		var out strings.Builder
		status := cli.Run(t.Context(), acme, cli.Process{Args: args, Stdout: &out, Stderr: &out})
		return fmt.Sprintf("%sstatus %d", out.String(), status)
	}
	assert.Contains(t, run("serve", "--check", "--config", bintest.File(t, "c.yaml", "extensions:\n  acme: {cent: 1}")), `c.yaml:2:10: unknown key "extensions.acme.cent"`)
	assert.Regexp(t, `^acme-pce (?s:.*)extensions +acme`, run("version"))
	assert.Contains(t, run("demo"), "status 2", "it has no networks")

	ctx, stop := context.WithCancel(t.Context())
	log, logged := io.Pipe()
	status := make(chan int, 1)
	file := bintest.File(t, "c.yaml", "extensions: {acme: {cents: 20}}\npeers: [{prefix: 127.0.0.1, extensions: {acme: {cents: 300}}}]")
	go func() {
		defer logged.Close()
		status <- cli.Run(ctx, acme, cli.Process{Args: []string{"serve", "--config", file, "--listen", "127.0.0.1:0", "--api", "off"}, Stderr: logged})
	}()
	var address []string
	for lines := bufio.NewScanner(log); address == nil; address = regexp.MustCompile(`PCEP: address=(\S+)`).FindStringSubmatch(lines.Text()) {
		require.True(t, lines.Scan())
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	assert.Regexp(t, `TOLL.*321`, run("request", "--pce", address[1], "--from", "10.0.0.1", "--to", "10.0.0.2", "--toll", "1"))
	stop()
	assert.Zero(t, <-status)
}
