package service

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core/session"
)

func TestUnreadTraceIsBoundedAndCountsItsLoss(t *testing.T) {
	tape, message := &tape{ready: make(chan struct{}, 1)}, make([]byte, 1024-traceOverhead)
	for range 5000 {
		tape.record(session.Sent, message)
	}
	assert.Len(t, tape.take(), 4096)
	tape.record(session.Sent, message)
	assert.EqualValues(t, 5000-4096, tape.take()[0].missed)
}
