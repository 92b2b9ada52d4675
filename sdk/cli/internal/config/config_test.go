package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/host"
)

func parse(t testing.TB, text string) (*Config, error) {
	t.Helper()
	v, err := settings.Parse("etc/c.yaml", text)
	if err != nil {
		return nil, err
	}
	return load([]settings.Value{v})
}

func must(t *testing.T, text string) *Config {
	t.Helper()
	c, err := parse(t, text)
	require.NoError(t, err)
	return c
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestFlagsOverEnvironmentOverFile(t *testing.T) {
	dir := t.TempDir()
	sources := Sources{
		File:    write(t, dir, "c.yaml", "workers: 1\noverload: 1\nlog: {level: debug, format: json}\nstate_dir: state\ndefaults: {timers: {keepalive: 10, sync: 5s}}"),
		Environ: []string{"PCEKIT_WORKERS=2", "PCEKIT_OVERLOAD=2", "PCEKIT_DEFAULTS_TIMERS_KEEPALIVE=20s", "PCEKIT_TOPOLOGY=t.yaml", "PCEKIT_LOG_LEVEL=", "PCEKIT_WORKER=9", "HOME=/"},
		Flags:   []settings.Value{settings.At("workers", settings.Word("--set", "3"))},
	}
	c, err := sources.Load()
	require.NoError(t, err)
	assert.Equal(t, []int{3, 2}, []int{c.Workers, c.Overload})
	assert.Equal(t, Log{Level(hclog.Debug), "json"}, c.Log)
	assert.Equal(t, Timers{Keepalive: Timer(20 * time.Second), Sync: settings.Duration(5 * time.Second)}, c.Defaults.Timers)
	assert.EqualValues(t, filepath.Join(dir, "state"), c.StateDir, "a path in a file is relative to it")
	assert.EqualValues(t, "t.yaml", c.Topology.File)
	assert.Equal(t, []string{"PCEKIT_WORKER"}, sources.Unknown())

	_, err = Sources{Environ: []string{"PCEKIT_WORKERS=many"}}.Load()
	assert.EqualError(t, err, `PCEKIT_WORKERS: workers: "many" is not a whole number from 0 up`)
}

func TestMistakesHaveTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"lisen: x":                         `1:1: unknown key "lisen" (did you mean "listen"?)`,
		"log:\n  colour: red":              `2:3: unknown key "log.colour"; the keys here are level, format`,
		"log: {format: xml}":               `1:15: log: the format "xml" is neither text nor json`,
		"workers: -1":                      `1:10: workers: "-1" is not a whole number from 0 up`,
		"workers: [1]":                     `1:10: workers: it takes a single value`,
		"workers: 1\nworkers: 2":           `2:1: key "workers" is already given on line 1`,
		"log:\n\tlevel: info":              `2: this line is indented with a tab`,
		"workers: 1\n---\nworkers: 2":      `3:1: a second YAML document`,
		"```yaml\nworkers: 1\n```":         `1: this line is a Markdown fence`,
		"- a":                              `1:1: expected keys such as listen`,
		"listen: 127.0.0.1:99999":          `1:9: listen: "127.0.0.1:99999" is not an address`,
		"disable: [sr, rsvp]":              `1:15: disable: "rsvp" is not one of`,
		"peers: [10.0.0.1/24]":             `1:9: peers.prefix: 10.0.0.1/24 has bits set after its length`,
		"peers: [{node: a}]":               `1:9: a peer needs a prefix`,
		"peers:\n- 10.0.0.1\n- 10.0.0.1":   `3:3: peer 10.0.0.1/32 is already listed on line 2`,
		"peers:\n- {prefix: '::1', tl: 1}": `2:19: unknown key "peers.tl"`,
		"a: &a [*a]":                       `nests deeper than 64`,

		"defaults: {timers: {keepalive: 1.5s}}":                   `1:32: defaults.timers.keepalive: 1.5s is not a whole number of seconds`,
		"defaults: {limits: {sessions: 0}}":                       `only request_rate can be 0`,
		"defaults: {gmpls: {labels: {min: 70000}}}":               `defaults.gmpls.labels.min: "70000" is not a whole number of 16 bits`,
		"plugins: {rules: [{kind: paths, use: a}]}":               `1:19: plugins.rules: the kind "paths"`,
		"topology: {file: a, bgp_ls: {peers: [10.0.0.1]}}":        `either a file or bgp_ls`,
		"peers: [{prefix: 10.0.0.0/8, md5_key: k}, 10.1.0.0/16]":  `1:43: peer 10.1.0.0/16 needs an md5_key`,
		"peers:\n- prefix: 10.0.0.1\n  md5_key: #starts-with-one": `3:3: peers.md5_key is empty`,
	} {
		_, err := parse(t, text)
		if assert.ErrorContains(t, err, want, text) {
			assert.True(t, strings.HasPrefix(err.Error(), "etc/c.yaml:"), err)
		}
	}
	_, err := parse(t, "one: 1\ntwo: 2\nworkers: x")
	assert.Len(t, strings.Split(err.Error(), "\n"), 3, "all mistakes are reported at once")
}

