package pluginwire

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/pcekit/pcekit/sdk/algo"
	pb "github.com/pcekit/pcekit/sdk/internal/pluginwire/algorithmv1"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// fill gives every field a value, so that one added to algo or topo, but not
// here, fails the tests.
func fill(random *rand.Rand, v reflect.Value) {
	switch x := v.Addr().Interface().(type) {
	case *netip.Addr:
		*x, _ = netip.AddrFromSlice(slices.Repeat([]byte{byte(random.Uint32())}, 4+12*random.IntN(2)))
		return
	case *netip.Prefix:
		*x = netip.PrefixFrom(netip.AddrFrom4([4]byte{byte(random.Uint32())}), 8)
		return
	case *topo.SlotSet:
		*x = topo.Slots(int16(random.IntN(2000)-1000), int16(random.IntN(2000)-1000), 5)
		return
	case *map[string]string:
		*x = map[string]string{"": "x", "colour": "", "k": fmt.Sprint(random.Int())}
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(random, v.Field(i))
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(random, v.Elem())
	case reflect.Slice:
		n := 1 + random.IntN(3)
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(random, v.Index(i))
		}
	case reflect.String:
		v.SetString(strings.Repeat("é", 1+random.IntN(100)))
	case reflect.Bool:
		v.SetBool(random.IntN(2) == 0)
	case reflect.Float64:
		v.SetFloat(random.NormFloat64())
	case reflect.Int:
		v.SetInt(int64(int32(random.Uint32())))
	case reflect.Int16, reflect.Int32, reflect.Int64:
		v.SetInt(int64(random.Uint64()) >> random.IntN(64))
	default:
		v.SetUint(random.Uint64() >> random.IntN(64))
	}
}

// sameByName checks that the generated code finds each value under the name that
// the Go field has, which a round trip alone would not show.
func sameByName(t *testing.T, v reflect.Value, m protoreflect.Message) {
	require.Empty(t, m.GetUnknown(), m.Descriptor().Name())
	aliases := map[string]string{
		"autonomoussystem": "AS", "srgbbase": "Base", "srgbsize": "Size", "fromnode": "From", "tonode": "To",
		"delayns": "Delay", "delayvariationns": "DelayVariation", "lengthmetres": "Length",
		"spacingmhz": "Spacing", "reachmetres": "Reach", "data": "Bytes",
	}
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		f := fields.Get(i)
		name := strings.ReplaceAll(string(f.Name()), "_", "")
		matches := func(s string) bool { return strings.EqualFold(s, name) || s == aliases[name] }
		field := v.FieldByNameFunc(matches)
		for _, inner := range []string{"Affinity", "SRGB", "Position"} {
			if !field.IsValid() && v.FieldByName(inner).IsValid() {
				field = v.FieldByName(inner).FieldByNameFunc(matches)
			}
		}
		require.True(t, field.IsValid(), f.FullName())
		switch field = reflect.Indirect(field); {
		case f.IsMap():
			for key, value := range field.Interface().(map[string]string) {
				require.Equal(t, value, m.Get(f).Map().Get(protoreflect.ValueOfString(key).MapKey()).String())
			}
		case f.IsList():
			require.Equal(t, field.Len(), m.Get(f).List().Len(), f.FullName())
			for j := range field.Len() {
				sameValue(t, f, field.Index(j), m.Get(f).List().Get(j))
			}
		default:
			sameValue(t, f, field, m.Get(f))
		}
	}
}

func sameValue(t *testing.T, f protoreflect.FieldDescriptor, v reflect.Value, got protoreflect.Value) {
	switch x := v.Interface().(type) {
	case netip.Addr:
		require.Equal(t, x.AsSlice(), got.Bytes(), f.FullName())
	case topo.SlotSet:
		set := got.Message().Interface().(*pb.SlotSet)
		for i := range 8 * len(set.GetBitmap()) {
			require.Equal(t, x.Has(int16(int(set.GetFirst())+i)), set.GetBitmap()[i/8]>>(i%8)&1 == 1)
		}
	case topo.Metric, algo.Place, algo.Assignment:
		require.EqualValues(t, v.Uint()+1, got.Enum(), f.FullName())
	default:
		if f.Message() != nil {
			sameByName(t, v, got.Message())
			return
		}
		want := x
		if v.CanInt() {
			want = v.Int()
		} else if v.CanUint() {
			want = v.Uint()
		}
		require.Equal(t, fmt.Sprint(want), got.String(), f.FullName())
	}
}

