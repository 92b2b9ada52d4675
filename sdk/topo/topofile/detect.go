package topofile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
	"github.com/pcekit/pcekit/sdk/topo/internal/foreign"
	"github.com/pcekit/pcekit/sdk/topo/internal/native"
)

const (
	formatNative   = "native"
	formatRepetita = "REPETITA"
	formats        = "native YAML or JSON, GraphML, GML, SNDlib, REPETITA, node-link JSON, GNPy and FRR's TE database"

	// maxTextFormat limits the formats that are not JSON or YAML, which take
	// more memory to read.
	maxTextFormat = 64 << 20
)

var (
	declaresLatin1 = regexp.MustCompile(`^<\?xml [^>]{0,80}encoding=["'](?i:iso-8859-1|latin1|windows-1252)["']`)
	startsSNDlib   = regexp.MustCompile(`^(\?SNDlib|(META|NODES)\s*\()`)
	startsRepetita = regexp.MustCompile(`^NODES[ \t]+\d`)
	startsDemands  = regexp.MustCompile(`^DEMANDS[ \t]+\d`)
	startsGML      = regexp.MustCompile(`^((Creator|Version)[ \t][^\n]*\s+)*graph\s*\[`)
)

// decode also honours the one code page that XML files declare in practice.
func decode(data []byte) (string, error) {
	text, err := textfile.Decode(data)
	if err != nil && declaresLatin1.Match(data) {
		if data, err = charmap.Windows1252.NewDecoder().Bytes(data); err == nil {
			return textfile.Decode(data)
		}
	}
	return text, err
}

// content skips the blank lines and comments at the start of text.
func content(text string) string {
	for text = strings.TrimSpace(text); strings.HasPrefix(text, "#"); text = strings.TrimSpace(text) {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text
}

// read finds the format of text, and adds its network to d.
func read(text string, d *assemble.Draft) (format string, err error) {
	var reader func(string, *assemble.Draft) error
	switch start := content(text); {
	case start == "":
		return "", errors.New("the file is empty")
	case start[0] == '<':
		reader = func(text string, d *assemble.Draft) (err error) {
			format, err = foreign.XML(text, d)
			return err
		}
	case startsSNDlib.MatchString(start):
		format, reader = "SNDlib", foreign.SNDlib
	case startsRepetita.MatchString(start):
		format, reader = formatRepetita, foreign.Repetita
	case startsGML.MatchString(start):
		format, reader = "GML", foreign.GML
	case startsDemands.MatchString(start):
		return "", errors.New("these are REPETITA demands: the topology is in the .graph file beside them")
	default:
		return readDocument(text, d)
	}
	if len(text) > maxTextFormat {
		return "", fmt.Errorf("the file is larger than the limit of %d MiB for its format", maxTextFormat>>20)
	}
	err = reader(text, d)
	return format, err
}

func readDocument(text string, d *assemble.Draft) (format string, err error) {
	doc, err := document.Parse(text)
	if err != nil {
		return "", err
	}
	switch root := doc.Root(); {
	case root.Kind() != document.Map:
		return "", d.Errorf(root.Offset(), "this is not a topology: the formats are %s", formats)
	case root.Get("ted").Given():
		return "FRR", foreign.FRR(doc, d)
	case root.Get("elements").Given():
		return "GNPy", foreign.GNPy(doc, d)
	case root.Get("directed", "multigraph").Given(),
		firstHas(root.Get("nodes"), "id") && firstHas(root.Get("links", "edges"), "source"):
		return "node-link JSON", foreign.NodeLink(doc, d)
	case root.Get("ietf-network:networks", "ietf-network:network").Given(), firstHas(root.Get("network"), "network-id"):
		return "", errors.New("RFC 8345 topologies are not supported: the formats are " + formats)
	}
	return formatNative, native.Read(doc, d)
}

func firstHas(list document.Value, key string) bool {
	if list.Kind() == document.List {
		for item := range list.Items() {
			return item.Kind() == document.Map && item.Get(key).Given()
		}
	}
	return false
}
