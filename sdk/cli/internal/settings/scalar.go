package settings

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/spec"
)

// Path names a file or folder. A relative one in a configuration file is
// relative to that file.
type Path string

// UnmarshalValue implements [Unmarshaler].
func (p *Path) UnmarshalValue(v Value) error {
	if v.Kind != Scalar {
		return errNotScalar
	}
	*p = Path(v.path())
	return nil
}

// Duration is a time with a unit, or a number of seconds.
type Duration time.Duration

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	if _, err := strconv.ParseUint(string(text), 10, 32); err == nil {
		text = []byte(string(text) + "s")
	}
	if err := (*spec.Duration)(d).UnmarshalText(text); err != nil || *d >= 0 {
		return err
	}
	return errors.New("a time cannot be negative")
}

// Secret is a password or token, written in place or as {file: PATH}. It prints
// as a mask, and no error quotes it.
type Secret string

const maxSecret = 64 << 10

// UnmarshalValue implements [Unmarshaler].
func (s *Secret) UnmarshalValue(v Value) (err error) {
	switch {
	case v.Kind == Scalar:
		*s = Secret(v.Text)
	case v.Kind == Mapping && len(v.Keys) == 1 && v.Keys[0].Text == "file" && v.Items[0].Text != "":
		*s, err = ReadSecret(v.Items[0].path())
	default:
		err = errors.New("give the secret itself, in quotes if it has punctuation, or {file: PATH}")
	}
	return err
}

// ReadSecret returns the content of a file, without the end of its line.
func ReadSecret(path string) (Secret, error) {
	data, err := textfile.ReadBytes(path, maxSecret)
	if err != nil {
		return "", err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return "", errors.New(path + " is not Unicode text")
	}
	if text = strings.TrimRight(text, "\n"); text == "" {
		return "", errors.New(path + " is empty")
	}
	return Secret(text), nil
}

// String hides the secret.
func (Secret) String() string { return "(secret)" }

// GoString hides the secret.
func (s Secret) GoString() string { return s.String() }

// MarshalText hides the secret.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }
