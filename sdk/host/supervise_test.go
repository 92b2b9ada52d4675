//go:build unix

package host_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/host"
)

// traffic keeps requests in flight, and checks that each gets its own answer.
type traffic struct {
	asked, answered atomic.Int64
	slowest         atomic.Int64
	over            atomic.Bool
	callers         sync.WaitGroup
}

func (r *rig) startTraffic(callers int) *traffic {
	load := new(traffic)
	for i := range callers {
		load.callers.Go(func() {
			for to := i; !load.over.Load(); to++ {
				load.asked.Add(1)
				began := time.Now()
				outcome, err := r.Solve(context.Background(), ask(to%20), host.SolveOptions{})
				if took := int64(time.Since(began)); took > load.slowest.Load() {
					load.slowest.Store(took)
				}
				if err != nil || len(outcome.Answer.Results[0].Paths[0].Links) != to%20 {
					r.t.Errorf("a request was lost: %v", err)
					return
				}
				load.answered.Add(1)
			}
		})
	}
	r.t.Cleanup(load.stop)
	return load
}

func (load *traffic) stop() {
	load.over.Store(true)
	load.callers.Wait()
}

func (load *traffic) awaitProgress(t testing.TB) {
	goal := load.answered.Load() + 100
	await(t, "answers", func() bool { return load.answered.Load() >= goal })
}

func (r *rig) awaitNewPID(old int) (pid int) {
	await(r.t, "a new process", func() bool {
		pid = r.Status()[0].PID
		return pid != 0 && pid != old
	})
	return pid
}

func TestHundredSwapsLoseNoRequest(t *testing.T) {
	r := newRig(t, host.Options{}, entry("a", &puppet{}))
	load := r.startTraffic(32)
	for i := range 100 {
		load.awaitProgress(t)
		require.NoError(t, r.Load(t.Context(), entry("a", &puppet{Version: fmt.Sprint(i)})))
	}
	load.stop()
	status := r.Status()[0]
	assert.Equal(t, load.asked.Load(), load.answered.Load())
	assert.EqualValues(t, load.asked.Load(), status.Answered)
	assert.Equal(t, "99", status.Info.Version)
	assert.Len(t, r.seen(host.EventUpgraded), 100)
	t.Logf("%d requests", load.asked.Load())
}

func TestHundredKillsAndFreezesLoseNoRequest(t *testing.T) {
	r := newRig(t, host.Options{FreezeTimeout: 400 * time.Millisecond}, entry("a", &puppet{}))
	load := r.startTraffic(32)
	pid := r.Status()[0].PID
	for i := range 100 {
		if i%4 != 0 { // otherwise the blow comes as the process starts work
			load.awaitProgress(t)
		}
		blow := syscall.SIGKILL
		if i%10 == 9 {
			blow = syscall.SIGSTOP
		}
		_ = syscall.Kill(pid, blow) // on a starved machine the host may have been first
		pid = r.awaitNewPID(pid)
	}
	load.stop()
	assert.Equal(t, load.asked.Load(), load.answered.Load())
	assert.EqualValues(t, load.asked.Load(), r.Status()[0].Answered)
	assert.GreaterOrEqual(t, len(r.seen(host.EventCrashed))+len(r.seen(host.EventFroze)), 100)
	assert.GreaterOrEqual(t, len(r.seen(host.EventFroze)), 10)
	t.Logf("%d requests", load.asked.Load())
}

func TestPoisonKillsTwice(t *testing.T) {
	for act, cause := range map[string]string{
		"exit": "exit status 3", "crash": "panic: boom", "kill": "killed", "deadlock": "cancelled problem",
	} {
		t.Run(act, func(t *testing.T) {
			t.Parallel()
			options := host.Options{}
			if act == "deadlock" {
				options.FreezeTimeout = time.Second
			}
			r := newRig(t, options, entry("a", &puppet{}))
			_, err := r.solve(ask(3, act))
			require.ErrorIs(t, err, host.ErrUnavailable)
			assert.ErrorContains(t, err, "keeps killing")
			assert.Equal(t, "a", r.answerer(ask(3)))
			await(t, "the restarts", func() bool { return r.Status()[0].Restarts == 2 })
			assert.Contains(t, r.Status()[0].LastError, cause)
			assert.Len(t, r.seen(host.EventPoisoned), 1)
		})
	}
}

func TestPoisonTakesNoOthersWithIt(t *testing.T) {
	r := newRig(t, host.Options{FreezeTimeout: time.Second}, entry("a", &puppet{}))
	load := r.startTraffic(32)
	for _, act := range []string{"exit", "crash", "late exit", "kill", "deadlock"} {
		load.awaitProgress(t)
		_, err := r.solve(ask(3, act))
		assert.ErrorContains(t, err, "keeps killing", act)
	}
	load.awaitProgress(t)
	load.stop()
	assert.Equal(t, load.asked.Load(), load.answered.Load())
}

func TestFloodOfPoisonDelaysNoOneForLong(t *testing.T) {
	r := newRig(t, host.Options{}, entry("a", &puppet{}))
	var callers sync.WaitGroup
	for range 15 {
		callers.Go(func() {
			_, err := r.solve(ask(3, "exit"))
			assert.ErrorContains(t, err, "keeps killing")
		})
		callers.Go(func() {
			_, err := r.solve(ask(3))
			assert.NoError(t, err)
		})
	}
	callers.Wait()
	assert.LessOrEqual(t, r.Status()[0].Restarts, uint64(2*15))
}

