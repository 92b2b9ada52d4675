package host

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/algo"
)

// A program is what a plugin's name stands for: a file, or else a bundled
// algorithm.
type program struct {
	path, sum string
	construct func() algo.Algorithm
}

// Available lists the names that can be loaded, in order: the bundled
// algorithms, and the executable files in the plugin folder.
func (h *Host) Available() []string {
	names := slices.Collect(maps.Keys(h.options.Bundled))
	entries, _ := os.ReadDir(h.options.Folder) // no folder, no files
	for _, entry := range entries {
		if _, err := h.file(entry.Name()); err == nil && nameSyntax.MatchString(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (h *Host) locate(p *Plugin) (program, error) {
	construct := h.options.Bundled[p.source()]
	path, err := h.file(p.source())
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case construct != nil && p.SHA256 == "" && (missing || p.InProcess):
		return program{construct: construct}, nil
	case construct != nil && (missing || p.InProcess):
		return program{}, errors.New("a SHA-256 pins a file, but this is a bundled algorithm")
	case missing && h.options.Folder == "":
		return program{}, fmt.Errorf("%w: it is not bundled, and no plugin folder is configured; there are %q", ErrNotFound, h.Available())
	case missing:
		return program{}, fmt.Errorf("%w: it is neither bundled nor in %s; there are %q", ErrNotFound, h.options.Folder, h.Available())
	case err != nil:
		return program{}, err
	case p.InProcess:
		return program{}, errors.New("only a bundled algorithm can run in process")
	}
	sum, err := hashFile(path)
	if err != nil {
		return program{}, err
	}
	if p.SHA256 != "" && !strings.EqualFold(p.SHA256, sum) {
		return program{}, fmt.Errorf("its SHA-256 is %s, not the pinned %s", sum, p.SHA256)
	}
	return program{path: path, sum: sum}, nil
}

// file returns the absolute path of an executable in the plugin folder.
func (h *Host) file(name string) (string, error) {
	if h.options.Folder == "" {
		return "", fs.ErrNotExist
	}
	folder, err := filepath.Abs(h.options.Folder)
	if err != nil {
		return "", err
	}
	if folder, err = filepath.EvalSymlinks(folder); err != nil {
		return "", err
	}
	path, err := filepath.EvalSymlinks(filepath.Join(folder, name))
	if err != nil {
		return "", err
	}
	if within, err := filepath.Rel(folder, path); err != nil || !filepath.IsLocal(within) {
		return "", fmt.Errorf("%s is a link that leads out of the plugin folder", name)
	}
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	if !info.Mode().IsRegular() || info.Mode()&0o111 == 0 {
		return "", fmt.Errorf("%s is not an executable file", path)
	}
	return path, nil
}

func hashFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}