func TestPeersStartFromTheDefaults(t *testing.T) {
	c := must(t, `
defaults:
  timers: {keepalive: 10s, max_keepalive: 60}
  tls: {cert: c.pem, ca: ca.pem}
  gmpls: {labels: {min: -3, max: 4}}
peers:
  - 10.0.0.1
  - &edge {prefix: 10.1.0.0/16, timers: {keepalive: 0}, tls: off, gmpls: {labels: {max: 9}}}
  - {<<: *edge, prefix: 10.2.0.0/16}
  - {prefix: "2001:db8::/32", tls: {peer_name: r1}}`)
	plain, edge, merged, named := c.Peers[0], c.Peers[1], c.Peers[2], c.Peers[3]
	assert.Equal(t, c.Defaults, plain.PeerSettings)
	assert.Equal(t, []Timer{0, Timer(time.Minute)}, []Timer{edge.Timers.Keepalive, edge.Timers.MaxKeepalive})
	assert.Equal(t, edge.PeerSettings, merged.PeerSettings)
	assert.Equal(t, []int16{-3, 9, 4}, []int16{edge.GMPLS.Labels.Min, edge.GMPLS.Labels.Max, plain.GMPLS.Labels.Max})
	assert.Equal(t, []bool{true, false, true}, []bool{plain.TLS.InUse(), edge.TLS.InUse(), named.TLS.InUse()})
	assert.EqualValues(t, "etc/c.pem", named.TLS.Cert)

	c = must(t, "defaults: {tls: false}\npeers: [10.0.0.1, {prefix: 10.0.0.2, tls: {cert: c.pem}}]")
	assert.Equal(t, []bool{false, true}, []bool{c.Peers[0].TLS.InUse(), c.Peers[1].TLS.InUse()})
}

func TestSecrets(t *testing.T) {
	dir := t.TempDir()
	key := write(t, dir, "key", "\ufeffhunter2 \r\n")
	c, err := Sources{
		File:    write(t, dir, "c.yaml", "peers: [{prefix: 10.0.0.1, md5_key: {file: key}}, {prefix: 10.0.0.2, md5_key: 0123}, 10.0.0.3]"),
		Environ: []string{"PCEKIT_DEFAULTS_MD5_KEY_FILE=" + key},
	}.Load()
	require.NoError(t, err)
	assert.Equal(t, []string{"hunter2 ", "0123", "hunter2 "}, []string{string(c.Peers[0].MD5Key), string(c.Peers[1].MD5Key), string(c.Peers[2].MD5Key)})
	assert.NotContains(t, fmt.Sprintf("%v %+v %#v", c.Defaults, c.Defaults, c.Defaults), "hunter2")

	for _, value := range []string{"md5_key: *hunter2", "md5_key: !hunter2 ", "md5_key:hunter2", "md5_key: [hunter2]", "md5_key: {hunter2}", "md5_key: " + strings.Repeat("hunter2", 12)} {
		_, err := parse(t, "peers: [{prefix: 10.0.0.1, "+value+"}]")
		if assert.Error(t, err, value) {
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
}

func TestEncodings(t *testing.T) {
	const text = "workers: 7\nlog:\n  level: warn\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	require.NoError(t, err)
	for _, variant := range []string{"\ufeff" + text, utf16, strings.ReplaceAll(text, "\n", "\r\n"), "---\n" + text + "---\n",
		strings.ReplaceAll(text, " ", "\u00a0"), strings.Replace(text, "7", "7.0", 1), "{\n\t\"workers\": 7,\n\t\"log\": \"warn\"\n}"} {
		c, err := Sources{File: write(t, t.TempDir(), "c", variant)}.Load()
		require.NoError(t, err)
		assert.Equal(t, must(t, text), c)
	}
	assert.Equal(t, Default(), must(t, "# nothing\n"))
}

func TestPluginLine(t *testing.T) {
	made := func() algo.Algorithm { return nil }
	bundle := algo.Bundle{"a": made, "b": made, "c": made}
	c := must(t, `plugins: {load: [mine, {name: c, settings: {x.y: 0x10, text: "5", list: [true, 1.5]}}], disable: b, rules: {objective: mlp, use: c}}`)
	line, err := c.Plugins.Line(bundle)
	require.NoError(t, err)
	assert.Equal(t, host.Config{
		Plugins: []host.Plugin{{Name: "mine"}, {Name: "c", Settings: []byte(`{"list":[true,1.5],"text":"5","x.y":16}`)}, {Name: "a"}},
		Rules:   []host.Rule{{Objective: algo.MinimumLoadPath, Use: []string{"c"}}},
	}, line)
	_, err = must(t, "plugins: {disable: d}").Plugins.Line(bundle)
	assert.ErrorContains(t, err, `"d" is not a bundled plugin`)
}

func TestWhatNeedsARestart(t *testing.T) {
	running := must(t, "extensions: {acme: {a: 1}}")
	assert.Empty(t, settings.NeedRestart(running, must(t, "log: debug\npeers: 10.0.0.1\nplugins: {load: a}\nextensions: {acme: {a: 1}}")))
	assert.Equal(t, []string{"listen", "log.format", "extensions"}, settings.NeedRestart(running, must(t, "listen: '::1'\nlog: {format: json}")))
}

func FuzzConfiguration(f *testing.F) {
	example, err := os.ReadFile(root + "examples/pcekit.yaml")
	require.NoError(f, err)
	f.Add(string(example))
	f.Add("defaults: &d {gmpls: {draft11: {suggested_label_set: 1}}}\npeers: [{<<: [*d], prefix: '::1'}]\nextensions: {a: [1, ~]}")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "file") {
			t.Skip("it could name any file")
		}
		if c, err := parse(t, text); err == nil {
			assert.Empty(t, settings.NeedRestart(c, must(t, text)))
		}
	})
}
