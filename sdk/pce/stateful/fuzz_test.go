package stateful_test

import (
	"bytes"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// errorLog keeps the last line logged as an error, such as a hook's panic.
type errorLog struct{ last atomic.Pointer[string] }

func (l *errorLog) Write(line []byte) (int, error) {
	l.last.Store(new(string(line)))
	return len(line), nil
}

// survivor returns a check that a PCE takes some bytes from a synchronised router,
// and has nothing left of them once that is gone.
func survivor(tb testing.TB) (*lab, func(*testing.T, []byte)) {
	var log errorLog
	options, adjust := withSR()
	options.StateTimeout = time.Nanosecond
	l := newLab(tb, threeWays, options, adjust, func(o *pce.Options) {
		o.Logger = hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: &log})
		o.Defaults.Limits.SharedAddress = true
	})
	return l, func(t *testing.T, stream []byte) {
		l := *l
		l.t = t
		r := l.connect('a', delegated(1, "abd", gbps).joining(disjoint(association.DisjointLinks)))
		_, _ = r.Write(stream)
		barrier, _ := wire.Append(nil, registry.NewMessage(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 1}), ends("aa")))
		_, _ = r.Write(barrier)
		_ = r.SetReadDeadline(time.Now().Add(50 * time.Millisecond))
		_, _ = r.Read(make([]byte, 1))
		l.all(stateful.Filter{})
		_ = r.Close()
		l.until("nothing is left", func() bool { return len(l.Routers()) == 0 })
		l.settle()
		require.Equal(t, topo.Usage{}, l.usage("ab"))
		require.Nil(t, log.last.Load())
	}
}

func TestEveryReportOfTheCorpusIsSurvived(t *testing.T) {
	samples := codectest.Samples(t, "../shared/corpus/wire")
	_, survive := survivor(t)
	for _, sample := range samples {
		if kind := registry.MessageType(sample[1]); kind == mpls.MsgPCRpt || kind == core.MsgPCErr {
			survive(t, sample)
		}
	}
}

func FuzzReports(f *testing.F) {
	l, survive := survivor(f)
	var seeds [][]byte
	for _, lsp := range []tunnel{
		delegated(2, "abd", gbps, priority(3)).joining(disjoint(association.DisjointLinks), protection(association.Protecting)),
		tunnel{id: 1, path: "ad", noERO: true, flags: mpls.LSPDelegate, srp: 1, lspID: 2}.in(mpls.StateDown),
		{id: 1, path: "abd", flags: mpls.LSPRemove},
	} {
		seed, err := wire.Append(nil, mpls.NewMessage(mpls.MsgPCRpt, l.item(lsp)))
		require.NoError(f, err)
		f.Add(seed)
		seeds = append(seeds, seed)
	}
	f.Add(bytes.Join(seeds, nil))
	f.Fuzz(survive)
}
