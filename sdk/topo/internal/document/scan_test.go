package document

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

func dump(v Value) string {
	var parts []string
	switch v.Kind() {
	case Scalar:
		return strconv.Quote(v.Text())
	case List:
		for item := range v.Items() {
			parts = append(parts, dump(item))
		}
		return "[" + strings.Join(parts, " ") + "]"
	case Map:
		for key, value := range v.Fields() {
			parts = append(parts, dump(key)+":"+dump(value))
		}
		return "{" + strings.Join(parts, " ") + "}"
	}
	return "null"
}

// everyday are the styles that must not need the general parser.
func everyday() []string {
	return []string{
		"# only a comment\n",
		"---\na: 1 # one\n\nb:\n  c: two words\n  d:\n...\n",
		"a:\n- b: 1\n  c: [1, 'it''s', \"\\u00e9\"]\n-\n  d: ~\n- - x\n  - y\ne: a#b",
		"a:\n  - {b: 2001:db8::1, c: -3..4,\n     d: {}} # more\n  - []\n",
		"{\n\t\"a\":[1,null,{\"b\":\"c\"}],\n\t\"d\" : true\n}\n",
	}
}

func TestEverydayStylesAreScanned(t *testing.T) {
	for _, text := range everyday() {
		_, err := scan(text)
		require.NoError(t, err, text)
	}
}

func TestTheRestGoesToTheGeneralParser(t *testing.T) {
	for text, want := range map[string]string{
		"a: two\n  lines":                  `{"a":"two lines"}`,
		"a: >\n  folded\n":                 `{"a":"folded\n"}`,
		"a: &x {b: 1}\nc: {<<: *x}":        `{"a":{"b":"1"} "c":{"b":"1"}}`,
		"a: !!str 1\nb: [two\n  lines]":    `{"a":"1" "b":["two lines"]}`,
		"%YAML 1.1\n---\n? a\n: \"\\x41\"": `{"a":"A"}`,
	} {
		d, err := Parse(text)
		require.NoError(t, err)
		require.Equal(t, want, dump(d.Root()))
	}
}

// FuzzScan checks the scanner against the general parser, where both succeed.
func FuzzScan(f *testing.F) {
	for _, text := range everyday() {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.Decode(data)
		// The general parser follows YAML 1.1 in ending lines at these.
		if err != nil || strings.ContainsAny(text, "\u0085\u2028\u2029\ufeff") {
			return
		}
		_, _ = Parse(text) // its errors are put together from both parsers
		quick, quickErr := scan(text)
		if general, err := parseGeneral(text); err == nil && quickErr == nil {
			require.Equal(t, dump(general.Root()), dump(quick.Root()))
		}
	})
}
