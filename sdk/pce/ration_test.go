package pce

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAFloodOfFailuresIsCountedAndNotLogged(t *testing.T) {
	var r ration
	now, logged := time.Now(), 0
	for range 1000 {
		if _, ok := r.take(now); ok {
			logged++
		}
	}
	assert.Equal(t, failuresLogged, logged)
	for _, want := range []int{1000 - failuresLogged, 0} {
		skipped, ok := r.take(now.Add(time.Second))
		assert.True(t, ok)
		assert.Equal(t, want, skipped)
	}
}
