package wait_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/sdk/internal/wait"
)

func TestSleepEndsWithTheContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		start := time.Now()
		assert.True(t, wait.Sleep(ctx, time.Second))
		assert.False(t, wait.Sleep(ctx, time.Hour))
		assert.Equal(t, time.Minute, time.Since(start))
	})
}

func TestNudgesAddUpToOne(t *testing.T) {
	c := make(chan struct{}, 1)
	wait.Nudge(c)
	wait.Nudge(c)
	assert.True(t, wait.For(t.Context(), c))
	assert.Empty(t, c)
}
