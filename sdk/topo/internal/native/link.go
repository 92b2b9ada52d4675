package native

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

// entry is one direction of a link as the file has it.
type entry struct {
	topo.Link
	given   assemble.Given
	oneWay  bool
	reverse *document.Value

	draft      *assemble.Draft
	err        error
	bandwidths map[string]topo.Bandwidth // files repeat a few, and they are slow to parse
}

// sharedFields describe both directions of a link at once.
var sharedFields = []field[entry]{
	{key: "from", read: func(e *entry, v document.Value) { e.From = e.node(v) }},
	{key: "to", read: func(e *entry, v document.Value) { e.To = e.node(v) }},
	textField("name", func(e *entry) *string { return &e.Name }),
	addressField("from_addr", func(e *entry) (v4, v6 *netip.Addr) { return &e.FromAddr, &e.FromAddr6 }),
	addressField("to_addr", func(e *entry) (v4, v6 *netip.Addr) { return &e.ToAddr, &e.ToAddr6 }),
	address6Field("from_addr6", func(e *entry) *netip.Addr { return &e.FromAddr6 }),
	address6Field("to_addr6", func(e *entry) *netip.Addr { return &e.ToAddr6 }),
	numberField("from_interface", func(e *entry) *uint32 { return &e.FromInterface }),
	numberField("to_interface", func(e *entry) *uint32 { return &e.ToInterface }),
	flagField("one_way", func(e *entry) *bool { return &e.oneWay }),
}

// directedFields may differ between the directions. Those that have a rule for
// when they are missing are always written.
var directedFields = []field[entry]{
	{"igp_metric",
		func(e *entry, v document.Value) { e.IGPMetric, e.given = v.Uint32(), e.given|assemble.IGPMetric },
		func(e *entry) string { return number(e.IGPMetric) }},
	{"te_metric",
		func(e *entry, v document.Value) { e.TEMetric, e.given = v.Uint32(), e.given|assemble.TEMetric },
		func(e *entry) string { return number(e.TEMetric) }},
	{"bandwidth",
		func(e *entry, v document.Value) { e.Bandwidth, e.given = e.bandwidth(v), e.given|assemble.Bandwidth },
		func(e *entry) string { return quote(e.Bandwidth.String()) }},
	{"delay",
		func(e *entry, v document.Value) { e.Delay, e.given = readDelay(v), e.given|assemble.Delay },
		func(e *entry) string { return writeDelay(e.Delay) }},
	{"admin_groups",
		func(e *entry, v document.Value) { e.AdminGroups = v.Uint32() },
		func(e *entry) string { return unless(e.AdminGroups == 0, number(e.AdminGroups)) }},
	listField("srlgs", func(e *entry) *[]uint32 { return &e.SRLGs }, document.Value.Uint32, number),
	labelField(adjacencyKey, func(e *entry) *uint32 { return &e.AdjacencySID }),
	{"delay_variation",
		func(e *entry, v document.Value) { e.DelayVariation = readDelay(v) },
		func(e *entry) string { return unless(e.DelayVariation == 0, writeDelay(e.DelayVariation)) }},
	{"unreserved", readUnreserved, writeUnreserved},
	flagField("fast_reroute", func(e *entry) *bool { return &e.FastReroute }),
	flagField("down", func(e *entry) *bool { return &e.Down }),
	flagField("drained", func(e *entry) *bool { return &e.Drained }),
	{"length",
		func(e *entry, v document.Value) { e.Length = readLength(v) },
		func(e *entry) string {
			return unless(e.Length == 0, quote(strconv.FormatFloat(float64(e.Length)/1000, 'f', -1, 64)+"km"))
		}},
	{"protection", readProtection, func(e *entry) string { return unless(e.Protection == 0, quote(e.Protection.String())) }},
	codePointField("switching", switchingTypes, func(l *topo.Layer) *uint8 { return &l.Switching }),
	codePointField("encoding", encodingTypes, func(l *topo.Layer) *uint8 { return &l.Encoding }),
	slotsField("wavelengths", wavelengthFields, completeWavelengths, topo.GridDWDM, topo.GridCWDM),
	slotsField("spectrum", spectrumFields, completeSpectrum, topo.GridFlex),
	slotsField("timeslots", timeslotFields, completeTimeslots, topo.GridSDH, topo.GridOTN),
	attributesField(func(e *entry) *map[string]string { return &e.Attributes }),
}

