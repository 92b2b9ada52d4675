package host

import (
	"bytes"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pcekit/pcekit/sdk/algo"
)

// Status is how one loaded plugin is doing. Its counts run on across restarts
// and upgrades.
type Status struct {
	// Plugin is its entry. The Settings may hold secrets.
	Plugin
	// Info is what it declares, and is read-only.
	Info  algo.Info
	State State
	// Since is when it entered that state.
	Since time.Time
	// PID is 0 unless it is running in a process of its own.
	PID int
	// FileSHA256 is the hash of the file that was started. It is empty for a
	// bundled algorithm.
	FileSHA256 string
	// LastError is why it last died or failed to restart.
	LastError string

	Restarts uint64
	// Answered counts the answers that passed the check, of which CutOff ran
	// out of budget. Rejected counts those that did not pass, and Failed the
	// errors, timeouts and requests that killed it.
	Answered, CutOff, Rejected, Failed uint64
	// Latency is that of the answers that passed, queueing included.
	Latency Histogram
}

// State says whether a plugin can be asked.
type State string

// The states.
const (
	// Running plugins take requests.
	Running State = "running"
	// Restarting plugins have died. Requests go to the next in line, or wait.
	Restarting State = "restarting"
	// Failing plugins have failed to restart several times. The host keeps
	// trying, but requests do not wait.
	Failing State = "failing"
)

// Status lists the loaded plugins in the order of [Config.Plugins].
func (h *Host) Status() []Status {
	h.mu.Lock()
	defer h.mu.Unlock()
	all := make([]Status, len(h.instances))
	for i, in := range h.instances {
		c := in.counters
		s := Status{
			Plugin: in.spec, Info: *in.info, State: Restarting, Since: in.since,
			FileSHA256: in.program.sum, LastError: printable(in.lastError),
			Restarts: c.restarts.Load(), Answered: c.answered.Load(), CutOff: c.cutOff.Load(),
			Rejected: c.rejected.Load(), Failed: c.failed.Load(), Latency: c.latency.read(),
		}
		s.Settings = bytes.Clone(s.Settings)
		if in.engine != nil {
			s.State, s.PID = Running, in.engine.pid()
		} else if in.failures >= hopelessAfter {
			s.State = Failing
		}
		all[i] = s
	}
	return all
}

type counters struct {
	restarts, answered, cutOff, rejected, failed atomic.Uint64
	latency                                      histogram
}

// Histogram is a distribution of durations.
type Histogram struct {
	Count uint64
	Sum   time.Duration
	// Buckets rise from 10 µs to 10 s.
	Buckets []Bucket
}

// Bucket counts the durations of at most UpTo, those of earlier buckets
// included.
type Bucket struct {
	UpTo  time.Duration
	Count uint64
}

// Quantile estimates the duration that the share q, from 0 to 1, did not exceed.
func (h Histogram) Quantile(q float64) time.Duration {
	if h.Count == 0 {
		return 0
	}
	rank := q * float64(h.Count)
	var below Bucket
	for _, b := range h.Buckets {
		if b.Count > below.Count && float64(b.Count) >= rank {
			share := (rank - float64(below.Count)) / float64(b.Count-below.Count)
			return below.UpTo + time.Duration(share*float64(b.UpTo-below.UpTo))
		}
		below = b
	}
	return below.UpTo
}

var bucketMicroseconds = [...]time.Duration{10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5, 2e5, 5e5, 1e6, 2e6, 5e6, 1e7}

type histogram struct {
	sum    atomic.Int64
	counts [len(bucketMicroseconds) + 1]atomic.Uint64
}

func (h *histogram) add(d time.Duration) {
	i, _ := slices.BinarySearch(bucketMicroseconds[:], (d+time.Microsecond-1)/time.Microsecond)
	h.counts[i].Add(1)
	h.sum.Add(int64(d))
}

func (h *histogram) read() Histogram {
	out := Histogram{Sum: time.Duration(h.sum.Load())}
	for i := range h.counts {
		out.Count += h.counts[i].Load()
		if i < len(bucketMicroseconds) {
			out.Buckets = append(out.Buckets, Bucket{bucketMicroseconds[i] * time.Microsecond, out.Count})
		}
	}
	return out
}
