package route

import (
	"math"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/sdk/topo"
)

var metricTypes = [...]core.MetricType{
	topo.MetricTE:             core.MetricTE,
	topo.MetricIGP:            core.MetricIGP,
	topo.MetricHops:           core.MetricHops,
	topo.MetricDelay:          core.MetricDelay,
	topo.MetricDelayVariation: core.MetricDelayVariation,
}

// Metric returns what a METRIC type measures along one path, if the topology
// has it.
func Metric(t core.MetricType) (topo.Metric, bool) {
	i := slices.Index(metricTypes[:], t)
	return topo.Metric(max(i, 0)), i >= 0
}

// MetricType is the inverse of [Metric].
func MetricType(m topo.Metric) core.MetricType { return metricTypes[m] }

// Bound returns the greatest cost that is within the value of a METRIC object.
// It is -1, which no path meets, for a value that is negative or not a number.
func Bound(value float32) int64 {
	if !(value >= 0) {
		return -1
	}
	return int64(min(float64(value), 1<<60))
}

// MetricValue returns a cost as the value of a METRIC object. Where the float
// cannot hold it, it rounds up, so that the value works as a bound.
func MetricValue(cost int64) float32 {
	value := float32(cost)
	if Bound(value) < cost {
		value = math.Nextafter32(value, math.MaxFloat32)
	}
	return value
}
