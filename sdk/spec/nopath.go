package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// NoPath says why there is no path.
type NoPath struct {
	Reasons []Reason `json:"reasons"`
}

// Reason is one thing that stands in the way.
type Reason struct {
	// Field is the one of the request at fault, by its JSON name, if there is one.
	Field string `json:"field,omitempty"`
	// Feasible is a value of that field with which there would be a path.
	Feasible string `json:"feasible,omitempty"`
	// Text says it all in words.
	Text string `json:"text"`
}

// because makes the answer a NO-PATH, and adds a reason.
func (e *explainer) because(reason Reason) {
	if e.NoPath == nil {
		e.NoPath = &NoPath{}
	}
	e.NoPath.Reasons = append(e.NoPath.Reasons, reason)
}

func (e *explainer) readNoPath(np *core.NoPath) {
	e.NoPath = cmp.Or(e.NoPath, &NoPath{})
	flags := np.Reasons()
	if flags&core.NoPathUnknownSource != 0 {
		e.because(Reason{Field: "from", Text: "the PCE does not know the source, " + e.request.From})
	}
	if flags&core.NoPathUnknownDestination != 0 {
		e.because(Reason{Field: "to", Text: "the PCE does not know the destination, " + cmp.Or(e.request.To, "a leaf")})
	}
	if flags&core.NoPathUnavailable != 0 {
		e.because(Reason{Text: "the PCE is unavailable for now: try again"})
	}
	if np.Issue == core.IssueChainBroken {
		e.because(Reason{Text: "the chain of PCEs is broken"})
	}
	flags &^= core.NoPathUnknownSource | core.NoPathUnknownDestination | core.NoPathUnavailable
	for _, name := range e.registry.FlagNames(core.FlagsNoPath, uint32(flags)) {
		e.because(Reason{Text: "the PCE reports: " + strings.NewReplacer("-", " ", "_", " ").Replace(name)})
	}
}

// readUnmet reads an object that a NO-PATH quotes. A value that differs from the
// request's is one that would work.
func (e *explainer) readUnmet(o registry.Object) bool {
	r := e.request
	switch body := o.Body.(type) {
	case *core.Bandwidth:
		reason := Reason{Field: "bandwidth", Text: fmt.Sprintf("no path has %v free", r.Bandwidth)}
		if most := topo.FromBytesPerSecond(float32(body.Rate)); most > 0 && float32(body.Rate) < r.Bandwidth.BytesPerSecond() {
			reason.Feasible = most.String()
			reason.Text += "; the most available is " + reason.Feasible
		}
		e.because(reason)
	case *core.Metric:
		e.because(e.unmetBound(body))
	case *core.LSPA:
		e.because(e.unmetAttributes())
	case *core.IRO:
		e.because(Reason{Field: "include", Text: "no loop-free path passes " + list(r.Include, ", then ")})
	case *core.XRO:
		e.because(Reason{Field: "exclude", Text: "no path keeps off " + list(r.Exclude, ", ")})
	case *core.LoadBalancing:
		e.because(Reason{Field: "max_paths", Text: fmt.Sprintf("%v cannot be split over at most %d paths of at least %v", r.Bandwidth, r.MaxPaths, r.MinBandwidth)})
	case *core.SVEC:
		e.because(Reason{Text: "the paths of the set cannot all be placed as far apart as asked"})
	default:
		return false
	}
	return true
}

func (e *explainer) unmetBound(m *core.Metric) Reason {
	field, what := "", "a "+e.metricName(m.Type)+" of at most %s"
	switch m.Type {
	case core.MetricTE:
		field, what = "max_te", "a TE metric of at most %s"
	case core.MetricIGP:
		field, what = "max_igp", "an IGP metric of at most %s"
	case core.MetricHops:
		field, what = "max_hops", "at most %s hops"
	case core.MetricDelay:
		field = "max_delay"
	case core.MetricDelayVariation:
		field = "max_delay_variation"
	case sr.MetricSIDDepth:
		field, what = "max_sids", "at most %s SIDs"
	}
	name, value := e.metricName(m.Type), float64(m.Value)
	reason := Reason{Field: field, Text: "no path has " + strings.Replace(what, "%s", formatMetric(name, value), 1)}
	bounds := e.request.bounds()
	if i := slices.IndexFunc(bounds, func(b bound) bool { return b.metric == m.Type }); i >= 0 && finite(m.Value) && m.Value > boundValue(bounds[i].most) {
		reason.Feasible = formatMetric(name, value)
		reason.Text = "no path has " + strings.Replace(what, "%s", formatMetric(name, float64(bounds[i].most)), 1) +
			"; the least possible is " + reason.Feasible
	} else if i < 0 && m.Type == sr.MetricSIDDepth {
		reason.Feasible = formatMetric(name, value)
		reason.Text = "the path needs " + reason.Feasible + " SIDs, more than the router can push"
	}
	return reason
}

func formatMetric(name string, value float64) string {
	if name == topo.MetricDelay.String() || name == topo.MetricDelayVariation.String() {
		return Duration(value * float64(time.Microsecond)).String()
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

func (e *explainer) unmetAttributes() (reason Reason) {
	r := e.request
	var needs []string
	need := func(asked bool, field, text string) {
		if asked {
			reason.Field, needs = cmp.Or(reason.Field, field), append(needs, text)
		}
	}
	need(r.ExcludeAny != 0, "exclude_any", fmt.Sprintf("in none of the groups %#x", r.ExcludeAny))
	need(r.IncludeAny != 0, "include_any", fmt.Sprintf("in one of the groups %#x", r.IncludeAny))
	need(r.IncludeAll != 0, "include_all", fmt.Sprintf("in all of the groups %#x", r.IncludeAll))
	need(r.FastReroute, "fast_reroute", "protected by fast reroute")
	need(needs == nil, "priority", fmt.Sprintf("open to priority %d", r.Priority))
	reason.Text = "no path has every link " + strings.Join(needs, " and ")
	return reason
}

func list(places []Place, between string) string {
	names := make([]string, len(places))
	for i, p := range places {
		names[i] = string(p)
	}
	return cmp.Or(strings.Join(names, between), "what was named")
}
