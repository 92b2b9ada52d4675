package pce

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

func TestRequestRateAllowsABurstAndThenPaces(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p pacer
		start := time.Now()
		for range 100 {
			require.True(t, p.wait(t.Context(), 100))
		}
		require.Zero(t, time.Since(start))
		for range 201 {
			require.True(t, p.wait(t.Context(), 100))
		}
		require.Equal(t, 2*time.Second, time.Since(start))
	})
}