func agree[T any](t *testing.T, generated proto.Message, write func(*writer, *T), read func(*reader, *T)) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		var sent, received T
		fill(random, reflect.ValueOf(&sent).Elem())
		require.NoError(t, proto.Unmarshal(encode(nil, &sent, write), generated))
		sameByName(t, reflect.ValueOf(sent), generated.ProtoReflect())
		b, err := proto.Marshal(generated)
		require.NoError(t, err)
		require.NoError(t, decode(b, &received, read))
		require.Equal(t, sent, received)
	}
}

func TestEveryFieldAgreesWithTheGeneratedCode(t *testing.T) {
	agree(t, new(pb.Node), writeNode, readNode)
	agree(t, new(pb.Link), writeLink, readLink)
	agree(t, new(pb.Problem), writeProblem, readProblem)
	agree(t, new(pb.Answer), writeAnswer, readAnswer)
}

func TestEnumsHaveTheSameNames(t *testing.T) {
	name := func(prefix string, v fmt.Stringer) string {
		return prefix + strings.ToUpper(strings.ReplaceAll(v.String(), "-", "_"))
	}
	for m := topo.MetricTE; m <= topo.MetricDelayVariation; m++ {
		assert.Equal(t, name("METRIC_", m), pb.Metric(m+1).String())
	}
	for g := topo.GridDWDM; g <= topo.GridOTN; g++ {
		assert.Equal(t, name("GRID_", g), pb.Grid(g).String())
	}
	for a := algo.FirstFit; a <= algo.MostUsed; a++ {
		assert.Equal(t, name("ASSIGNMENT_", a), pb.Assignment(a+1).String())
	}
	assert.EqualValues(t, algo.AtDestination+1, pb.Place_PLACE_AT_DESTINATION)
}

func TestStreamMessages(t *testing.T) {
	sent := Request{Tasks: []Task{{7, AppendProblem(nil, &algo.Problem{Kind: "path"}), true}}, Cancels: []uint64{3, 1 << 40}, Ping: 9}
	var request pb.SolveRequest
	require.NoError(t, proto.Unmarshal(sent.Append(nil), &request))
	assert.True(t, proto.Equal(&pb.SolveRequest{
		Tasks: []*pb.Task{{Id: 7, Problem: &pb.Problem{Kind: "path"}, Probe: true}}, Cancels: sent.Cancels, Ping: 9,
	}, &request))
	var received Request
	require.NoError(t, received.Decode(sent.Append(nil)))
	assert.Equal(t, sent, received)

	b := AppendPong(AppendReply(AppendReply(nil, 1, &algo.Answer{CutOff: true}, nil), 2, nil, errors.New("bad \xff")), 9)
	var response pb.SolveResponse
	require.NoError(t, proto.Unmarshal(b, &response))
	assert.True(t, proto.Equal(&pb.SolveResponse{
		Replies: []*pb.Reply{{Id: 1, Answer: &pb.Answer{CutOff: true}}, {Id: 2, Error: "bad \uFFFD"}}, Pong: 9,
	}, &response))
	var decoded Response
	require.NoError(t, decoded.Decode(b))
	assert.Equal(t, Response{[]Reply{{ID: 1, Answer: []byte{16, 1}}, {ID: 2, Error: []byte("bad \uFFFD")}}, 9}, decoded)
}

func TestOtherEncodersAreUnderstood(t *testing.T) {
	// A path whose links are not packed, and unknown fields of each wire type.
	a, err := DecodeAnswer([]byte{10, 6, 10, 4, 8, 5, 8, 6, 0x78, 1, 0x7a, 1, 0, 0x7d, 0, 0, 0, 0, 0x79, 0, 0, 0, 0, 0, 0, 0, 0})
	require.NoError(t, err)
	assert.Equal(t, []topo.LinkID{5, 6}, a.Results[0].Paths[0].Links)

	_, err = DecodeAnswer(slices.Repeat([]byte{10, 0}, maxParts+1))
	assert.ErrorIs(t, err, errTooMany)
	_, err = DecodeAnswer([]byte{10, 6, 10})
	assert.ErrorIs(t, err, errMalformed)
}

