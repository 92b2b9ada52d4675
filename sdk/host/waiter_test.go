package host_test

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

// surveyor takes a minute in the background over each version of the network.
type surveyor struct {
	algo.Algorithm
	sync.WaitGroup
}

func (*surveyor) Info() algo.Info {
	return algo.Info{Name: "surveyor", Version: "1", Kinds: []algo.Kind{algo.KindPath}}
}

func (s *surveyor) Prepare(*topo.Snapshot) { s.Go(func() { time.Sleep(time.Minute) }) }

func TestCloseWaitsForAnAlgorithmsBackgroundWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := host.New(topo.NewDB(), host.Options{Bundled: algo.Bundle{"surveyor": func() algo.Algorithm { return new(surveyor) }}})
		start := time.Now()
		require.NoError(t, h.Load(t.Context(), host.Plugin{Name: "surveyor", InProcess: true}))
		h.Close()
		assert.Equal(t, time.Minute, time.Since(start))
	})
}
