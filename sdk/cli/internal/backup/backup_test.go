package backup_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/cli/internal/backup"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

func written(t testing.TB, entries ...store.Entry) []byte {
	var b bytes.Buffer
	require.NoError(t, backup.Write(&b, entries))
	return b.Bytes()
}

func FuzzAnyValueComesBack(f *testing.F) {
	for _, value := range []string{"", "null", `{"a":"<é>"}`, `{ "a": 1 }`, "\xff\x00", "\"\u202e\"", "1.50"} {
		f.Add([]byte(value))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		entries, err := backup.Parse(written(t, store.Entry{Key: "k", Value: value}))
		require.NoError(t, err)
		require.Len(t, entries, 1)
		require.Equal(t, string(value), string(entries[0].Value))
	})
}

func FuzzParse(f *testing.F) {
	f.Add(written(f, store.Entry{Key: "a", Value: []byte(`{"b":[1]}`)}, store.Entry{Key: "c"}))
	f.Add([]byte(`{"entries":[{"key":"a","value":1}],"pcekit_state":1}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if entries, err := backup.Parse(data); err == nil {
			o, err := backup.Restore(t.Context(), memory.New(), entries, false)
			require.NoError(t, err)
			require.Equal(t, len(entries), o.Added)
		}
	})
}

func TestMistakesHaveAPlace(t *testing.T) {
	const head = "{\"pcekit_state\": 1, \"entries\": [\n"
	for text, want := range map[string]string{
		"":                              "cut short",
		`{"nodes": []}`:                 "not a file of exported state",
		`{"pcekit_state": 1}`:           "not a file of exported state",
		`{"x": 1, "pcekit_state": 2}`:   "format 2",
		head + `]} {}`:                  "2:4: invalid character",
		head + `{"key":"a"}]}`:          `2:1: entry "a": it needs`,
		head + `{"key":"a","valu":1}]}`: `unknown field "valu"`,
		head + `{"key":5}]}`:            "number is out of place",
		head + `{"value":1}]}`:          "must have 1 to",
		head + `{"key":"a","value":1,"crc32":"00000000"}]}`:     "has changed",
		head + `{"key":"a","value":1}, {"key":"a","value":1}]}`: `2:24: entry "a": it is there twice`,
	} {
		_, err := backup.Parse([]byte(text))
		assert.ErrorContains(t, err, want, text)
	}
	whole := bytes.TrimSpace(written(t, store.Entry{Key: "a", Value: []byte("{}")}, store.Entry{Key: "b"}))
	for n := range whole {
		_, err := backup.Parse(whole[:n])
		require.Error(t, err)
	}
}

func TestReformattedFileIsTheSame(t *testing.T) {
	file := written(t, store.Entry{Key: "k", Value: []byte(`{"b":"é","a":1}`)})
	entries, err := backup.Parse(bytes.Replace(file, []byte(`{"b":"é","a":1}`), []byte("{\r\n\"a\": 1, \"b\": \"\\u00e9\"}"), 1))
	require.NoError(t, err)
	assert.JSONEq(t, `{"b":"é","a":1}`, string(entries[0].Value))
}

func TestRestore(t *testing.T) {
	var entries []store.Entry
	for i := range 300 {
		entries = append(entries, store.Entry{Key: fmt.Sprint(i), Value: make([]byte, i*100)})
	}
	s := memory.New()
	_, err := s.Commit(t.Context(), store.Txn{Put: map[string][]byte{"0": {}, "299": []byte("other"), "extra": {1}}})
	require.NoError(t, err)
	count := func() int {
		list, err := s.List(t.Context(), "")
		require.NoError(t, err)
		return len(list)
	}
	_, err = backup.Restore(t.Context(), s, entries, false)
	require.ErrorIs(t, err, backup.ErrDiffers)
	require.Equal(t, 3, count())

	o, err := backup.Restore(t.Context(), s, entries, true)
	require.NoError(t, err)
	assert.Equal(t, backup.Outcome{Added: 298, Replaced: 1, Unchanged: 1}, o)
	assert.Equal(t, 301, count())
}
