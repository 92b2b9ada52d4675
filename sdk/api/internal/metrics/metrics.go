// Package metrics shows a PCE to Prometheus. It counts nothing itself: a scrape reads
// what the server already keeps. Every label has a bounded set of values.
package metrics

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// maxScrapes is how many run at once.
const maxScrapes = 8

// Handler serves the metrics from a registry of its own. lsps may be nil.
func Handler(server *pce.Server, lsps *stateful.Extension, version string) http.Handler {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), &collector{server, lsps, version})
	return promhttp.HandlerFor(r, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes, ErrorHandling: promhttp.ContinueOnError})
}

type collector struct {
	server  *pce.Server
	lsps    *stateful.Extension
	version string
}

// Describe says nothing, which makes the collector an unchecked one.
func (*collector) Describe(chan<- *prometheus.Desc) {}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	s := scrape(out)
	s.gauge("build_info", "Always 1.", "version")(1, c.version)
	s.sessions(c.server)
	s.plugins(c.server.Plugins())
	s.topology(c.server.Topology().Snapshot())
	if c.lsps != nil {
		s.lsps(c.lsps)
	}
}

type scrape chan<- prometheus.Metric

// family adds one series for each call.
type family func(value float64, labels ...string)

func describe(name, help string, labels []string) *prometheus.Desc {
	return prometheus.NewDesc("pcekit_"+name, help, labels, nil)
}

func (s scrape) family(kind prometheus.ValueType, desc *prometheus.Desc) family {
	return func(value float64, labels ...string) {
		for i := range labels {
			labels[i] = strings.ToValidUTF8(labels[i], "\uFFFD")
		}
		s <- prometheus.MustNewConstMetric(desc, kind, value, labels...)
	}
}

func (s scrape) gauge(name, help string, labels ...string) family {
	return s.family(prometheus.GaugeValue, describe(name, help, labels))
}

func (s scrape) counter(name, help string, labels ...string) family {
	return s.family(prometheus.CounterValue, describe(name+"_total", help, labels))
}

func bit(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (s scrape) sessions(server *pce.Server) {
	s.gauge("sessions", "PCEP sessions that are up.")(float64(len(server.Sessions())))
	messages := s.counter("messages", "PCEP messages.", "direction", "type")
	bytes := s.counter("message_bytes", "Bytes in PCEP messages.", "direction")
	errors := s.counter("errors", "PCEP errors, by Error-Type and Error-value.", "direction", "type", "value")
	reg, c := server.Registry(), server.Counters()
	for _, d := range []session.Direction{session.Received, session.Sent} {
		bytes(float64(c.Bytes(d)), d.String())
		byName := map[string]uint64{}
		for kind, n := range c.Messages(d) {
			if reg.KnowsMessage(kind) {
				byName[reg.MessageName(kind)] += n
			} else {
				byName["unknown"] += n
			}
		}
		for name, n := range byName {
			messages(float64(n), d.String(), name)
		}
		for code, n := range c.Errors(d) {
			errors(float64(n), d.String(), strconv.Itoa(int(code.Type())), strconv.Itoa(int(code.Value())))
		}
	}
}

func (s scrape) plugins(h *host.Host) {
	up := s.gauge("plugin_up", "1 while the plugin is running.", "plugin")
	shadow := s.gauge("plugin_shadow", "1 if the plugin is a shadow.", "plugin")
	restarts := s.counter("plugin_restarts", "Restarts after a crash or a freeze.", "plugin")
	answered := s.counter("plugin_answers", "Answers that passed the host's check.", "plugin")
	cutOff := s.counter("plugin_cut_off_answers", "Answers whose search ran out of budget.", "plugin")
	rejected := s.counter("plugin_rejected_answers", "Answers that failed the host's check.", "plugin")
	failed := s.counter("plugin_failures", "Errors, timeouts, and requests that killed the plugin.", "plugin")
	compared := s.counter("plugin_comparisons", "A shadow's answers beside the live ones.", "plugin", "outcome")
	latency := describe("plugin_latency_seconds", "Time to an answer that passed, queueing included.", []string{"plugin"})
	for _, p := range h.Status() {
		up(bit(p.State == host.Running), p.Name)
		shadow(bit(p.Shadow), p.Name)
		restarts(float64(p.Restarts), p.Name)
		answered(float64(p.Answered), p.Name)
		cutOff(float64(p.CutOff), p.Name)
		rejected(float64(p.Rejected), p.Name)
		failed(float64(p.Failed), p.Name)
		buckets := map[float64]uint64{}
		for _, b := range p.Latency.Buckets {
			buckets[b.UpTo.Seconds()] = b.Count
		}
		s <- prometheus.MustNewConstHistogram(latency, p.Latency.Count, p.Latency.Sum.Seconds(), buckets, p.Name)
		if c, err := h.Compare(p.Name); err == nil {
			for outcome, n := range map[string]uint64{"better": c.Better, "equal": c.Equal, "worse": c.Worse, "invalid": c.Invalid, "failed": c.Failed, "skipped": c.Skipped} {
				compared(float64(n), p.Name, outcome)
			}
		}
	}
}

func (s scrape) lsps(e *stateful.Extension) {
	c := e.Counts()
	byStatus := s.gauge("lsps", "LSPs, by status.", "status")
	for status, n := range c.ByStatus {
		byStatus(float64(n), status.String())
	}
	marked := s.gauge("lsps_marked", "LSPs that are in a condition; one may be in several.", "condition")
	for condition, n := range map[string]int{"delegated": c.Delegated, "created": c.Created, "stale": c.Stale, "updating": c.Updating, "no_path": c.NoPath, "queued": c.Queued} {
		marked(float64(n), condition)
	}
	s.counter("lsp_operations", "Updates, creations and deletions sent to routers.")(float64(c.Sent))
	results := s.counter("lsp_operation_results", "Operations that have ended.", "result")
	results(float64(c.Succeeded), "succeeded")
	results(float64(c.Failed), "failed")
}
