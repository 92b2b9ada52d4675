//go:build interop

package cli_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

func TestInteropTsharkOpensATrace(t *testing.T) {
	o, file := operator{serveBackbone(t), t}, filepath.Join(t.TempDir(), "ams.pcap")
	o.routers()
	trace := o.follow("session trace ams --pcap " + file)
	o.do("lsp create gold --from ams --to vie --bandwidth 2Gbps")
	o.do("lsp update gold --exclude fra")
	o.do("session close ams")
	trace.Await("the session has ended")

	tshark := func(args ...string) []string {
		out, err := exec.Command("tshark", append([]string{"-n", "-r", file, "-o", "tcp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE"}, args...)...).Output()
		require.NoError(t, err)
		return strings.Fields(string(out))
	}
	assert.Subset(t, tshark("-Y", "tcp.srcport == 4189", "-T", "fields", "-e", "pcep.msg"), []string{"12", "11", "7"})
	assert.Contains(t, tshark("-Y", "ip.src == 127.1.0.1", "-T", "fields", "-e", "pcep.tlv.symbolic-path-name"), "gold")
	assert.Empty(t, tshark("-Y", "!pcep || _ws.malformed || tcp.analysis.flags || _ws.expert.severity >= warning"))
	assert.Contains(t, bintest.Output(t, "decode", file), "PCInitiate")
}
