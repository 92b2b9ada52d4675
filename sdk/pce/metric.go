package pce

import (
	"math"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
)

// The METRIC types from RFC 8233's path loss to its P2MP path loss.
const firstOtherPerformance, lastOtherPerformance core.MetricType = 14, 17

func (seen *instances) repeatsMetric(m *core.Metric) bool {
	words := &seen.metrics[0]
	if m.Bound {
		words = &seen.metrics[1]
	}
	word, bit := &words[m.Type/64], uint64(1)<<(m.Type%64)
	repeated := *word&bit != 0
	*word |= bit
	return repeated
}

// readMetric minimises the first metric that is not a bound. Later ones are
// only reported.
func (r *Request) readMetric(o registry.Object, m *core.Metric, seen *instances) error {
	if seen.repeatsMetric(m) {
		return nil
	}
	metric, known := route.Metric(m.Type)
	policy := &r.Peer.Policy
	switch {
	case !known && m.Type >= firstOtherPerformance && m.Type <= lastOtherPerformance:
		return r.unsupported(o, core.ErrUnsupportedPerformance, "metric %d is not supported", m.Type)
	case !known:
		return r.unsupported(o, core.ErrUnsupportedParameter, "metric %d is not supported here", m.Type)
	case policy.RefusePerformance && (m.Type == core.MetricDelay || m.Type == core.MetricDelayVariation):
		return r.unsupported(o, core.ErrPolicyPerformance, "policy forbids the %v metric", metric)
	case policy.RefuseComputedMetrics && m.Computed:
		return registry.Errorf(core.ErrPolicyComputedMetric, "policy does not tell this peer a path's metrics")
	}
	if m.Computed {
		r.metrics = append(r.metrics, m)
	}
	if !m.Bound {
		if !r.minimizing {
			r.Demand.Minimize, r.minimizing = metric, true
		}
		return nil
	}
	if math.IsNaN(float64(m.Value)) {
		return registry.Errorf(core.ErrMalformedObject, "the bound on %v is not a number", metric)
	}
	r.Demand.Bounds = append(r.Demand.Bounds, algo.Bound{Metric: metric, Max: route.Bound(m.Value)})
	r.Honour(o, algo.ConstraintBound)
	return nil
}

// appendMetrics adds the values of a path that the request asked for. RFC 5440
// wants them without the B flag, even where a bound asked.
func (r *Request) appendMetrics(reply []registry.Object, path algo.Path) []registry.Object {
	var seen instances
	for _, asked := range r.metrics {
		if m := (&core.Metric{Type: asked.Type}); !seen.repeatsMetric(m) {
			metric, _ := route.Metric(m.Type)
			m.Value = route.MetricValue(r.Network.Cost(path.Links, metric))
			reply = append(reply, registry.Optional(m))
		}
	}
	return reply
}
