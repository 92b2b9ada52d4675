//go:build !race

package wire_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// The race detector empties pools at random, so this is left out under it.
func TestAllocations(t *testing.T) {
	m := typicalRequest(1)
	b, buf := encode(t, m), make([]byte, 0, 256)
	var parts registry.Parts
	assert.Zero(t, testing.AllocsPerRun(1000, func() { _, _ = wire.Append(buf, m) }), "encoding")
	assert.LessOrEqual(t, testing.AllocsPerRun(1000, func() { m, _ = wire.Decode(reg, b) }), 1.0, "decoding")
	assert.Zero(t, testing.AllocsPerRun(1000, func() { _, _ = wire.Append(buf, m) }), "encoding what was decoded")
	assert.Zero(t, testing.AllocsPerRun(1000, func() { _ = reg.Check(m, &parts) }), "checking")
}
