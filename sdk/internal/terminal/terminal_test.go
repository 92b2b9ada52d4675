package terminal

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSafe(t *testing.T) {
	assert.Equal(t, `Zürich → \x1b[2J\n\u009b\u202e\xff`, Safe("Zürich → \x1b[2J\n\u009b\u202e\xff"))
	assert.Equal(t, "a\\r\nb", SafeLines("a\r\nb"))
}

func TestTable(t *testing.T) {
	table := Table{Header: []string{"NAME", "UNUSED", "N"}, Indent: " ", DropEmpty: true}
	table.Add("東京都", "", "1")
	table.Add("a\tb")
	assert.Equal(t, " NAME    N\n 東京都  1\n a\\tb\n", table.String())
}
