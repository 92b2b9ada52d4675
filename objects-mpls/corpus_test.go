package mpls_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

const corpus = "../shared/corpus/wire"

func TestCorpusVerdicts(t *testing.T) {
	const history = "opendaylight-history/"
	// The verdicts of the RFC and of the 2012 dialect. All other messages pass both.
	refused := map[string][2]string{
		history + "impl-PCRpt.1-6d7d9b1.bin":       {"6/9 request"},
		history + "impl-PCRpt.2-075677c.bin":       {"6/11 session"},
		history + "impl-PCRpt.4-8261352.bin":       {"6/9 request"},
		history + "impl-PCRpt.5-78f2594.bin":       {"6/11 session"},
		history + "impl-PCRpt.invalid-2fbc3f4.bin": {"6/8 message", "6/8 message"},
		history + "impl-PCUpd.1-9ce5b32.bin":       {"6/10 request"},
		history + "impl-PCUpd.2-49716e3.bin":       {"6/10 request"},
		history + "impl-PCUpd.4-f34e02b.bin":       {"6/10 request"},
		history + "impl-PCUpd.5-4e2fdb7.bin":       {"6/10 request"},
		history + "impl-PCUpd.invalid-dfc7c88.bin": {"6/10 request", "4/1 request"},
		history + "stateful02-PCUpd.2-0284cac.bin": {"6/10 request"},
		history + "stateful02-PCUpd.5-75a403c.bin": {"6/10 request"},
		history + "stateful02-Pcinit-bd60a11.bin":  {"6/10 request", "6/10 request"},
		"opendaylight-log/4-PCRpt.bin":             {"6/9 request"},
		"opendaylight/stateful-Pcinit.bin":         {"10/8 request", "10/8 request"},
	}
	for file, b := range codectest.Samples(t, corpus) {
		for i, r := range []*registry.Registry{reg, dialect} {
			codectest.Bytes(t, r, b)
			m, err := wire.Decode(r, b)
			require.NoError(t, err, file)
			if m.Type >= mpls.MsgPCRpt {
				assert.Equal(t, refused[file][i], verdict(r, m), file)
			}
		}
	}
}

func sample(t *testing.T, file string) []registry.Object {
	m, err := wire.Decode(reg, codectest.Samples(t, corpus)[file])
	require.NoError(t, err)
	return m.Objects
}

func TestCiscoReport(t *testing.T) {
	it := mpls.ParseItem(sample(t, "cisco-iosxe/tunnel100-pcrpt.bin"))
	assert.Equal(t, mpls.SetupRSVP, it.Setup())
	assert.Equal(t, uint32(0x80064), it.LSP.PLSPID)
	assert.Equal(t, mpls.StateActive, it.LSP.State)
	assert.Equal(t, addr("10.255.0.6"), it.LSP.Identifiers().Endpoint)
	label, _ := sr.BindingLabel(it.LSP)
	assert.Equal(t, uint32(28), label)
	rate, _ := it.Bandwidth()
	assert.Equal(t, core.RateFromBits(50e6), rate)
	assert.Equal(t, &registry.RawObject{Class: core.ClassBandwidth, Type: 5, Data: codectest.Hex(t, "4abebc20")}, it.Attributes[2].Body)
}

func TestFRRMessages(t *testing.T) {
	open := registry.First[core.Open](sample(t, "frr/open.bin"))
	assert.Equal(t, &sr.Capability{MSD: 4}, sr.CapabilityOf(open.TLVs))
	assert.False(t, registry.FirstTLV[mpls.SetupCapability](open.TLVs).Supports(mpls.SetupRSVP))

	it := mpls.ParseItem(sample(t, "frr/delegated-policy.bin"))
	assert.Equal(t, mpls.SetupSR, it.Setup())
	assert.Equal(t, "dyn-CP1", it.LSP.Name())
	assert.True(t, it.LSP.Flags.Has(mpls.LSPDelegate))
	assert.Equal(t, []registry.Subobject{sr.Label(16002, sr.NAI{}), sr.Label(16004, sr.NAI{})}, it.ERO.Subobjects)
	label, _ := sr.BindingLabel(it.LSP)
	assert.Equal(t, uint32(1111), label)

	end := mpls.ParseItem(sample(t, "frr/end-of-sync.bin"))
	assert.True(t, end.LSP.EndsSync() && end.LSP.Identifiers().AllZero())
}

func TestDraftReportIsReadWithoutTheDialect(t *testing.T) {
	it := mpls.ParseItem(sample(t, "opendaylight-log/5-PCRpt.bin"))
	want := &mpls.Identifiers{Sender: addr("42.42.42.42"), TunnelID: 4, ExtendedTunnelID: addr("42.42.42.42"), Short: true}
	assert.Equal(t, want, it.LSP.Identifiers())
	assert.Len(t, mpls.ParseItem(sample(t, "opendaylight-history/impl-PCUpd.5-4e2fdb7.bin")[6:]).Backups, 2)
}
