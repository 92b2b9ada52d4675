package diverse

import (
	"testing"

	"github.com/pcekit/pcekit/sdk/algo/algotest"
)

func TestPassesThePluginKit(t *testing.T) {
	algotest.Run(t, New(), algotest.Options{Optimal: true})
}
