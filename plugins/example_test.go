package plugins_test

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pcekit/pcekit/plugins"
)

func ExampleBundle() {
	bundle := plugins.Bundle()
	for _, name := range slices.Sorted(maps.Keys(bundle)) {
		fmt.Println(name, bundle[name]().Info().Kinds)
	}
	// Output:
	// cspf [path]
	// diverse [set split]
	// optical [circuit]
	// tree [tree]
}
