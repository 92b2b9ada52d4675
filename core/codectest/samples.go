package codectest

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// Samples reads the .bin files under a folder, which is given from the root of
// the Go module under test. Its keys are the paths within the folder, with
// slashes. If there is no such folder it skips the test, and says so.
func Samples(t testing.TB, dir string) map[string][]byte {
	t.Helper()
	root := filepath.Join(moduleRoot(t), dir)
	if _, err := os.Stat(root); err != nil {
		t.Skipf("the samples in %s are absent", dir)
	}
	files, samples := os.DirFS(root), map[string][]byte{}
	err := fs.WalkDir(files, ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".bin" {
			samples[path], err = fs.ReadFile(files, path)
		}
		return err
	})
	if err != nil || len(samples) == 0 {
		t.Fatalf("reading the samples in %s: found %d (error: %v)", dir, len(samples), err)
	}
	return samples
}

func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the test is not running within a Go module")
	return ""
}

// Bytes checks any input, and is the body of a fuzz target. If b is a
// well-framed message it must decode, encode back exactly, and go through the
// grammar check and the text and JSON forms. If not, it must be refused.
func Bytes(t testing.TB, reg *registry.Registry, b []byte) {
	t.Helper()
	m, err := wire.Decode(reg, b)
	if framed := wellFramed(b); framed != (err == nil) {
		t.Fatalf("%x: well framed: %v, but decoding gives the error %v", b, framed, err)
	}
	if err != nil {
		return
	}
	if out, err := wire.Append(nil, m); err != nil || !bytes.Equal(out, b) {
		t.Fatalf("%x encodes back as %x (error: %v)", b, out, err)
	}
	if _, err := reencode(reg, b[wire.HeaderLen:]); err != nil {
		t.Fatalf("%x: %v", b, err)
	}
	if err := describable(reg.Describe(m)); err != nil {
		t.Fatalf("%x: %v", b, err)
	}
	_ = reg.Validate(m) // either verdict will do, but not a panic
}

func wellFramed(b []byte) bool {
	if n, err := wire.Length(b); err != nil || n != len(b) {
		return false
	}
	for b = b[wire.HeaderLen:]; len(b) > 0; {
		n := int(binary.BigEndian.Uint16(b[2:]))
		if n == 0 || n%4 != 0 || n > len(b) {
			return false
		}
		b = b[n:]
	}
	return true
}
