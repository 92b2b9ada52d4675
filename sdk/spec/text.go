package spec

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

// String gives each path with a table of its hops, or the reasons for NO-PATH.
// It has no newline at the end.
func (a Answer) String() string {
	var lines []string
	for i, p := range a.Paths {
		if i > 0 {
			lines = append(lines, "")
		}
		lines = append(lines, p.String(), p.table())
	}
	for _, t := range a.Trees {
		lines = append(lines, t.String())
	}
	if a.NoPath != nil {
		lines = append(lines, a.NoPath.String())
	}
	if a.Objective != 0 {
		lines = append(lines, "Objective function: "+a.Objective.String())
	}
	if len(a.Ignored) > 0 {
		lines = append(lines, "The PCE ignored: "+strings.Join(a.Ignored, ", "))
	}
	for _, d := range a.Other {
		lines = append(lines, d.String())
	}
	return cmp.Or(strings.Join(lines, "\n"), "The reply has no path, and does not say why.")
}

// String gives the reasons on one line.
func (n NoPath) String() string {
	texts := make([]string, len(n.Reasons))
	for i, r := range n.Reasons {
		texts[i] = terminal.Safe(r.Text)
	}
	return "NO-PATH: " + strings.Join(texts, "; and ")
}

// String gives the path on one line, as in "ams → fra → vie  (te 135)".
func (p Path) String() string {
	line := p.From
	for _, h := range p.Hops {
		arrow := " → "
		if h.Loose || h.Segment == "node" {
			arrow = " ⇢ "
		}
		line += arrow + cmp.Or(h.Node, h.address(), h.sid(), h.Other, "?")
	}
	facts := p.circuitFacts()
	if p.Bandwidth != 0 {
		facts = append(facts, p.Bandwidth.String())
	}
	for _, name := range slices.Sorted(maps.Keys(p.Metrics)) {
		facts = append(facts, name+" "+formatMetric(name, p.Metrics[name]))
	}
	if facts != nil {
		line += "  (" + strings.Join(facts, ", ") + ")"
	}
	return terminal.Safe(line)
}

func (h *Hop) address() string {
	switch {
	case !h.Address.IsValid() || h.Other != "":
		return h.Other
	case h.Interface != 0:
		return fmt.Sprintf("%v#%d", h.Address, h.Interface)
	}
	return h.Address.String()
}

func (h *Hop) sid() string {
	if h.SID == 0 {
		return ""
	}
	return strconv.FormatUint(uint64(h.SID), 10)
}

// table has a row for each hop and, if all the links are known, one of sums.
func (p Path) table() string {
	t := terminal.Table{Indent: "  ", DropEmpty: true,
		Header: []string{"HOP", "NODE", "SID", "TYPE", "ADDRESS", "LABEL", "UPSTREAM", "LINK", "TE", "IGP", "DELAY", "SRLGS"}}
	var te, igp uint64
	var delay Duration
	whole := len(p.Hops) > 1
	for i, h := range p.Hops {
		kind := h.Segment
		if h.Loose {
			kind = strings.TrimSpace("loose " + kind)
		}
		row := []string{strconv.Itoa(i + 1), h.Node, h.sid(), kind, h.address(), h.Label, h.UpstreamLabel}
		if l := h.Link; l != nil {
			te, igp, delay = te+uint64(l.TEMetric), igp+uint64(l.IGPMetric), delay+l.Delay
			row = append(row, l.Name, fmt.Sprint(l.TEMetric), fmt.Sprint(l.IGPMetric), unlessZero(l.Delay), strings.Trim(fmt.Sprint(l.SRLGs), "[]"))
		}
		whole = whole && h.Link != nil
		t.Add(row...)
	}
	if whole {
		t.Add("", "total", "", "", "", "", "", "", fmt.Sprint(te), fmt.Sprint(igp), unlessZero(delay))
	}
	return strings.TrimSuffix(t.String(), "\n")
}

func unlessZero(d Duration) string {
	if d == 0 {
		return ""
	}
	return d.String()
}
