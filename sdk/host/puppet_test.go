//go:build unix

package host_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

func bundle() algo.Bundle {
	return algo.Bundle{"puppet": func() algo.Algorithm { return new(puppet) }}
}

func TestMain(m *testing.M) {
	if os.Getenv(rogueVariable) != "" {
		serveRogue()
	}
	if plugin.ServeBundled(bundle()) {
		return
	}
	if os.Getenv(orphanVariable) != "" {
		hostUntilKilled()
	}
	// Under the race detector, a child is to die of a race, and to exit without delay.
	_ = os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0")
	os.Exit(m.Run())
}

// A puppet follows each node's first link, which takes it round the ring. It
// misbehaves as its settings say, or as an object in the demand says.
type puppet struct {
	Version     string
	Always      string // an act for every problem
	Deaf        bool   // to the acts in demands
	Kinds       []algo.Kind
	Objectives  []algo.Objective
	Constraints []algo.Constraint
	Folder      string // for the marks that it leaves
	Refuse      string
	FailPrepare bool

	lock sync.RWMutex
}

func (p *puppet) Configure(settings json.RawMessage) error {
	p.Kinds = []algo.Kind{algo.KindPath}
	if err := json.Unmarshal(settings, p); err != nil || p.Refuse == "" {
		return err
	}
	return errors.New(p.Refuse)
}

func (p *puppet) Info() algo.Info {
	return algo.Info{Name: "puppet", Version: p.Version, Kinds: p.Kinds, Objectives: p.Objectives, Constraints: p.Constraints}
}

func (p *puppet) Prepare(*topo.Snapshot) {
	if p.FailPrepare {
		panic("no tables")
	}
}

func (p *puppet) mark(name string) { _ = os.WriteFile(filepath.Join(p.Folder, name), nil, 0o600) }

func (p *puppet) Solve(ctx context.Context, network *topo.Snapshot, problem *algo.Problem) (*algo.Answer, error) {
	p.lock.RLock()
	d, act := &problem.Demands[0], p.Always
	p.lock.RUnlock()
	if len(d.Objects) > 0 && !p.Deaf {
		act = string(d.Objects[0].Constraint)
	}
	way := 0
	switch act {
	case "exit":
		fmt.Fprintln(os.Stderr, "giving up")
		os.Exit(3)
	case "late exit":
		time.Sleep(100 * time.Millisecond)
		os.Exit(3)
	case "crash":
		go func() { panic("boom") }()
		select {}
	case "kill":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	case "panic":
		panic("oops")
	case "error":
		return nil, errors.New("out of \x1b[31mluck")
	case "deadlock":
		p.lock.Lock()
		select {}
	case "hang":
		select {}
	case "wait": // for a file named go, or for cancellation
		p.mark("waiting")
		for ctx.Err() == nil && !exists(filepath.Join(p.Folder, "go")) {
			time.Sleep(2 * time.Millisecond)
		}
		if ctx.Err() != nil {
			p.mark("cancelled")
			return nil, ctx.Err()
		}
	case "environment":
		return nil, fmt.Errorf("%q", os.Environ())
	case "spawn":
		helper := exec.Command("sleep", "600")
		if err := helper.Start(); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf("%d", helper.Process.Pid)
	case "print":
		fmt.Println("hello \x1b[2J there")
	case "huge":
		return &algo.Answer{Results: []algo.Result{{Objects: []algo.Object{{Bytes: make([]byte, 5<<20)}}}}}, nil
	case "nothing":
		return &algo.Answer{Results: make([]algo.Result, 1)}, nil
	case "backwards":
		way = 1
	}
	var path algo.Path
	for at := d.Source; at != d.Destination; {
		next := (int(at) + 1 + way*(network.NumNodes()-2)) % network.NumNodes()
		out := network.Out(at)
		id := out[slices.IndexFunc(out, func(id topo.LinkID) bool { return int(network.Link(id).To) == next })]
		path.Links, at = append(path.Links, id), topo.NodeID(next)
	}
	path.Cost = network.Cost(path.Links, d.Minimize)
	if act == "lie" {
		path.Cost--
	}
	return &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{path}}}, CutOff: act == "cut off"}, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func ring(nodes int, metric uint32) *topo.Network {
	var n topo.Network
	for i := range nodes {
		n.AddNode(topo.Node{Name: fmt.Sprint("n", i)})
	}
	for i := range nodes {
		n.AddDuplex(topo.Link{From: topo.NodeID(i), To: topo.NodeID((i + 1) % nodes), TEMetric: metric, Bandwidth: 10 * topo.Gbps})
	}
	return &n
}