// adjacencyKey is the one directed key that the way back does not inherit.
const adjacencyKey = "adj_sid"

var linkFields = slices.Concat(sharedFields, directedFields, []field[entry]{
	{key: "reverse", read: func(e *entry, v document.Value) { e.reverse = new(v) }},
})

func (e *entry) read(doc *document.Document, v document.Value) error {
	e.Link, e.given, e.oneWay, e.reverse = topo.Link{From: topo.NoNode, To: topo.NoNode}, 0, false, nil
	readFields(e, linkFields, v, "a link")
	switch {
	case e.err != nil:
		return e.err
	case e.From == topo.NoNode || e.To == topo.NoNode:
		v.Failf(`a link needs "from" and "to"`)
	case e.From == e.To:
		v.Failf("the link ends where it starts, at %q", e.draft.Nodes[e.From].Name)
	case e.oneWay && e.reverse != nil:
		e.reverse.Failf(`a link with "one_way" has no "reverse"`)
	case e.oneWay:
		e.draft.OneWay(v.Offset(), &e.Link, e.given)
	default:
		e.draft.BothWays(v.Offset(), &e.Link, e.given)
		if e.reverse != nil {
			back, given := e.draft.Last()
			e.Link = *back
			readFields(e, directedFields, *e.reverse, "a link's reverse")
			*back, *given = e.Link, e.given
		}
	}
	return doc.Err()
}

func (e *entry) node(v document.Value) (id topo.NodeID) {
	if name := v.Text(); e.err == nil && v.Kind() == document.Scalar {
		id, e.err = e.draft.Find(v.Offset(), name)
	}
	return id
}

func (e *entry) bandwidth(v document.Value) topo.Bandwidth {
	const remembered = 1024
	b, ok := e.bandwidths[v.Text()]
	if !ok {
		var err error
		if b, err = topo.ParseBandwidth(v.Text()); err != nil {
			v.Failf("%.200v", err)
		}
		if len(e.bandwidths) < remembered {
			e.bandwidths[v.Text()] = b
		}
	}
	return b
}

// readUnreserved takes one figure for every priority, or one for each.
func readUnreserved(e *entry, v document.Value) {
	free := readList(v, e.bandwidth)
	if len(free) == 1 {
		free = slices.Repeat(free, topo.Priorities)
	}
	if len(free) != topo.Priorities {
		v.Failf("unreserved needs one bandwidth or %d, and has %d", topo.Priorities, len(free))
		return
	}
	e.Advertised = (*[topo.Priorities]topo.Bandwidth)(free)
}

func writeUnreserved(e *entry) string {
	if e.Advertised == nil {
		return ""
	}
	free := e.Advertised[:]
	if slices.Min(free) == slices.Max(free) {
		return quote(free[0].String())
	}
	return list(free, func(b topo.Bandwidth) string { return quote(b.String()) })
}

func readDelay(v document.Value) time.Duration {
	d, err := time.ParseDuration(v.Text())
	if err != nil {
		d, err = time.ParseDuration(strings.TrimSuffix(squeeze(v.Text()), "ec")) // "3 msec"
	}
	if err != nil || d < 0 || d > time.Hour {
		v.Failf("%.60q is not a delay of up to an hour: write a number and a unit, such as 3.2ms or 250us", v.Text())
	}
	return d
}

func writeDelay(d time.Duration) string { return quote(strings.Replace(d.String(), "µ", "u", 1)) }

func readLength(v document.Value) uint32 {
	metres, ok := quantity(v.Text(), unit{"km", 1000}, unit{"m", 1})
	if !ok {
		v.Failf("%.60q is not a length: write a number and a unit, such as 80km or 500m", v.Text())
	}
	return metres
}

func readProtection(e *entry, v document.Value) {
	if err := e.Protection.UnmarshalText([]byte(v.Text())); err != nil {
		v.Failf("%.200v", err)
	}
}
