//go:build interop

package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core/codectest"
)

func TestInteropTsharkReadsEveryMessage(t *testing.T) {
	out := codectest.Tshark(t, everyMessage()...)
	for _, want := range []string{
		"Keepalive: 30", "Deadtime: 120", "Node diverse (N): Set", "Reoptimization: Set", "Setup Priority: 5", "Holding Priority: 4",
		"Bandwidth: 1000", "Metric Value: 2500", "Destination IPv6 Address: 2001:db8::9", "Interface ID: 41", "10.7.0.0/16",
		"Unknown destination: True", "Synchronized Path Computation Request Missing", "Reason: Deadtime Expired",
	} {
		assert.Contains(t, out, want)
	}
	assert.NotContains(t, out, "Expert Info")
}