// ask is a problem from node 0 to a node, with acts for the puppet.
func ask(to int, acts ...string) *algo.Problem {
	d := algo.Demand{Destination: topo.NodeID(to)}
	for _, act := range acts {
		d.Objects = append(d.Objects, algo.Object{Constraint: algo.Constraint(act)})
	}
	return &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{d}}
}

func entry(name string, settings *puppet) host.Plugin {
	text, _ := json.Marshal(settings)
	var set map[string]json.RawMessage
	_ = json.Unmarshal(text, &set)
	if settings.Kinds == nil {
		delete(set, "Kinds")
	}
	text, _ = json.Marshal(set)
	return host.Plugin{Name: name, Source: "puppet", Settings: text}
}

func inProcess(p host.Plugin) host.Plugin {
	p.InProcess = true
	return p
}

type rig struct {
	*host.Host
	t  testing.TB
	db *topo.DB

	mu     sync.Mutex
	events []host.Event
}

// newRig starts a host on a ring of 20 nodes. Unless told otherwise its limits
// are long, as the machine may be busy.
func newRig(t testing.TB, options host.Options, plugins ...host.Plugin) *rig {
	r := &rig{t: t, db: topo.NewDB()}
	require.NoError(t, r.db.Replace(ring(20, 1)))
	options.Bundled = bundle()
	options.OnEvent = func(e host.Event) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.events = append(r.events, e)
	}
	if options.Timeout == 0 {
		options.Timeout = time.Minute
	}
	if options.FreezeTimeout == 0 {
		options.FreezeTimeout = 20 * time.Second
	}
	r.Host = host.New(r.db, options)
	t.Cleanup(r.Close)
	require.NoError(t, r.Apply(t.Context(), host.Config{Plugins: plugins}))
	return r
}

func (r *rig) solve(p *algo.Problem, prefer ...string) (host.Outcome, error) {
	return r.Solve(r.t.Context(), p, host.SolveOptions{Prefer: prefer})
}

// answerer returns the plugin that answers.
func (r *rig) answerer(p *algo.Problem, prefer ...string) string {
	r.t.Helper()
	outcome, err := r.solve(p, prefer...)
	require.NoError(r.t, err)
	return outcome.Plugin
}

func (r *rig) seen(kind host.EventKind) (details []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range r.events {
		if e.Kind == kind {
			details = append(details, e.Detail)
		}
	}
	return details
}

func await(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !happened(); time.Sleep(time.Millisecond) {
		require.True(t, time.Now().Before(limit), "waited in vain for %s", what)
	}
}

// alive reports whether a process exists, other than as a zombie.
func alive(pid int) bool {
	state, err := exec.Command("ps", "-o", "stat=", "-p", fmt.Sprint(pid)).Output()
	if errors.Is(err, exec.ErrNotFound) {
		return syscall.Kill(pid, 0) == nil
	}
	return err == nil && !slices.Contains(state, 'Z')
}

func bothWays(t *testing.T, test func(t *testing.T, place func(host.Plugin) host.Plugin)) {
	t.Run("in process", func(t *testing.T) { test(t, inProcess) })
	t.Run("child", func(t *testing.T) { test(t, func(p host.Plugin) host.Plugin { return p }) })
}
