package cli_test

import (
	"encoding/json"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/loadgen"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
	"github.com/pcekit/pcekit/sdk/spec"
)

func TestRequest(t *testing.T) {
	d := bintest.ServeAt(t, bintest.OwnHost()+":0", "--topology", "example:backbone")
	ask := func(flags string) bintest.Result {
		return bintest.Run(t, append([]string{"request", "--pce", d.PCE, "-t", "example:backbone"}, strings.Fields(flags)...)...)
	}
	for _, c := range []struct {
		flags  string
		status int
		want   string
	}{
		{"--from ams --to mil -b 2G", 0, "ams → fra → zrh → mil  (te 125)"},
		{"--from 10.0.0.1 --to 10.0.0.13 --minimize delay --max-hops 3", 0, "(delay 7.17ms, hops 3)"},
		{"--from ams --to fra --exclude srlg:101", 0, "ruhr"},
		{"--from ams --to fra --include ams-fra:ruhr", 0, "(te 59)"},
		{"--from ams --to fra --exclude ams-fra --avoid bru,ham,lon", 0, "→ fra"},
		{"--from 2001:db8::1 --to fra", 0, "2001:db8:1::2"},
		{"--from ams --to fra --setup sr", 0, "16002"},
		{"--from ams --to fra --setup sr --exclude ams-fra:rhine", 0, "24002"},
		{"--from ams --to fra -b 450G --split 2", 0, "(50Gbps, te 59)"},
		{"--from lon --to mil --diverse node,srlg", 0, "lon → par → mrs → mil"},
		{"--from ams --to fra --trace", 0, "sent PCReq"},

		{"--from ams --to ath -b 2T", 3, "NO-PATH: no path has 2Tbps free; the most available is 40Gbps"},
		{"--from ams --to ath -b 40G", 0, "→ ath"},
		{"--from ams --to ath --max-delay 5ms", 3, "the least possible is 16.91ms"},
		{"--from ams --to ath --max-delay 16.91ms", 0, "→ ath"},
		{"--from ams --to 192.0.2.1", 3, "does not know the destination, 192.0.2.1"},
		{"--from ams --to ath --include-all 0x80", 3, "in all of the groups 0x80"},
		{"--from dub --to ath --diverse link --paths 5", 3, "cannot all be placed"},

		{"--from ams --to fra --object 63120008deadbeef", 4, "error 3/1"},
		{"--from ams --to fra --object 63100008deadbeef", 0, "ams → fra"},
		{"--from ams --to fra --objective 999 --json", 4, `"type": 4`},

		{"--from amz --to fra", 2, `no node "amz" (did you mean "ams"?)`},
		{"--from ams", 2, "to: name the node"},
		{"--from ams --to fra -b 2GB", 2, "--bandwidth"},
		{"--from ams --to fra --max-delay 5", 2, "with a unit"},
		{"--from ams --to fra --max-delay 0s", 2, "above 0"},
		{"--from ams --to fra --max-hops 0", 2, "from 1 up"},
		{"--from ams --to fra --diverse duct", 2, "not link, node, srlg"},
		{"--from ams --to fra --bogus", 2, "unknown flag"},
		{"--from ams --to fra -t absent.yaml", 1, "absent.yaml"},
	} {
		r := ask(c.flags)
		assert.Equal(t, c.status, r.Status, c.flags)
		assert.Contains(t, r.Stdout+r.Stderr, c.want, c.flags)
	}

	var answer spec.Answer
	require.NoError(t, json.Unmarshal([]byte(ask("--from ams --to mil --json").Stdout), &answer))
	assert.Equal(t, "ams → fra → zrh → mil  (te 125)", answer.Paths[0].String())
	assert.Contains(t, bintest.Output(t, "request", "--pce", d.PCE, "--from", "10.0.0.1", "--to", "10.0.0.2"), "10.0.0.1 → 172.16.0.1  (te 51)")

	d.Stop(syscall.SIGTERM)
	r := ask("--from ams --to vie")
	assert.Equal(t, 1, r.Status)
	assert.Contains(t, r.Stderr, "Is a PCE listening there?")
}

// The PCE allows one session from each address, and the test holds 127.0.0.1's.
func TestClientsAtOnce(t *testing.T) {
	for _, peers := range []string{"127.0.0.0/8", "127.0.0.1"} {
		d := serveBackbone(t, "--peer", peers)
		held, _ := openSession(t, d)
		if peers == "127.0.0.1" || !loopback.Reaches(d.PCE) {
			time.AfterFunc(time.Second, held.Close) // they can only take turns
		}
		var all sync.WaitGroup
		for _, args := range []string{"request --from ams --to vie", "request --from lis --to hel", "bench -n 100", "bench -n 100"} {
			cmd := bintest.Command(t, append(strings.Fields(args), "--pce", d.PCE, "-t", "example:backbone", "--timeout", "1m")...)
			all.Go(func() {
				out, err := cmd.CombinedOutput()
				assert.NoError(t, err, "%s: %s", args, out)
			})
		}
		all.Wait()
	}
}

func TestBench(t *testing.T) {
	d := serveBackbone(t)
	bench := func(flags string) bintest.Result {
		return bintest.Run(t, append([]string{"bench", "--pce", d.PCE, "-t", "example:backbone", "--timeout", "1m"}, strings.Fields(flags)...)...)
	}
	var r loadgen.Result
	require.NoError(t, json.Unmarshal([]byte(bench("-n 500 -b 200G --json").Stdout), &r))
	assert.Equal(t, 500, r.Paths+r.NoPaths)
	assert.Positive(t, min(r.Paths, r.NoPaths), "only the core has 200 Gbps")
	assert.Positive(t, r.P50)

	assert.Contains(t, bench("-n 1200 --setup sr --nodes ams,vie").Stdout, "1,200 paths, 0 NO-PATH, 0 errors")
	refused := bench("-n 3 --objective 999")
	assert.Equal(t, 1, refused.Status)
	assert.Contains(t, refused.Stdout, "3 × ")
	assert.Equal(t, 2, bench("--nodes ams").Status)
}
