//go:build interop

package mpls_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core/codectest"
)

func TestInteropTsharkReadsStatefulMessages(t *testing.T) {
	text := codectest.Tshark(t, specimens()...)
	for _, want := range []string{
		"LSP-INSTANTIATION-CAPABILITY (I): True", "INCLUDE-DB-VERSION (S): True", "LSP State DB Version Number: 77",
		"Speaker Entity Identifier: pce-1", "Path Setup Types: 2", "MSD: 6", "Assoc-Type #3: SR Policy Association (6)",
		"SRP-ID-number: 9", "PLSP-ID: 7", "Delegate (D): Set", "SYMBOLIC-PATH-NAME: blue", "IPv4 Tunnel Endpoint Address: 10.0.0.2",
		"LSP Error Code: RSVP signaling error (8)", "Type: TE-PATH-BINDING (55)", "Remove (R): Set",
		"Global Association Source: 65000", "IPv6 Association Source: 2001:db8::1", "Type: DISJOINTNESS-CONFIGURATION (46)",
		"Label: 16001", "NAI (IPv4 Node ID): 10.0.0.2", "NAI (IPv6 Node ID): 2001:db8::2", "Remote IPv4 address: 10.0.0.2",
		"Remote IPv6 address: 2001:db8::2", "Remote Interface ID: 12", "Remote Interface ID: 14",
		"Color: 42", "SR Policy Name: gold", "Originator ASN: 65001", "IPv4 Originator Address: 10.0.0.1", "Preference: 200",
	} {
		assert.Contains(t, text, want)
	}
}
