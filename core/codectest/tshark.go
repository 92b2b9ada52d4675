//go:build interop

package codectest

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// Tshark has Wireshark read messages, one to a packet, and returns its account
// of them. The test fails if Wireshark is missing, or finds a malformed field.
// It exists only under the build tag interop.
func Tshark(t testing.TB, messages ...registry.Message) string {
	t.Helper()
	var dump bytes.Buffer
	for _, m := range messages {
		b, err := wire.Append(nil, m)
		if err != nil {
			t.Fatalf("encoding: %v", err)
		}
		fmt.Fprintf(&dump, "000000 % x\n", b)
	}
	dir := t.TempDir()
	text, capture := filepath.Join(dir, "messages.txt"), filepath.Join(dir, "messages.pcap")
	if err := os.WriteFile(text, dump.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	run(t, "text2pcap", "-q", "-T", "4189,4189", text, capture)
	out := run(t, "tshark", "-n", "-r", capture, "-O", "pcep")
	if n := strings.Count(out, "\nPath Computation Element communication Protocol"); n != len(messages) {
		t.Errorf("tshark saw %d messages of %d:\n%s", n, len(messages), out)
	}
	if strings.Contains(out, "[Malformed Packet") || strings.Contains(out, "/Malformed)") {
		t.Errorf("tshark found a malformed field:\n%s", out)
	}
	return out
}

func run(t testing.TB, name string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, &stderr)
	}
	return string(out)
}
