package core

import "github.com/pcekit/pcekit/registry"

// MetricType says what a [Metric] measures. Other modules define further types.
type MetricType uint8

// The metrics of one path (RFC 5440 and 8233) and of a synchronised set
// (RFC 5541).
const (
	MetricIGP                MetricType = 1
	MetricTE                 MetricType = 2
	MetricHops               MetricType = 3
	MetricAggregateBandwidth MetricType = 4
	MetricMostLoadedLink     MetricType = 5
	MetricCumulativeIGP      MetricType = 6
	MetricCumulativeTE       MetricType = 7
	MetricDelay              MetricType = 12 // microseconds
	MetricDelayVariation     MetricType = 13 // microseconds
	MetricLoss               MetricType = 14 // per cent
)

const (
	metricBound    = 0x01
	metricComputed = 0x02
)

// Metric is a metric to minimise, a bound on one, or a path's cost (RFC 5440,
// section 7.8).
type Metric struct {
	Type     MetricType `pcep:"names=metric"`
	Bound    bool       // B: Value is the most that is acceptable
	Computed bool       // C: the reply must give this metric of the path
	Value    float32
}

// ObjectCode implements [registry.Body].
func (*Metric) ObjectCode() (registry.Class, uint8) { return ClassMetric, 1 }

// Decode implements [registry.Codec].
func (o *Metric) Decode(r *registry.Reader) {
	r.Reserved(2)
	flags := r.Uint8()
	o.Bound, o.Computed = flags&metricBound != 0, flags&metricComputed != 0
	o.Type, o.Value = MetricType(r.Uint8()), r.Float32()
}

// Encode implements [registry.Codec].
func (o *Metric) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint8(bit[uint8](o.Bound, metricBound) | bit[uint8](o.Computed, metricComputed))
	w.Uint8(uint8(o.Type))
	w.Float32(o.Value)
}

// bit returns mask if set, and else 0.
func bit[T uint8 | uint16](set bool, mask T) T {
	if set {
		return mask
	}
	return 0
}
