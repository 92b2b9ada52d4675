package foreign

import (
	"math"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

// GNPy keeps the spectrum in another file. The C band is assumed.
const (
	gnpySpacing                       = 50000 // MHz
	gnpyFirstChannel, gnpyLastChannel = -35, 60
)

// opticalElement is a ROADM, a transceiver, or something on the line.
type opticalElement struct {
	value     document.Value
	uid, kind string
	metres    float64
	next      []*opticalElement
	passed    bool
}

func (e *opticalElement) endsLine() bool { return e.kind == "Roadm" || e.kind == "Transceiver" }

// opticalLine is the fibres and amplifiers between two ends.
type opticalLine struct {
	at       int
	from, to *opticalElement
	metres   float64
}

// GNPy reads a GNPy network. ROADMs become nodes, and each line between two of
// them becomes one link.
func GNPy(doc *document.Document, d *assemble.Draft) error {
	elements := opticalElements(doc.Root())
	lines, onLine := opticalLines(elements, d)
	var nodes []vertex
	for _, e := range elements {
		// A transceiver is a node only where a fibre reaches it without a ROADM.
		if e.kind == "Roadm" || onLine[e] {
			place := e.value.Get("metadata").Get("location")
			name := e.uid
			if n := len("roadm"); len(name) > n+1 && strings.EqualFold(name[:n], "roadm") && strings.Contains(" _", name[n:n+1]) {
				name = name[n+1:]
			}
			nodes = append(nodes, vertex{e.value.Offset(), e.uid, topo.Node{Name: name, Position: topo.Position{
				Latitude: place.Get("latitude").Float(-1e12, 1e12), Longitude: place.Get("longitude").Float(-1e12, 1e12)}}})
		}
	}
	if doc.Err() != nil {
		return doc.Err()
	}
	ids, err := addVertices(d, nodes)
	if err != nil {
		return err
	}
	layer := &topo.Layer{Grid: topo.GridDWDM, Spacing: gnpySpacing, Free: topo.SlotRange(gnpyFirstChannel, gnpyLastChannel)}
	for _, line := range lines {
		if line.metres > math.MaxUint32 {
			return d.Errorf(line.at, "the line from %.80q is %g km long", line.from.uid, line.metres/1000)
		}
		l := topo.Link{From: ids[line.from.uid], To: ids[line.to.uid], Layer: layer,
			Length: uint32(math.Round(line.metres)), TEMetric: uint32(max(1, math.Round(line.metres/1000)))}
		d.OneWay(line.at, &l, assemble.TEMetric)
	}
	d.Assume(len(d.Links), "link", "without a spectrum or a TE metric: 96 free channels of 50 GHz from 191.35 THz, and the length in km")
	return nil
}

func opticalElements(root document.Value) []*opticalElement {
	var all []*opticalElement
	byUID := map[string]*opticalElement{}
	for v := range root.Get("elements").Items() {
		e := &opticalElement{value: v, uid: v.Get("uid").Text(), kind: v.Get("type").Text()}
		if e.uid == "" || byUID[e.uid] != nil {
			v.Failf("the element's uid %.80q is missing or not unique", e.uid)
		}
		if strings.HasSuffix(e.kind, "Fiber") {
			params := v.Get("params")
			if e.metres = params.Get("length").Float(0, math.MaxUint32); !params.Get("length").Given() {
				v.Failf("fibre %.80q has no length", e.uid)
			}
			switch unit := params.Get("length_units"); unit.Text() {
			case "km", "":
				e.metres *= 1000
			case "m":
			default:
				unit.Failf("%.60q is not a unit of length: use km or m", unit.Text())
			}
		}
		all, byUID[e.uid] = append(all, e), e
	}
	if !root.Get("connections").Given() {
		root.Failf(`a GNPy network needs "connections"`)
	}
	for v := range root.Get("connections").Items() {
		switch from, to := v.Get("from_node"), v.Get("to_node"); {
		case byUID[from.Text()] == nil:
			from.Failf("no element has the uid %.80q", from.Text())
		case byUID[to.Text()] == nil:
			to.Failf("no element has the uid %.80q", to.Text())
		default:
			e := byUID[from.Text()]
			e.next = append(e.next, byUID[to.Text()])
		}
	}
	return all
}

func opticalLines(elements []*opticalElement, d *assemble.Draft) (lines []opticalLine, onLine map[*opticalElement]bool) {
	onLine = map[*opticalElement]bool{}
	loose := 0
	for _, start := range elements {
		if !start.endsLine() {
			continue
		}
		for _, e := range start.next {
			line := opticalLine{at: e.value.Offset(), from: start}
			for ; !e.endsLine() && !e.passed && len(e.next) == 1; e = e.next[0] {
				e.passed, line.metres = true, line.metres+e.metres
			}
			switch line.to = e; {
			case !e.endsLine() && len(e.next) == 0:
				loose++
			case !e.endsLine():
				e.value.Failf("the line splits or merges at %.80q, which is not a ROADM", e.uid)
			case line.metres > 0 || start.kind == "Roadm" && e.kind == "Roadm":
				lines, onLine[start], onLine[e] = append(lines, line), true, true
			}
		}
	}
	d.Assume(loose, "line", "with nothing at the far end: left out")
	return lines, onLine
}
