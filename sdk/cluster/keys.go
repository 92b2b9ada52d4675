package cluster

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/store"
)

const (
	clusterPrefix = "cluster/"
	// memberPrefix and waitingPrefix are before a member's name, and go with its lease.
	memberPrefix  = clusterPrefix + "member/"
	waitingPrefix = clusterPrefix + "waiting/"
	// turnKey is written with every reservation.
	turnKey = clusterPrefix + "turn"
	// dataPrefix is before the ID of a term, and then one of the kinds below. Only
	// that term's member writes there.
	dataPrefix = clusterPrefix + "data/"

	recordKind = "record/"
	callKind   = "call/"   // then the other term, and a number
	answerKind = "answer/" // the same
	pieceKind  = "piece/"  // then a number, and the key that it is a piece of
)

func splitData(key string) (term, rest string, ok bool) {
	if key, ok = strings.CutPrefix(key, dataPrefix); !ok {
		return "", "", false
	}
	return strings.Cut(key, "/")
}

const (
	// pieceSize is the most that one key holds. A longer value is put in pieces,
	// and then its own key gets piecesMark, their number and their checksum.
	pieceSize  = 256 << 10
	piecesMark = "pieces "
)

func pieceKey(i int, key string) string { return pieceKind + strconv.Itoa(i) + "/" + key }

// appendOps adds the writes that give one of a term's keys a value, or none.
func (t *term) appendOps(ops []kv.Op, key string, value []byte) []kv.Op {
	prefix, had, n := dataPrefix+t.id+"/", t.pieces[key], 0
	if delete(t.pieces, key); len(value) > pieceSize || bytes.HasPrefix(value, []byte(piecesMark)) {
		for piece := range slices.Chunk(value, pieceSize) {
			ops = append(ops, kv.Op{Key: prefix + pieceKey(n, key), Value: piece})
			n++
		}
		t.pieces[key], value = n, fmt.Appendf(nil, "%s%d %08x", piecesMark, n, crc32.ChecksumIEEE(value))
	}
	ops = append(ops, kv.Op{Key: prefix + key, Value: value})
	for ; n < had; n++ {
		ops = append(ops, kv.Op{Key: prefix + pieceKey(n, key)})
	}
	return ops
}

// assemble returns the whole value of a key. It fails if the pieces are in the
// middle of being replaced, and then the key is about to be written again.
func assemble(pieces map[string][]byte, key string, value []byte) ([]byte, bool) {
	if !bytes.HasPrefix(value, []byte(piecesMark)) {
		return value, true
	}
	var n int
	var sum uint32
	if _, err := fmt.Sscanf(string(value), piecesMark+"%d %x", &n, &sum); err != nil || n > len(pieces) {
		return nil, false
	}
	whole := []byte{}
	for i := range n {
		whole = append(whole, pieces[pieceKey(i, key)]...)
	}
	return whole, crc32.ChecksumIEEE(whole) == sum
}

// batchOps leaves room in a transaction for the member's key, the turn and the
// place in the queue for it.
const batchOps = store.MaxOps - 3

// firstBatch returns how many of some ops can go in one transaction.
func firstBatch(ops []kv.Op) int {
	size, keys := 0, map[string]bool{}
	for i, op := range ops {
		if size += len(op.Key) + len(op.Value); i == batchOps || i > 0 && size > store.MaxBytes || keys[op.Key] {
			return i
		}
		keys[op.Key] = true
	}
	return len(ops)
}
