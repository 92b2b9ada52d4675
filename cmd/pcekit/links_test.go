package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	link        = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)|(?m:^\[[^\]]+\]: +(\S+))|(?:src|href)="([^"]+)"`)
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
)

// anchorsOf names the headings of a page as GitHub does.
func anchorsOf(page []byte) map[string]bool {
	anchors := map[string]bool{}
	for _, h := range heading.FindAllSubmatch(codeBlock.ReplaceAll(page, nil), -1) {
		first := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(string(h[1])), ""), " ", "-")
		anchor := first
		for n := 1; anchors[anchor]; n++ {
			anchor = fmt.Sprintf("%s-%d", first, n)
		}
		anchors[anchor] = true
	}
	return anchors
}

// brokenLinks returns the relative links of a page that lead nowhere.
func brokenLinks(t *testing.T, root fs.FS, name string) (broken []string) {
	t.Helper()
	page, err := fs.ReadFile(root, name)
	require.NoError(t, err)
	prose := codeSpan.ReplaceAll(codeBlock.ReplaceAll(page, nil), nil)
	for _, match := range link.FindAllStringSubmatch(string(prose), -1) {
		target := strings.Join(match[1:], "")
		if !strings.Contains(target, ":") && !resolves(root, name, target) {
			broken = append(broken, target)
		}
	}
	return broken
}

func resolves(root fs.FS, from, target string) bool {
	file, anchor, _ := strings.Cut(target, "#")
	if file == "" {
		file = path.Base(from)
	}
	file = path.Join(path.Dir(from), file)
	if anchor == "" || path.Ext(file) != ".md" {
		_, err := fs.Stat(root, file)
		return err == nil
	}
	page, err := fs.ReadFile(root, file)
	return err == nil && anchorsOf(page)[anchor]
}

func TestEveryLinkOfTheManualResolves(t *testing.T) {
	root := os.DirFS("../..")
	pages, err := fs.Glob(root, "docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	top, err := fs.Glob(root, "*.md")
	require.NoError(t, err)
	for _, page := range append(top, pages...) {
		assert.Empty(t, brokenLinks(t, root, page), page)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	root := fstest.MapFS{
		"top.md": {Data: []byte("# The `API`, in use\n## Twice\n## Twice\n```sh\n# comment\n```\n")},
		"docs/a.md": {Data: []byte("# Here\n[1](../top.md#the-api-in-use) [2](../top.md#twice-1) [3](#here) [4](https://example.com/x) " +
			"`f[T](x)` [5](../top.md#comment) ![6](gone.png) [7](#there) <img src=\"../../out.png\">")},
	}
	assert.Equal(t, []string{"../top.md#comment", "gone.png", "#there", "../../out.png"}, brokenLinks(t, root, "docs/a.md"))
}
