package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const modulePath = "github.com/pcekit/pcekit/"

// layers are the top-level folders. Each may import only those before it.
var layers = []string{"registry", "core", "objects-mpls", "objects-p2mp", "objects-gmpls", "sdk", "plugins", "examples", "cmd"}

func goList(t *testing.T, args ...string) []string {
	out, err := exec.Command("go", append([]string{"list"}, args...)...).Output()
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func layerOf(path string) string {
	layer, _, _ := strings.Cut(strings.TrimPrefix(path, modulePath), "/")
	return layer
}

func TestImportsPointOnlyUp(t *testing.T) {
	for _, line := range goList(t, "-f", `{{.ImportPath}} {{join .Imports " "}}`, modulePath+"...") {
		fields := strings.Fields(line)
		pkg, layer := fields[0], layerOf(fields[0])
		require.Contains(t, layers, layer)
		for _, imported := range fields[1:] {
			switch {
			case strings.HasPrefix(imported, modulePath):
				assert.LessOrEqual(t, slices.Index(layers, layerOf(imported)), slices.Index(layers, layer), "%s imports %s", pkg, imported)
			case strings.HasPrefix(layer, "objects-"):
				assert.False(t, strings.Contains(imported, ".") || slices.Contains([]string{"net", "os", "io", "sync"}, imported),
					"%s is a codec, but imports %s", pkg, imported)
			case layer == "registry" || layer == "core":
				allowed := !strings.Contains(imported, ".") || layer == "core" && imported == "github.com/hashicorp/go-hclog"
				assert.True(t, allowed, "%s imports %s", pkg, imported)
			}
		}
	}
}

func TestEmbeddingStaysLight(t *testing.T) {
	for _, dep := range goList(t, "-deps", modulePath+"sdk/pce/...") {
		for _, heavy := range []string{"gobgp", "go.etcd.io", "cobra", modulePath + "sdk/api", modulePath + "sdk/cli"} {
			assert.NotContains(t, dep, heavy)
		}
	}
}

func TestTheServerKnowsNoExtension(t *testing.T) {
	for _, dep := range goList(t, "-deps", modulePath+"sdk/pce") {
		assert.NotContains(t, dep, modulePath+"objects-")
	}
}
