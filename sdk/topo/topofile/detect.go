package topofile

import (
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
	"github.com/pcekit/pcekit/sdk/topo/internal/native"
)

func decode(data []byte) (string, error) { return textfile.Decode(data) }

func read(text string, d *assemble.Draft) (format string, err error) {
	doc, err := document.Parse(text)
	if err != nil {
		return "", err
	}
	return "native", native.Read(doc, d)
}
