//go:build interop

package p2mp_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
)

func TestInteropTsharkReadsTrees(t *testing.T) {
	pieces, err := p2mp.Fragment(registry.NewMessage(core.MsgPCRep, bigTree(40, false).AppendTo(item{rp(0)})...), 1000)
	require.NoError(t, err)
	svec := &core.SVEC{Flags: p2mp.SVECDirectionDiverse | p2mp.SVECPartialDiverse, RequestIDs: []uint32{7}}
	pieces = append(pieces, registry.NewMessage(core.MsgPCReq, registry.Mandatory(svec), rp(0), ends(1, 2)))
	out := codectest.Tshark(t, append(messages(), pieces...)...)
	for _, want := range []string{"P2MP Capable", `\(N\) P2MP: Set`, `\(E\) ERO-compression: Set`, `\(F\) Fragmentation: Set`,
		`Link Direction Diverse \(D\): Set`, `Partial Path Diverse \(P\): Set`,
		"SECONDARY EXPLICIT ROUTE", "SECONDARY RECORD ROUTE", "UNREACH-DESTINATION", "Minimum Cost Tree", "P2MP TE metric"} {
		assert.Regexp(t, "(?i)"+want, out)
	}
}
