package routetest

import (
	"context"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Snapshot builds a network.
func Snapshot(t testing.TB, n *topo.Network) *topo.Snapshot {
	t.Helper()
	network, err := n.Snapshot()
	require.NoError(t, err)
	return network
}

// Sketch builds a network whose nodes are named by letters, and numbered from
// 'a'. Each link goes both ways, and is written "ab te=3 delay=7 gbps=10 srlg=1".
// By default the metrics are 1 and the bandwidth is 10 Gbps.
func Sketch(t testing.TB, links ...string) *topo.Snapshot {
	t.Helper()
	n := new(topo.Network)
	for i, text := range links {
		words := strings.Fields(text)
		l := topo.Link{
			From: Node(words[0][0]), To: Node(words[0][1]), Name: strconv.Itoa(i),
			TEMetric: 1, IGPMetric: 1, Delay: time.Microsecond, Bandwidth: 10 * topo.Gbps,
		}
		for len(n.Nodes) <= int(max(l.From, l.To)) {
			n.AddNode(topo.Node{Name: string(rune('a' + len(n.Nodes)))})
		}
		for _, word := range words[1:] {
			key, number, _ := strings.Cut(word, "=")
			value, err := strconv.Atoi(number)
			require.NoError(t, err)
			switch key {
			case "te":
				l.TEMetric = uint32(value)
			case "delay":
				l.Delay = time.Duration(value) * time.Microsecond
			case "gbps":
				l.Bandwidth = topo.Bandwidth(value) * topo.Gbps
			case "srlg":
				l.SRLGs = append(l.SRLGs, uint32(value))
			default:
				t.Fatalf("link %q has the unknown key %q", text, key)
			}
		}
		n.AddDuplex(l)
	}
	return Snapshot(t, n)
}

// Node returns a node of a [Sketch].
func Node(letter byte) topo.NodeID { return topo.NodeID(letter - 'a') }

// Between makes a demand between two nodes of a [Sketch], written "ad".
func Between(ends string) algo.Demand {
	return algo.Demand{Source: Node(ends[0]), Destination: Node(ends[1])}
}

// Spell gives each path of an answer as the names of its nodes, run together.
func Spell(network *topo.Snapshot, a *algo.Answer) (words []string) {
	for _, r := range a.Results {
		for _, path := range r.Paths {
			word := network.Node(network.Link(path.Links[0]).From).Name
			for _, id := range path.Links {
				word += network.Node(network.Link(id).To).Name
			}
			words = append(words, word)
		}
	}
	return words
}

// Solve returns an algorithm's answer, which must pass [algo.Verify].
func Solve(t testing.TB, a algo.Algorithm, network *topo.Snapshot, p *algo.Problem) *algo.Answer {
	t.Helper()
	answer, err := a.Solve(t.Context(), network, p)
	require.NoError(t, err)
	require.NoError(t, algo.Verify(network, p, answer), "%+v", p)
	return answer
}

// WithBudget configures an algorithm's budget.
func WithBudget(t testing.TB, a algo.Algorithm, steps int) algo.Algorithm {
	t.Helper()
	require.NoError(t, a.(algo.Configurer).Configure([]byte(`{"budget": `+strconv.Itoa(steps)+`}`)))
	return a
}

// Countdown is a context that is cancelled by being asked for its error Left
// times, which lets a test cancel in mid-search without a clock.
type Countdown struct {
	context.Context
	Left int
}

// Err implements [context.Context].
func (c *Countdown) Err() error {
	if c.Left--; c.Left < 0 {
		return context.Canceled
	}
	return nil
}

// Measure is a benchmark of solving problems in turn. It reports the share of
// answers that were cut off, and the share that were cut off with no path.
func Measure(b *testing.B, a algo.Algorithm, network *topo.Snapshot, problems []*algo.Problem) {
	var cut, lost float64
	for i := 0; b.Loop(); i++ {
		answer, err := a.Solve(b.Context(), network, problems[i%len(problems)])
		if err != nil {
			b.Fatal(err)
		}
		if answer.CutOff {
			if cut++; len(answer.Results[0].Paths) == 0 {
				lost++
			}
		}
	}
	b.ReportMetric(100*cut/float64(b.N), "%cut-off")
	b.ReportMetric(100*lost/float64(b.N), "%undecided")
}
