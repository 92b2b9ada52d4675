package cli_test

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/corpus"
	"github.com/pcekit/pcekit/sdk/internal/sim"
)

func withInput(t *testing.T, input string, args ...string) bintest.Result {
	cmd := bintest.Command(t, args...)
	cmd.Stdin = strings.NewReader(input)
	return bintest.Wait(t, cmd)
}

func TestDecode(t *testing.T) {
	const noEnds = "20030010 0212000c 00000000 00000001\n"
	r := withInput(t, "20020004 200d0004\n"+noEnds, "decode", "--verify")
	assert.Zero(t, r.Status)
	assert.Regexp(t, `(?s)Keepalive.*StartTLS.*PCReq.*INVALID: error 6/3 .* ends the request`, r.Stdout)
	assert.Equal(t, 1, strings.Count(r.Stdout, "INVALID"))
	assert.Equal(t, 1, withInput(t, noEnds, "decode", "--strict").Status)

	// An object that runs past its message: what follows is still printed, as valid JSON.
	r = withInput(t, "20030008 0212000c"+noEnds, "decode", "-", "--json")
	assert.Equal(t, 1, r.Status)
	assert.Contains(t, r.Stderr, "standard input: at byte 0:")
	var messages []struct {
		Length int
		Valid  bool
		Errors []struct{ Type, Value int }
	}
	require.NoError(t, json.Unmarshal([]byte(r.Stdout), &messages))
	require.Len(t, messages, 1)
	assert.Equal(t, []int{16, 6, 3}, []int{messages[0].Length, messages[0].Errors[0].Type, messages[0].Errors[0].Value})

	// A router's name for an LSP cannot clear the screen.
	r = withInput(t, "200a0018 20100010 00001000 00110004 1b5b324a 07100004", "decode")
	assert.Contains(t, r.Stdout, "[2J")
	assert.NotContains(t, r.Stdout, "\x1b")

	const tlv24 = "20030020 0910001c 00000000 00000000 00000000 07070000 00180004 00000007"
	assert.NotContains(t, withInput(t, tlv24, "decode").Stdout, "TUNNEL-ID")
	assert.Contains(t, withInput(t, tlv24, "decode", "--dialect", "stateful-2012").Stdout, "TUNNEL-ID")
	assert.Equal(t, 2, withInput(t, tlv24, "decode", "--dialect", "gmpls-11").Status)
	assert.Equal(t, 1, withInput(t, "", "decode", "--verify").Status)
}

func TestDecodeFollowsALiveStream(t *testing.T) {
	cmd := bintest.Command(t, "decode", "--json")
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	p := bintest.Start(t, cmd)
	_, err = io.WriteString(in, "\x20\x02\x00\x04")
	require.NoError(t, err)
	p.Await("Keepalive")
	assert.Zero(t, p.Stop(os.Interrupt))
	assert.True(t, json.Valid([]byte(p.Log())), p.Log())
}

func TestDecodeVerifiesTheCorpus(t *testing.T) {
	files := corpus.Glob(t, "wire/*/*.bin")
	var messages []struct{ File string }
	require.NoError(t, json.Unmarshal([]byte(bintest.Output(t, append([]string{"decode", "--verify", "--json"}, files...)...)), &messages))
	assert.Len(t, messages, len(files))
}

func TestTopoConvert(t *testing.T) {
	native := bintest.Output(t, "topo", "convert", "example:backbone")
	assert.Equal(t, native, withInput(t, native, "topo", "convert", "-").Stdout)
	r := withInput(t, `{"nodes": [{"id": 1}, {"id": 2}], "edges": [{"source": 1, "target": 2}]}`, "topo", "convert", "-")
	assert.True(t, json.Valid([]byte(r.Stdout)))
	assert.Contains(t, r.Stderr, "assumed: ")
	assert.Equal(t, 2, bintest.Run(t, "topo", "covnert", "x").Status)
}

func simulate(t *testing.T, topology string, flags ...string) (s sim.Status) {
	d := bintest.Serve(t, "--topology", topology, "--set", "defaults.limits.shared_address=true")
	out := bintest.Output(t, append([]string{"sim", "--pce", d.PCE, "-t", topology, "--once", "-d", "80s", "--json"}, flags...)...)
	require.NoError(t, json.Unmarshal([]byte(out), &s))
	return s
}

