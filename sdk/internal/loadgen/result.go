package loadgen

import (
	"math"
	"math/bits"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

// maxReasons bounds the distinct errors that a result lists.
const maxReasons = 16

// Result is the totals of a run, or of the run so far.
type Result struct {
	Elapsed time.Duration `json:"elapsed_ns"`
	// Paths and NoPaths count the replies of each kind, and Rate both in a second.
	Paths   int     `json:"paths"`
	NoPaths int     `json:"no_paths"`
	Rate    float64 `json:"rate"`
	// Errors counts the requests that got a PCErr, were cancelled, timed out or
	// lost their session. Reasons counts them by text, which may quote the PCE.
	Errors  int            `json:"errors"`
	Reasons map[string]int `json:"reasons,omitempty"`
	// The latencies of the replies. The percentiles are at most 1.6% too high.
	Mean time.Duration `json:"mean_ns"`
	P50  time.Duration `json:"p50_ns"`
	P90  time.Duration `json:"p90_ns"`
	P99  time.Duration `json:"p99_ns"`
	P999 time.Duration `json:"p999_ns"`
	Max  time.Duration `json:"max_ns"`
}

// A tally counts outcomes, and latencies in buckets of which each doubling has 64.
type tally struct {
	paths, noPaths, errors int
	reasons                map[string]int
	sum, max               time.Duration
	buckets                map[int]int
}

const bucketBits = 6

func bucketOf(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-bucketBits-1, 0)
	return shift<<bucketBits + int(d>>shift)
}

// topOf returns the longest latency in a bucket.
func topOf(bucket int) time.Duration {
	shift := max(bucket>>bucketBits-1, 0)
	return time.Duration(bucket-shift<<bucketBits+1)<<shift - 1
}

func (t *tally) add(reply pcc.Reply, latency time.Duration) {
	switch {
	case reply.Err != nil:
		t.addErrors(reply.Err.Error(), 1)
		return
	case registry.First[core.ERO](reply.Objects) != nil:
		t.paths++
	default:
		t.noPaths++
	}
	if t.buckets == nil {
		t.buckets = map[int]int{}
	}
	t.buckets[bucketOf(latency)]++
	t.sum, t.max = t.sum+latency, max(t.max, latency)
}

func (t *tally) addErrors(reason string, n int) {
	if t.reasons == nil {
		t.reasons = map[string]int{}
	}
	if len(t.reasons) >= maxReasons && t.reasons[reason] == 0 {
		reason = "other errors"
	}
	t.errors += n
	t.reasons[reason] += n
}

func (t *tally) merge(o *tally) {
	t.paths, t.noPaths = t.paths+o.paths, t.noPaths+o.noPaths
	t.sum, t.max = t.sum+o.sum, max(t.max, o.max)
	for reason, n := range o.reasons {
		t.addErrors(reason, n)
	}
	for bucket, n := range o.buckets {
		t.buckets[bucket] += n
	}
}

func (t *tally) percentile(fraction float64) time.Duration {
	rank := int(math.Ceil(fraction * float64(t.paths+t.noPaths)))
	for bucket := range bucketOf(t.max) {
		if rank -= t.buckets[bucket]; rank <= 0 {
			return topOf(bucket)
		}
	}
	return t.max
}

func (r *run) result() Result {
	elapsed := time.Since(r.start)
	t := tally{buckets: map[int]int{}}
	for _, s := range r.senders {
		s.mu.Lock()
		t.merge(&s.tally)
		s.mu.Unlock()
	}
	result := Result{
		Elapsed: elapsed, Paths: t.paths, NoPaths: t.noPaths, Errors: t.errors, Reasons: t.reasons,
		P50: t.percentile(0.5), P90: t.percentile(0.9), P99: t.percentile(0.99), P999: t.percentile(0.999), Max: t.max,
	}
	if replies := t.paths + t.noPaths; replies > 0 && elapsed > 0 {
		result.Rate, result.Mean = float64(replies)/elapsed.Seconds(), t.sum/time.Duration(replies)
	}
	return result
}
