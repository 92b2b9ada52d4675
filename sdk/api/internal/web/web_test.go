package web_test

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/api/internal/web"
)

func request(method, target string, header http.Header) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, target, nil)
	r.Header = header
	web.Handler().ServeHTTP(w, r)
	return w
}

func TestPageComesWithAStrictPolicy(t *testing.T) {
	w := request(http.MethodGet, "/", nil)
	require.Equal(t, http.StatusOK, w.Code)
	assert.Contains(t, w.Body.String(), "<title>pcekit</title>")
	policy := w.Header().Get("Content-Security-Policy")
	for _, directive := range []string{"default-src 'none'", "frame-ancestors 'none'", "require-trusted-types-for 'script'"} {
		assert.Contains(t, policy, directive)
	}
	assert.NotContains(t, policy, "unsafe")
}

func TestUnchangedFileIsNotSentAgain(t *testing.T) {
	known := http.Header{"If-None-Match": {request(http.MethodGet, "/main.js", nil).Header().Get("ETag")}}
	assert.Equal(t, http.StatusNotModified, request(http.MethodGet, "/main.js", known).Code)
	assert.Equal(t, http.StatusOK, request(http.MethodGet, "/model.js", known).Code)
}

func TestOnlyThePagesFilesAreServed(t *testing.T) {
	for _, target := range []string{"/missing.js", "/map", "/map/", "/../web.go", "/page/index.html"} {
		assert.Equal(t, http.StatusNotFound, request(http.MethodGet, target, nil).Code, target)
	}
	assert.Equal(t, http.StatusMethodNotAllowed, request(http.MethodPost, "/", nil).Code)
}

// Following references from the index must reach every file, and nothing from elsewhere.
func TestPageIsWholeAndSelfContained(t *testing.T) {
	reference := regexp.MustCompile(`(?:from '|src="|href="|url\()([^'")]+)`)
	reached, queue := map[string]bool{"index.html": true}, []string{"index.html"}
	for ; len(queue) > 0; queue = queue[1:] {
		w := request(http.MethodGet, "/"+queue[0], nil)
		require.Equal(t, http.StatusOK, w.Code, queue[0])
		assert.Regexp(t, `^(text|image)/`, w.Header().Get("Content-Type"), queue[0])
		assert.NotContains(t, strings.Replace(w.Body.String(), `xmlns="http://`, "", 1), "://", queue[0])
		for _, match := range reference.FindAllStringSubmatch(w.Body.String(), -1) {
			if name := path.Join(path.Dir(queue[0]), match[1]); !reached[name] {
				reached[name], queue = true, append(queue, name)
			}
		}
	}
	require.NoError(t, fs.WalkDir(os.DirFS("page"), ".", func(name string, entry fs.DirEntry, err error) error {
		assert.True(t, err != nil || entry.IsDir() || reached[name], "nothing refers to %s", name)
		return err
	}))
}
