package textfile_test

import (
	"os"
	"path/filepath"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

func TestDecode(t *testing.T) {
	for _, data := range []string{
		"aé\n", "\xef\xbb\xbfaé\r\n", "aé\r", "aé\r\r\n\x1a",
		"\xff\xfea\x00\xe9\x00\r\x00\n\x00", "\xfe\xff\x00a\x00\xe9\x00\n", "a\x00\xe9\x00\n\x00",
		"\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
	} {
		text, err := textfile.Decode([]byte(data))
		require.NoError(t, err)
		assert.Equal(t, "aé\n", text, "%q", data)
	}
}

func TestReadErrors(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	for data, want := range map[string]string{
		"é\r\né\xe9":     ":2:2: byte 0xe9 is not UTF-8: save the file as UTF-8",
		"abc\x00":        ":1:4: a zero byte: this is not a text file",
		"\xff\xfea\x00b": ": the file ends in the middle of a character",
		"123456789":      ": the file is larger than the limit of 8 bytes",
	} {
		require.NoError(t, os.WriteFile(path, []byte(data), 0o600))
		_, err := textfile.Read(path, 8)
		assert.EqualError(t, err, path+want)
	}
}

func TestSuggest(t *testing.T) {
	known := []string{"to", "bandwidth", "te_metric", "router_id"}
	for word, want := range map[string]string{"bandwdth": "bandwidth", "routerId": "router_id", "metric": "te_metric", "ot": "to"} {
		assert.Equal(t, ` (did you mean "`+want+`"?)`, textfile.Suggest(word, known))
	}
	assert.Empty(t, textfile.Suggest("colour", known))
	assert.Empty(t, textfile.Suggest("x", known))
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _ := textfile.Decode(data)
		require.True(t, utf8.ValidString(text))
		require.NotContains(t, text, "\r")
	})
}
