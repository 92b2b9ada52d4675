// Package algotest puts an algorithm through seeded problems and topology
// changes, over gRPC, as a PCE would. It is also `pcekit plugin test`.
//
// The problems are of every kind, objective function and standard constraint
// that the algorithm declares, and are asked several at a time. Each answer must
// pass [algo.Verify]. Answers to single paths are also compared with a search of
// all paths.
package algotest

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
)

// Options vary a check. The zero value is a good one.
type Options struct {
	// Seed picks the networks and problems. The same seed gives the same ones.
	Seed uint64
	// Rounds is the number of topology changes for each kind of problem, each
	// followed by 12 problems. The default is 40.
	Rounds int
	// Settings is a JSON object for the algorithm.
	Settings json.RawMessage
	// Optimal makes a valid path a failure if a better one exists.
	Optimal bool
	// Logger gets what a plugin prints. Nil discards.
	Logger hclog.Logger
}

// Report is the outcome of a check.
type Report struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	// Problems were asked, and of those Placed got paths and NoPath none.
	Problems int `json:"problems"`
	Placed   int `json:"placed"`
	NoPath   int `json:"no_path"`
	// Compared answers were set against a search of all paths, and of those
	// Suboptimal were valid, but not the best.
	Compared   int `json:"compared"`
	Suboptimal int `json:"suboptimal"`
	// Failures are empty if the algorithm passed. A check stops at the tenth.
	Failures []Failure `json:"failures"`
}

// Failure is one thing that went wrong.
type Failure struct {
	// Problem says what was asked, and after which change.
	Problem string `json:"problem"`
	Reason  string `json:"reason"`
}

// String gives the report as lines for people.
func (r *Report) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %d problems, %d placed, %d with no path\n", strings.TrimSpace(r.Name+" "+r.Version), r.Problems, r.Placed, r.NoPath)
	if r.Compared > 0 {
		fmt.Fprintf(&b, "%d compared with a search of all paths: %d not the best\n", r.Compared, r.Suboptimal)
	}
	for _, f := range r.Failures {
		fmt.Fprintf(&b, "\n%s\n    %s\n", f.Problem, f.Reason)
	}
	if len(r.Failures) > 0 {
		return b.String() + "\nFAIL\n"
	}
	return b.String() + "PASS\n"
}

// T is the part of *testing.T that [Run] uses.
type T interface {
	Context() context.Context
	Helper()
	Errorf(format string, args ...any)
}

// Run fails a test unless the algorithm passes [Check].
func Run(t T, a algo.Algorithm, options Options) {
	t.Helper()
	if report, err := Check(t.Context(), a, options); err != nil {
		t.Errorf("%v", err)
	} else if len(report.Failures) > 0 {
		t.Errorf("%v", report)
	}
}

// Check tries an algorithm in this process, where a debugger and the race
// detector can see it, but behind the same gRPC service as in a plugin. The
// error says why the check could not be made.
func Check(ctx context.Context, a algo.Algorithm, options Options) (*Report, error) {
	far, err := dial(ctx, a)
	if err != nil {
		return nil, err
	}
	defer far.close()
	const name = "algorithm"
	bundle := algo.Bundle{name: func() algo.Algorithm { return far }}
	return check(ctx, host.Options{Bundled: bundle}, host.Plugin{Name: name, InProcess: true}, options)
}

// CheckFile is [Check] for a plugin's executable, in any language.
func CheckFile(ctx context.Context, path string, options Options) (*Report, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	return check(ctx, host.Options{Folder: filepath.Dir(path)}, host.Plugin{Name: filepath.Base(path)}, options)
}

func check(ctx context.Context, hosting host.Options, plugin host.Plugin, options Options) (*Report, error) {
	e := newExam(options)
	hosting.Logger, hosting.OnEvent, plugin.Settings = options.Logger, e.notice, options.Settings
	e.host = host.New(e.db, hosting)
	defer e.host.Close()
	if err := e.host.Load(ctx, plugin); err != nil {
		return nil, err
	}
	info := e.host.Status()[0].Info
	e.report.Name, e.report.Version = cmp.Or(info.Name, plugin.Name), info.Version
	for _, kind := range info.Kinds {
		if err := e.sit(ctx, &info, kind); err != nil {
			return nil, err
		}
	}
	e.host.Close()
	if e.report.Problems == 0 {
		e.fail("its declaration", fmt.Sprintf("none of the kinds %q, with the constraints %q, can be asked for", info.Kinds, info.Constraints))
	}
	return &e.report, nil
}
