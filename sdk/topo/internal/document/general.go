package document

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

const (
	// maxGeneral limits what goes to the general parser, which needs some forty
	// times a file's size in memory.
	maxGeneral = 32 << 20
	// maxExpansion limits the values that aliases give, for each byte of the file.
	maxExpansion = 4
)

var generalError = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)

func tooLargeForGeneral(scanErr error, isJSON bool) error {
	if e, ok := errors.AsType[*textfile.Error](scanErr); ok && !isJSON {
		e.Err = fmt.Errorf("%w (a file above %d MiB cannot use anchors, tags or text over several lines)", e.Err, maxGeneral>>20)
	}
	return scanErr
}

// sharpen improves the place of a syntax error. The general parser gives no
// column, and often the line where the enclosing block began.
func sharpen(err, scanErr error, text string) error {
	general, ok := errors.AsType[*textfile.Error](err)
	scanned, _ := errors.AsType[*textfile.Error](scanErr)
	if !ok || general.Column > 0 || scanned.Line < general.Line {
		return err
	}
	line := []rune(strings.SplitN(text, "\n", scanned.Line+1)[scanned.Line-1] + "\n")
	switch stop := line[scanned.Column-1]; {
	case strings.ContainsRune("&*!|>%?<", stop): // valid YAML that the scanner does not read
		return err
	case stop == '\t':
		general.Err = errors.New("not valid YAML: indent with spaces, not tabs")
	}
	general.Line, general.Column = scanned.Line, scanned.Column
	return err
}

func parseGeneral(text string) (*Document, error) {
	var root, second yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	err := decoder.Decode(&root)
	if err == nil {
		if err = decoder.Decode(&second); err == nil && second.Content[0].ShortTag() != "!!null" {
			return nil, &textfile.Error{Line: second.Line, Column: 1, Err: errors.New("a second YAML document: a file holds one")}
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		if m := generalError.FindStringSubmatch(err.Error()); m != nil {
			line, _ := strconv.Atoi(m[1])
			return nil, &textfile.Error{Line: line, Err: fmt.Errorf("not valid YAML: %s", m[2])}
		}
		return nil, err
	}
	c := converter{Document: &Document{text: text}, lines: []int{0}}
	for at := range len(text) {
		if text[at] == '\n' {
			c.lines = append(c.lines, at+1)
		}
	}
	if len(root.Content) == 0 {
		c.open(Null, 0)
	} else {
		c.add(root.Content[0], 0)
	}
	return c.Document, c.err
}

// converter turns the general parser's tree into tokens.
type converter struct {
	*Document
	lines            []int // the offset of each
	line, column, at int   // the last place looked up
	visited          int
}

func (c *converter) offset(n *yaml.Node) int {
	if n.Line != c.line || n.Column < c.column {
		c.line, c.column, c.at = n.Line, 1, c.lines[min(max(n.Line, 1), len(c.lines))-1]
	}
	for ; c.column < n.Column && c.at < len(c.text); c.column++ {
		_, size := utf8.DecodeRuneInString(c.text[c.at:])
		c.at += size
	}
	return c.at
}

// visit counts a step, and reports whether to go on.
func (c *converter) visit(n *yaml.Node, depth int) bool {
	if c.visited++; c.err == nil && (depth > maxDepth || c.visited > maxExpansion*len(c.text)+10000) {
		c.err = textfile.Errorf(c.text, c.offset(n), "values are nested too deeply, or aliases repeat too much")
	}
	return c.err == nil
}

func (c *converter) add(n *yaml.Node, depth int) {
	switch {
	case !c.visit(n, depth):
	case n.Kind == yaml.AliasNode:
		c.add(n.Alias, depth+1)
	case n.Kind == yaml.SequenceNode:
		index := c.open(List, c.offset(n))
		for _, item := range n.Content {
			c.add(item, depth+1)
		}
		c.close(index)
	case n.Kind == yaml.MappingNode:
		index := c.open(Map, c.offset(n))
		c.addFields(n, map[string]bool{}, false, depth+1)
		c.close(index)
	case n.ShortTag() == "!!null":
		c.open(Null, c.offset(n))
	default:
		c.addEscaped(c.offset(n), n.Value)
	}
}

// addFields adds a map's own keys, and then those that "<<" merges into it.
func (c *converter) addFields(n *yaml.Node, seen map[string]bool, merging bool, depth int) {
	switch {
	case !c.visit(n, depth):
	case n.Kind == yaml.AliasNode:
		c.addFields(n.Alias, seen, merging, depth+1)
	case n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			c.addFields(item, seen, merging, depth+1)
		}
	case n.Kind == yaml.MappingNode:
		var merged []*yaml.Node
		for i := 0; i+1 < len(n.Content) && c.visit(n, depth); i += 2 {
			switch key := n.Content[i]; {
			case key.Kind != yaml.ScalarNode:
				c.err = textfile.Errorf(c.text, c.offset(key), "a key must be a single word")
			case key.ShortTag() == "!!merge":
				merged = append(merged, n.Content[i+1])
			case !merging || !seen[key.Value]:
				seen[key.Value] = true
				c.add(key, depth)
				c.add(n.Content[i+1], depth)
			}
		}
		for _, m := range merged {
			c.addFields(m, seen, true, depth+1)
		}
	default:
		c.err = textfile.Errorf(c.text, c.offset(n), `"<<" must merge keys with values`)
	}
}
