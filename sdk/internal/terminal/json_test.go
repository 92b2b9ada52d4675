package terminal

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestJSONKeepsItsMeaningAndLosesItsControls(t *testing.T) {
	const name = "Zürich → \x1b\x7f\u009b2J\u202e\U000e0001\\\u009b"
	var out strings.Builder
	require.NoError(t, json.NewEncoder(JSONWriter{To: &out}).Encode(name))
	assert.Equal(t, `"Zürich → \u001b\u007f\u009b2J\u202e\udb40\udc01\\\u009b"`+"\n", out.String())
	var back string
	require.NoError(t, json.Unmarshal([]byte(out.String()), &back))
	assert.Equal(t, name, back)
}
