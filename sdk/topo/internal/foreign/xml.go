package foreign

import (
	"encoding/xml"
	"errors"
	"io"
	"iter"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
)

// maxDepth limits the nesting of XML and GML.
const maxDepth = 64

// element is a piece of XML. The methods of a nil one give nothing.
type element struct {
	at       int
	name     string
	attrs    []xml.Attr
	content  []byte
	children []*element
}

// XML reads GraphML or SNDlib's XML, and says which it was.
func XML(text string, d *assemble.Draft) (format string, err error) {
	root, err := parseXML(text, d)
	switch {
	case err != nil:
		return "", err
	case root.name == "graphml":
		return "GraphML", graphML(root, d)
	case root.child("networkStructure") != nil:
		return "SNDlib XML", sndlibXML(root, d)
	}
	return "", d.Errorf(root.at, "XML that starts with %.60q is neither GraphML nor an SNDlib network", root.name)
}

func parseXML(text string, d *assemble.Draft) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// Whatever the declaration says, the text is UTF-8 by now.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	open := []*element{{}}
	for {
		at := int(decoder.InputOffset())
		token, err := decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, d.Errorf(int(decoder.InputOffset()), "not valid XML: %.200q", syntax.Msg)
		}
		if errors.Is(err, io.EOF) && len(open[0].children) == 1 {
			return open[0].children[0], nil
		}
		if errors.Is(err, io.EOF) {
			return nil, d.Errorf(at, "not valid XML: there must be one outermost element")
		}
		if err != nil {
			return nil, d.Errorf(at, "%w", err)
		}
		switch top := open[len(open)-1]; t := token.(type) {
		case xml.StartElement:
			e := &element{at: at, name: t.Name.Local, attrs: t.Attr}
			if top.children, open = append(top.children, e), append(open, e); len(open) > maxDepth {
				return nil, d.Errorf(at, "elements are nested too deeply")
			}
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if len(top.children) == 0 {
				top.content = append(top.content, t...)
			}
		}
	}
}

func (e *element) all(name string) iter.Seq[*element] {
	return func(yield func(*element) bool) {
		for i := 0; e != nil && i < len(e.children); i++ {
			if c := e.children[i]; c.name == name && !yield(c) {
				return
			}
		}
	}
}

func (e *element) child(name string) *element {
	for c := range e.all(name) {
		return c
	}
	return nil
}

func (e *element) text() string {
	if e == nil {
		return ""
	}
	return strings.TrimSpace(string(e.content))
}

func (e *element) attr(name string) string {
	for i := 0; e != nil && i < len(e.attrs); i++ {
		if e.attrs[i].Name.Local == name {
			return e.attrs[i].Value
		}
	}
	return ""
}
