package topofile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo"
)

// endMarker is YAML's way to say that a document is complete.
const endMarker = "\n..."

// A file may lose this many of its last links, each way counted, or this share
// of all, without being taken for cut short.
const fewLinks, smallShare = 4, 0.1

type linkIdentity struct {
	from, to topo.NodeID
	name     string
}

// remember keeps what is needed to judge the next edition. Only YAML and
// REPETITA need it: a part of any other format does not parse.
func (e *edition) remember(text string, n *topo.Network) {
	if e.format != formatRepetita && (e.format != formatNative || content(text)[0] == '{') {
		return
	}
	e.text, e.nodes, e.links = text, make([]string, len(n.Nodes)), make([]linkIdentity, len(n.Links))
	for i := range n.Nodes {
		e.nodes[i] = n.Nodes[i].Name
	}
	for i := range n.Links {
		l := &n.Links[i]
		e.links[i] = linkIdentity{l.From, l.To, l.Name}
	}
}

func (e *edition) marksEnd() bool { return strings.HasSuffix(strings.TrimSpace(e.text), endMarker) }

// checkWhole returns an error if e, which parses, looks like the first part of
// a file. Otherwise it reports whether e is old with a little gone from its end.
func (e *edition) checkWhole(old *edition, replaced bool) (shorter bool, err error) {
	if e.text == "" || old.text == "" || e.marksEnd() {
		return false, nil
	}
	if old.marksEnd() {
		return false, errors.New(`it looks cut short: the "..." on its last line is gone`)
	}
	lost, endsLine := e.lostAtEnd(old), strings.HasSuffix(e.text, "\n")
	rest, isPrefix := strings.CutPrefix(old.text, e.text)
	restOfLine, _, _ := strings.Cut(rest, "\n")
	var sign string
	switch {
	case isPrefix && !endsLine && strings.TrimSpace(restOfLine) != "":
		sign = "it stops in the middle of a line"
	case lost == 0 || e.format != formatNative:
		return isPrefix && content(rest) != "", nil
	case !isPrefix && !endsLine && strings.HasSuffix(old.text, "\n"):
		sign = "its last links and its final newline are gone"
	case isPrefix && !strings.HasPrefix(content(rest), "-"):
		sign = "it stops in the middle of a section or a link"
	case len(e.links) == 0 && !strings.Contains(e.text, "links: []"),
		(isPrefix || !replaced) && lost > fewLinks && float64(lost) > smallShare*float64(len(old.links)):
		sign = fmt.Sprintf("the last %d of its %d links, each way counted, are gone", lost, len(old.links))
	default:
		return true, nil
	}
	return false, fmt.Errorf(`it looks cut short: %s (if it is whole, add a last line of "...")`, sign)
}

// lostAtEnd counts the links at the end of old that e lacks, apart from those
// of a node that was taken out on purpose.
func (e *edition) lostAtEnd(old *edition) int {
	if len(e.links) == 0 {
		return len(old.links)
	}
	ids := make(map[string]topo.NodeID, len(e.nodes))
	for i, name := range e.nodes {
		ids[name] = topo.NodeID(i)
	}
	has := make(map[linkIdentity]bool, len(e.links))
	for _, l := range e.links {
		has[l] = true
	}
	lost := 0
	for i := len(old.links) - 1; i >= 0; i-- {
		l := old.links[i]
		from, hasFrom := ids[old.nodes[l.from]]
		to, hasTo := ids[old.nodes[l.to]]
		if hasFrom && hasTo {
			if has[linkIdentity{from, to, l.name}] {
				break
			}
			lost++
		}
	}
	// Links that were only renamed or rewired leave the file as long as it was.
	return max(0, min(lost, len(old.links)-len(e.links)))
}