func TestCrashLoopBacksOff(t *testing.T) {
	t.Parallel()
	r := newRig(t, host.Options{}, entry("a", &puppet{Always: "exit"}), inProcess(entry("b", &puppet{})))
	began := time.Now()
	await(t, "restarts", func() bool { return r.answerer(ask(3)) == "b" && r.Status()[0].Restarts >= 7 })
	assert.Greater(t, time.Since(began), (10+20+40+80+160+320)*time.Millisecond)
}

func TestCrashFallsBackToTheNextInLine(t *testing.T) {
	r := newRig(t, host.Options{}, entry("a", &puppet{Always: "exit"}), entry("b", &puppet{}))
	assert.Equal(t, "b", r.answerer(ask(3)))
}

func TestIdleFreezeIsNoticed(t *testing.T) {
	t.Parallel()
	r := newRig(t, host.Options{FreezeTimeout: 400 * time.Millisecond}, entry("a", &puppet{}))
	pid := r.Status()[0].PID
	require.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
	r.awaitNewPID(pid)
	assert.False(t, alive(pid))
	assert.Contains(t, r.seen(host.EventFroze)[0], "said nothing")
}

func TestSlowIsNotFrozen(t *testing.T) {
	t.Parallel()
	marks := t.TempDir()
	r := newRig(t, host.Options{FreezeTimeout: time.Second}, entry("a", &puppet{Folder: marks}))
	time.AfterFunc(2*time.Second, func() { _ = os.WriteFile(filepath.Join(marks, "go"), nil, 0o600) })
	assert.Equal(t, "a", r.answerer(ask(3, "wait")))
	assert.Empty(t, r.seen(host.EventFroze))
}

func TestIgnoringCancellationIsFreezing(t *testing.T) {
	t.Parallel()
	r := newRig(t, host.Options{FreezeTimeout: 400 * time.Millisecond}, entry("a", &puppet{}))
	pid := r.Status()[0].PID
	for r.Status()[0].PID == pid {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		_, err := r.Solve(ctx, ask(3, "hang"), host.SolveOptions{})
		cancel()
		require.Error(t, err)
		r.answerer(ask(3))
	}
	await(t, "the event", func() bool { return len(r.seen(host.EventFroze)) > 0 })
}

func TestFailedRestartsBackOffAndRecover(t *testing.T) {
	folder := t.TempDir()
	good := installPuppet(t, folder, "file")
	r := newRig(t, host.Options{Folder: folder}, host.Plugin{Name: "file"})
	require.NoError(t, os.Rename(good, good+".away"))
	require.NoError(t, syscall.Kill(r.Status()[0].PID, syscall.SIGKILL))
	await(t, "failures", func() bool { return r.Status()[0].State == host.Failing })
	_, err := r.solve(ask(3))
	require.ErrorIs(t, err, host.ErrUnavailable, "it does not wait")
	assert.Zero(t, r.Status()[0].PID)
	assert.Contains(t, r.Status()[0].LastError, "not found")
	assert.Less(t, len(r.seen(host.EventRestartFailed)), 15)

	require.NoError(t, os.Rename(good+".away", good))
	r.awaitNewPID(0)
	assert.Equal(t, "file", r.answerer(ask(3)))
}

func TestCloseLeavesNothing(t *testing.T) {
	sockets, err := os.MkdirTemp("", "s") //nolint:usetesting // the path must be short
	require.NoError(t, err)
	defer os.RemoveAll(sockets)
	marks := t.TempDir()
	t.Setenv("TMPDIR", sockets)
	goroutines := runtime.NumGoroutine()
	shadow := entry("c", &puppet{Always: "wait", Folder: marks})
	shadow.Shadow = true
	r := newRig(t, host.Options{}, entry("a", &puppet{Folder: marks}), entry("stopped", &puppet{}), shadow)
	r.answerer(ask(3))
	_, err = r.solve(ask(3, "spawn"), "a")
	require.ErrorIs(t, err, host.ErrUnavailable)
	var helper int
	_, err = fmt.Sscanf(r.seen(host.EventFailed)[0], `path from "n0" to "n3": %d`, &helper)
	require.NoError(t, err)
	require.True(t, alive(helper))
	all := r.Status()
	require.NoError(t, syscall.Kill(all[1].PID, syscall.SIGSTOP))
	left, _ := os.ReadDir(sockets)
	assert.Empty(t, left, "sockets go as soon as they are connected")

	result := make(chan error)
	go func() {
		_, err := r.solve(ask(3, "wait"))
		result <- err
	}()
	r.Close()
	require.ErrorIs(t, <-result, host.ErrUnavailable)
	for _, status := range all {
		assert.False(t, alive(status.PID), status.Name)
	}
	await(t, "the plugin's own child to end", func() bool { return !alive(helper) })
	await(t, "goroutines to end", func() bool { return runtime.NumGoroutine() <= goroutines })
	assert.Error(t, r.Load(t.Context(), entry("a", &puppet{})))
}