func TestSim(t *testing.T) {
	s := simulate(t, "example:backbone", "--lsps", "3", "--sr-share", "0.5")
	assert.Equal(t, 32, s.Sessions)
	assert.GreaterOrEqual(t, s.Up, 96)
	assert.GreaterOrEqual(t, simulate(t, "example:optical").Up, 16)

	d := serveBackbone(t)
	r := bintest.Run(t, "sim", "--pce", d.PCE, "-t", "example:backbone", "--nodes", "ams", "-b", "9T", "--once", "-d", "300ms")
	assert.Equal(t, 1, r.Status, "no link has room")
}

// A router in the 2012 dialect is rerouted when the file that both follow changes.
func TestSimInADialectFollowsTheFile(t *testing.T) {
	const network = "nodes: [{name: a}, {name: b}, {name: c}]\nlinks:\n- {from: a, to: b, down: %v}\n- {from: a, to: c, down: %v}\n- {from: c, to: b}\n...\n"
	file := bintest.File(t, "net.yaml", fmt.Sprintf(network, false, false))
	d := bintest.Serve(t, "--topology", file, "--set", "defaults.dialects=stateful-2012")
	routers := bintest.Start(t, bintest.Command(t, "sim", "--pce", d.PCE, "-t", file, "--nodes", "a", "--lsps", "6", "--dialect", "stateful-2012"))
	routers.Await(`: [67] up, [67] delegated`)
	require.NoError(t, os.WriteFile(file, fmt.Appendf(nil, network, true, true), 0o600))
	routers.Await(`(?s)[1-9] up.*: [01] up`)
	require.NoError(t, os.WriteFile(file, fmt.Appendf(nil, network, true, false), 0o600))
	routers.Await(`(?s)[1-9] up.*: [01] up.*: [67] up`)
	assert.Zero(t, routers.Stop(os.Interrupt))
	assert.NotContains(t, d.Log(), "refused: peer=", "no PCErr was sent")
}

func TestSimTakesDemands(t *testing.T) {
	assert.GreaterOrEqual(t, simulate(t, corpus.Glob(t, "topologies/sndlib-native/nobel-eu*")[0], "--demands").Up, 378)
	graph, demands := corpus.Glob(t, "topologies/repetita/rf1755*.graph")[0], corpus.Glob(t, "topologies/repetita/rf1755*.demands")[0]
	assert.Greater(t, simulate(t, graph, "--demands-file", demands, "--scale", "0.01").Up, 7000)
}

func TestDemo(t *testing.T) {
	cmd := bintest.Command(t, "demo")
	cmd.Env = append(cmd.Env, "TMPDIR="+cmd.Dir)
	r := bintest.Wait(t, cmd)
	require.Zero(t, r.Status, r.Stdout+r.Stderr)
	assert.Empty(t, r.Stderr)
	for _, want := range []string{"NO-PATH", "THz", "LSPs moved", "All steps passed"} {
		assert.Contains(t, r.Stdout, want)
	}
	left, err := os.ReadDir(cmd.Dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestDemoServes(t *testing.T) {
	p := bintest.Start(t, bintest.Command(t, "demo", "--serve", "--listen", "127.0.0.1:0", "--api", "127.0.0.1:0"))
	suggested := p.Await(`(?s)until Ctrl-C.*\$ pcekit (request [^\n]*)\n`)[1]
	assert.Contains(t, bintest.Output(t, strings.Fields(suggested)...), "→ hel")
	assert.Zero(t, p.Stop(syscall.SIGINT))
}

func TestVersionAndCompletion(t *testing.T) {
	assert.Regexp(t, `(?s)modules +core mpls sr .*cspf`, bintest.Output(t, "version"))
	assert.True(t, json.Valid([]byte(bintest.Output(t, "version", "--json"))))
	for _, shell := range []string{"bash", "zsh", "fish"} {
		assert.Contains(t, bintest.Output(t, "completion", shell), "__complete")
	}
	assert.Contains(t, bintest.Output(t, "__complete", "request", "-t", "example:backbone", "--from", ""), "ams\n")
	assert.Contains(t, bintest.Output(t, "__complete", "request", "--objective", ""), "min-load\n")
}

func TestManualNamesEveryFlag(t *testing.T) {
	page, err := os.ReadFile("../../docs/cli.md")
	require.NoError(t, err)
	for _, command := range []string{"serve", "request", "decode", "bench", "sim", "demo"} {
		for _, match := range regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[\w-]+)`).FindAllStringSubmatch(bintest.Output(t, command, "--help"), -1) {
			assert.True(t, regexp.MustCompile(match[1]+`[^\w-]`).Match(page), "docs/cli.md lacks %s %s", command, match[1])
		}
	}
}
