// Package enum gives a text form to constants that count from 0.
package enum

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Name returns the name of v or, if it has none, kind and its number, as in "grid-9".
func Name[T ~uint8](v T, names []string, kind string) string {
	if int(v) < len(names) {
		return names[v]
	}
	return kind + "-" + strconv.Itoa(int(v))
}

// Parse sets v to the value that text names, in any case. what is for the error,
// as in "a grid".
func Parse[T ~uint8](v *T, text []byte, names []string, what string) error {
	i := slices.Index(names, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%q is not %s: use one of %s", text, what, strings.Join(names, ", "))
	}
	*v = T(i)
	return nil
}