// follow sends a mirror what it lacks, and returns the sizes of the parts.
func follow(t testing.TB, m *Mirror, old, network *topo.Snapshot) (sizes []int) {
	apply := func(frame []byte) error {
		var q Request
		require.NoError(t, q.Decode(frame))
		sizes = append(sizes, len(frame))
		return m.Apply(q.Change)
	}
	last, err := AppendChange(nil, old, network.Since(old), func(part []byte) error {
		defer func() { require.True(t, m.Partial) }()
		return apply(part)
	})
	require.NoError(t, err)
	require.NoError(t, apply(last))
	require.False(t, m.Partial)
	return sizes
}

func TestMirrorFollowsEveryChange(t *testing.T) {
	db, mirror, random := topo.NewDB(), &Mirror{Network: topo.Empty()}, rand.New(rand.NewPCG(3, 4))
	text := func(s *topo.Snapshot) string {
		b, err := json.Marshal(s.Since(nil))
		require.NoError(t, err)
		return string(b)
	}
	for seed := range uint64(60) {
		old := db.Snapshot()
		require.NoError(t, db.Update(func(tx *topo.Tx) error {
			if seed%3 == 0 {
				tx.Replace(topotest.Random(2+random.IntN(30), seed))
			}
			tx.SetLoading(seed%5 == 0)
			for range 10 {
				tx.SetUsage(topo.LinkID(random.IntN(50)), topo.Usage{Signalled: [8]topo.Bandwidth{7: topo.Bandwidth(random.IntN(3))}})
			}
			return nil
		}))
		follow(t, mirror, old, db.Snapshot())
		require.Equal(t, text(db.Snapshot()), text(mirror.Network))
	}
}

func TestChangesArePartedAndSmall(t *testing.T) {
	db, mirror := topo.NewDB(), &Mirror{Network: topo.Empty()}
	require.NoError(t, db.Replace(topotest.Geometric(10_000, 1)))
	sizes := follow(t, mirror, topo.Empty(), db.Snapshot())
	assert.Greater(t, len(sizes), 2)
	assert.Less(t, slices.Max(sizes), partLen+1000)
	assert.Equal(t, db.Snapshot().NumLinks(), mirror.Network.NumLinks())

	old := db.Snapshot()
	require.NoError(t, db.Update(func(tx *topo.Tx) error {
		tx.SetUsage(999, topo.Usage{Signalled: [8]topo.Bandwidth{7: topo.Gbps}})
		return nil
	}))
	assert.Less(t, follow(t, mirror, old, db.Snapshot())[0], 32)
	assert.Equal(t, db.Snapshot().Link(999), mirror.Network.Link(999))
}

func FuzzDecode(f *testing.F) {
	var a algo.Answer
	var p algo.Problem
	random := rand.New(rand.NewPCG(5, 6))
	fill(random, reflect.ValueOf(&a).Elem())
	fill(random, reflect.ValueOf(&p).Elem())
	network, err := topotest.Random(6, 1).Snapshot()
	require.NoError(f, err)
	f.Add(AppendReply(nil, 1, &a, nil))
	f.Add(AppendProblem(nil, &p))
	f.Add(encode(nil, &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{{Links: []topo.LinkID{0, 2}}}}}}, writeAnswer))
	f.Fuzz(func(t *testing.T, b []byte) {
		_ = new(Response).Decode(b)
		_ = new(Request).Decode(b)
		_, _ = DecodeProblem(b)
		a, err := DecodeAnswer(b)
		if err != nil {
			return
		}
		once := encode(nil, a, writeAnswer)
		again, err := DecodeAnswer(once)
		require.NoError(t, err)
		require.Equal(t, once, encode(nil, again, writeAnswer))
		// Whatever a plugin sends, checking it must not panic.
		for _, d := range []algo.Demand{
			{Destination: 1}, {Destination: 1, Bandwidth: 2, Bidirectional: true, ReverseBandwidth: 1, Split: &algo.Split{MaxPaths: 3}},
			{Tree: &algo.Tree{Leaves: []topo.NodeID{1, 2}}}, {Destination: 1, Circuit: &algo.Circuit{Grid: topo.GridDWDM}},
		} {
			_ = algo.Verify(network, &algo.Problem{Demands: []algo.Demand{d}}, a)
		}
	})
}
