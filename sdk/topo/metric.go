package topo

import (
	"strconv"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/enum"
)

// Metric is a quantity that adds up along a path.
type Metric uint8

// The metrics. Delay and its variation count microseconds.
const (
	MetricTE Metric = iota
	MetricIGP
	MetricHops
	MetricDelay
	MetricDelayVariation
)

var metricNames = [...]string{"te", "igp", "hops", "delay", "delay-variation"}

// String gives the name that [Metric.UnmarshalText] reads.
func (m Metric) String() string { return enum.Name(m, metricNames[:], "metric") }

// Format prints a value of the metric, with its unit if it has one.
func (m Metric) Format(value int64) string {
	if m == MetricDelay || m == MetricDelayVariation {
		return (time.Duration(value) * time.Microsecond).String()
	}
	return strconv.FormatInt(value, 10)
}

// MarshalText implements [encoding.TextMarshaler].
func (m Metric) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (m *Metric) UnmarshalText(text []byte) error {
	return enum.Parse(m, text, metricNames[:], "a metric")
}

// Cost is what crossing the link adds to a metric.
func (l *Link) Cost(m Metric) int64 {
	switch m {
	case MetricTE:
		return int64(l.TEMetric)
	case MetricIGP:
		return int64(l.IGPMetric)
	case MetricDelay:
		return l.Delay.Microseconds()
	case MetricDelayVariation:
		return l.DelayVariation.Microseconds()
	default:
		return 1
	}
}

// Cost adds up a metric over links, passing over any that s does not have.
func (s *Snapshot) Cost(links []LinkID, m Metric) int64 {
	var sum int64
	for _, id := range links {
		if l := s.Link(id); l != nil {
			sum += l.Cost(m)
		}
	}
	return sum
}
