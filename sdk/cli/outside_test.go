package cli_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

// outsider is one of the examples, built as someone else's program.
type outsider struct {
	t              *testing.T
	folder, binary string
}

// buildOutside copies an example into a module of its own, where the compiler
// refuses our internal packages, and builds it from the module cache alone. The
// example's tests must pass there too.
func buildOutside(t *testing.T, example string, tests ...string) outsider {
	const module = "github.com/pcekit/pcekit"
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	o := outsider{t, t.TempDir(), filepath.Join(t.TempDir(), example)}
	require.NoError(t, os.CopyFS(o.folder, os.DirFS(filepath.Join(root, "examples", example))))
	for _, name := range []string{"go.mod", "go.sum"} {
		content, err := os.ReadFile(filepath.Join(root, name))
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(o.folder, name), content, 0o600))
	}
	steps := [][]string{
		{"mod", "edit", "-module=example.com/outsider", "-require=" + module + "@v0.0.0", "-replace=" + module + "=" + root},
		{"build", "-buildvcs=false", "-ldflags=-s -w", "-o", o.binary},
	}
	if len(tests) > 0 {
		steps = append(steps, append([]string{"test", "-vet=off"}, tests...))
	}
	for _, args := range steps {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Env = o.folder, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "go %s\n%s", args[0], out)
	}
	return o
}

// command is [bintest.Command] for this program, in the folder of its source.
func (o outsider) command(line string) *exec.Cmd {
	cmd := bintest.Command(o.t, strings.Fields(line)...)
	cmd.Path, cmd.Args[0], cmd.Dir = o.binary, o.binary, o.folder
	return cmd
}

// expect runs a command, and returns what it printed on both streams.
func expect(t *testing.T, status int, cmd *exec.Cmd) string {
	t.Helper()
	r := bintest.Wait(t, cmd)
	require.Equal(t, status, r.Status, "%v\n%s%s", cmd.Args[1:], r.Stdout, r.Stderr)
	return r.Stdout + r.Stderr
}

func TestVendorExampleAsItsOwnModule(t *testing.T) {
	t.Parallel()
	acme := buildOutside(t, "vendor", "module.go", "module_test.go")
	stock := outsider{t, acme.folder, bintest.Command(t).Path}
	serve := func(program outsider) *bintest.Daemon {
		return bintest.Ready(bintest.Start(t, program.command("serve --listen 127.0.0.1:0 --api 127.0.0.1:0 --topology network.yaml")))
	}
	acmePCE, stockPCE := serve(acme), serve(stock)
	ask := func(client outsider, d *bintest.Daemon, status int, flags string) string {
		t.Helper()
		return expect(t, status, client.command("request -t network.yaml --from ams --to mil --pce "+d.PCE+" "+flags))
	}
	const shortest, cleanest = "ams → fra → mil", "ams → par → mil"
	const mandatory, optional = "--object f8120008000000c8", "--object f8100008000000c8"

	assert.Contains(t, ask(acme, acmePCE, 0, ""), shortest)
	assert.Contains(t, ask(acme, acmePCE, 0, "--max-carbon 350"), shortest)
	said := ask(acme, acmePCE, 0, "--max-carbon 200 --order 4711 --trace")
	assert.Contains(t, said, cleanest)
	assert.Regexp(t, `(?s)received Open.*ACME-CAPABILITY.*received PCRep.*ACME-ORDER number=4711.*worst_grams=120 mean_grams=90`, said)
	assert.Regexp(t, `(?s)NO-PATH.*CARBON-LIMIT.*max_grams=100`, ask(acme, acmePCE, 3, "--max-carbon 100"))
	assert.NotContains(t, ask(acme, acmePCE, 3, "--max-carbon 200 --max-hops 1"), "CARBON-LIMIT", "the limit is not the cause")

	said = ask(stock, acmePCE, 0, mandatory+" --trace")
	assert.Contains(t, said, cleanest)
	assert.NotContains(t, said, "VENDOR-INFORMATION", "a peer without the capability gets no footprint")

	admin := operator{acmePCE, t}
	plugin := admin.list("plugin list")[0]
	assert.Equal(t, "acme", plugin.Name)
	assert.NotContains(t, []int{0, acmePCE.Pid}, plugin.PID, "it has a process of its own")
	assert.Regexp(t, `(?s)`+cleanest+`.*worst_grams=120`, expect(t, 0, acme.command("path --from ams --to mil "+mandatory+" --api "+acmePCE.API)))
	admin.do("plugin unload acme")
	assert.Contains(t, ask(acme, acmePCE, 4, "--max-carbon 200"), "error 4/1", "no other algorithm may ignore the limit")

	assert.Contains(t, ask(acme, stockPCE, 4, "--max-carbon 200"), "error 3/1")
	assert.Contains(t, ask(acme, stockPCE, 0, optional+" --order 4711"), shortest)

	exchange := bintest.File(t, "exchange.hex", `
		20010014 01100010 201e7800 ffe00004 00000001
		2003002c 02120014 00000000 00000001 ffe10004 00001267 0412000c 0a000001 0a000004 f8120008 000000c8
		20040028 0212000c 00000000 00000001 0710000c 01080a00 00042000 2210000c 00007ed9 0078005a`)
	named, unnamed := expect(t, 0, acme.command("decode "+exchange)), expect(t, 0, stock.command("decode "+exchange))
	for _, field := range []string{"ACME-CAPABILITY revision=1", "ACME-ORDER number=4711", "CARBON-LIMIT [P] max_grams=200", "worst_grams=120 mean_grams=90"} {
		assert.Contains(t, named, field)
		assert.NotContains(t, unnamed, field)
	}
}

func TestEmbedExampleAsItsOwnModule(t *testing.T) {
	t.Parallel()
	embed := buildOutside(t, "embed")
	const network = `
nodes: [{name: a, router_id: 10.0.0.1}, {name: b, router_id: 10.0.0.2}, {name: c, router_id: 10.0.0.3}]
links:
  - {from: a, to: b, bandwidth: 100Gbps}
  - {from: b, to: c, bandwidth: 100Gbps}
  - {from: a, to: c, bandwidth: 100Gbps, admin_groups: 0x4}
`
	file := bintest.File(t, "network.yaml", network)
	cmd := embed.command("")
	cmd.Env = append(cmd.Env, "LISTEN=127.0.0.1:0", "TOPOLOGY="+file)
	controller := bintest.Start(t, cmd)
	address := controller.Await(`controller: listening: address=(\S+)\n`)[1]
	ask := func(status int, bandwidth string) string {
		t.Helper()
		return expect(t, status, bintest.Command(t, "request", "--pce", address, "-t", file, "--from", "a", "--to", "c", "--bandwidth", bandwidth))
	}

	assert.Contains(t, ask(0, "2Gbps"), "a → b → c", "policy keeps it off the leased link")
	assert.Contains(t, ask(4, "60Gbps"), "error 5/")
	controller.Await(`(?s)topic=session \S+ action=up.*topic=session \S+ action=down`)

	seen := regexp.QuoteMeta(controller.Log())
	require.NoError(t, os.WriteFile(file, []byte(strings.Replace(network, "0x4", "0x1", 1)), 0o600))
	controller.Await(`(?s)^` + seen + `.*topic=topology`)
	assert.Contains(t, ask(0, "2Gbps"), "a → c")
	assert.Zero(t, controller.Stop(syscall.SIGINT))
}
