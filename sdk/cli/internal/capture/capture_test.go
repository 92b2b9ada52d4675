package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core/wire"
)

const (
	keepalive = "20020004"
	open      = "2001000c01100008201e7801"
	request   = "2003001c0212000c00000000000000010412000c0a0000010a00000d"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(s)
	if err != nil {
		panic(err)
	}
	return b
}

// read returns each message as hex, and each remark as it is.
func read(input []byte) (items []string, err error) {
	err = Reader{Port: 4189, Visit: func(item Item) error {
		items = append(items, hex.EncodeToString(item.Frame)+item.Remark)
		return nil
	}}.Read(bytes.NewReader(input))
	return items, err
}

// pasted are the request and a Keepalive, as each tool prints them.
var pasted = map[string]string{
	"raw":     string(unhex(request + keepalive)),
	"plain":   request + "\n" + keepalive + "\n",
	"wrapped": " \n" + strings.ToUpper(request[:33]) + "\r\n" + request[33:] + keepalive,
	"colons":  "# a request\n20:03:00:1c:02:12:00:0c:00:00:00:00:00:00:00:01:04:12:00:0c:0a:00:00:01:0a:00:00:0d:20:02:00:04",
	"words":   "2003001c 0212000c\n00000000  00000001\n0412000c\u00a00a000001 0a00000d 0x20020004",
	"C": "static const unsigned char pkt[32] = { /* Packet 4 */\n0x20, 0x3, 0x0, 0x1c, 0x02, 0x12, 0x00, 0x0c, /* ........ */\n" +
		"0x00000000, 0x00000001, // RP\n0x0412000c0a0000010a00000d20020004 };",
	"xxd -i": "unsigned char m[] = {\n  0x" + request + ",\n  0x20, 0x02, 0x00, 0x04\n};\nunsigned int m_len = 32;\n",
	"base64": "IAMAHAISAAwAAAAAAAAAAQQSAAwKAAABCgAADSACAAQ=\n",
	"Python": `b'\x20\x03\x00\x1c\x02\x12\x00\x0c\x00\x00\x00\x00\x00\x00\x00\x01\x04\x12\x00\x0c\x0a\x00\x00\x01\x0a\x00\x00\x0d\x20\x02\x00\x04'`,
	"xxd": "$ xxd m.bin\n00000000: 2003 001c 0212 000c 0000 0000 0000 0001   ...............\n" +
		"00000010: 0412 000c 0a00 0001 0a00 000d 2002 0004  ............ ...\n",
	"hexdump -C": "00000000  20 03 00 1c 02 12 00 0c  00 00 00 00 00 00 00 01  | ...............|\n" +
		"00000010  04 12 00 0c 0a 00 00 01  0a 00 00 0d 20 02 00 04  |............ ...|\n00000020\n",
	"hexdump": "0000000 0320 1c00 1202 0c00 0000 0000 0000 0100\n0000010 1204 0c00 000a 0100 000a 0d00 0220 0400\n0000020\n",
	"od":      "0000000 20 03 00 1c 02 12 00 0c 00 00 00 00 00 00 00 01\n0000020 04 12 00 0c 0a 00 00 01 0a 00 00 0d 20 02 00 04\n0000040\n",
	"Wireshark": "0000   20 03 00 1c 02 12 00 0c 00 00 00 00 00 00 00 01   ab cd...........\n" +
		"0010   04 12 00 0c 0a 00 00 01 0a 00 00 0d               beef........\n\n0000   20 02 00 04     ...\n",
	"tcpdump": "12:00:00.000000 IP 10.0.0.1.40000 > 10.0.0.2.4189: Flags [P.], length 32\n" +
		"\t0x0000:  4500 0048 0000 4000 4006 0000 0a00 0001  E..H..@.@.......\n\t0x0010:  0a00 0002 9c40 105d 0000 0001 0000 0001  .....@.]........\n" +
		"\t0x0020:  5018 ffff 0000 0000 2003 001c 0212 000c  P...............\n\t0x0030:  0000 0000 0000 0001 0412 000c 0a00 0001  ................\n" +
		"\t0x0040:  0a00 000d 2002 0004                      ........\n",
}

func TestAsPeoplePasteIt(t *testing.T) {
	for name, text := range pasted {
		items, err := read([]byte(text))
		assert.NoError(t, err, name)
		assert.Equal(t, []string{request, keepalive}, items, name)
	}
	items, err := read([]byte("00000000  20 63 00 38 63 10 00 34  00 00 00 00 00 00 00 00\n00000010  00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00\n*\n00000030  00 00 00 00 00 00 00 07\n"))
	require.NoError(t, err)
	assert.Equal(t, []string{"2063003863100034" + strings.Repeat("00", 47) + "07"}, items)

	// The first four bytes of this report are all characters.
	report := append(unhex("200a2020631020"+"1c"), make([]byte, 0x2018)...)
	items, err = read(report)
	require.NoError(t, err)
	assert.Equal(t, []string{hex.EncodeToString(report)}, items)
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "it is empty",
		"2002\n00 o4":             `line 2:4: "o4" is not hex`,
		"20 2 00 04 0":            "line 1:4: an odd number of hex digits",
		"2002000":                 "line 1:7: an odd number of hex digits",
		keepalive + request[:20]:  "at byte 4: a message is cut short: its header says 28 bytes, and there are 10",
		keepalive + "20":          "at byte 4: a message is cut short within its header",
		"40020004":                "at byte 0: malformed message",
		"\x7fELF\x02\x01\x01\x00": "neither PCEP, hex text, pcap nor pcapng",

		"0000  20 02 00 04\n0020  20 02 00 04": "line 2:1: the offset 0020 does not follow",
	} {
		_, err := read([]byte(text))
		assert.ErrorContains(t, err, want, text)
	}
}

// piece is a TCP segment. With no data it is the SYN.
type piece struct {
	port uint16
	seq  uint32
	data []byte
}

func packet(t testing.TB, p piece) (gopacket.CaptureInfo, []byte) {
	buffer := gopacket.NewSerializeBuffer()
	require.NoError(t, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true},
		&layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: layers.EthernetTypeDot1Q},
		&layers.Dot1Q{VLANIdentifier: 7, Type: layers.EthernetTypeIPv6},
		&layers.IPv6{Version: 6, NextHeader: layers.IPProtocolTCP, SrcIP: net.ParseIP("2001:db8::1"), DstIP: net.ParseIP("2001:db8::2")},
		&layers.TCP{SrcPort: 40000, DstPort: layers.TCPPort(p.port), Seq: p.seq, SYN: p.data == nil}, gopacket.Payload(p.data)))
	return gopacket.CaptureInfo{Timestamp: time.Unix(1e9, 0), CaptureLength: len(buffer.Bytes()), Length: len(buffer.Bytes())}, buffer.Bytes()
}

func pcap(t testing.TB, pieces ...piece) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	require.NoError(t, w.WriteFileHeader(65535, layers.LinkTypeEthernet))
	for _, p := range pieces {
		require.NoError(t, w.WritePacket(packet(t, p)))
	}
	return file.Bytes()
}

func pcapng(t testing.TB, pieces ...piece) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
	require.NoError(t, err)
	for _, p := range pieces {
		require.NoError(t, w.WritePacket(packet(t, p)))
	}
	require.NoError(t, w.Flush())
	return file.Bytes()
}

func zipped(t testing.TB, pieces ...piece) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write(pcapng(t, pieces...))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return file.Bytes()
}

// Segments are cut anywhere, overlap, repeat, come in any order, and cross the
// end of the sequence space.
func TestReassembly(t *testing.T) {
	want := slices.Repeat([]string{open, keepalive, request}, 10)
	stream := unhex(strings.Join(want, ""))
	for seed := range uint64(90) {
		random := rand.New(rand.NewPCG(seed, 0))
		first := -random.Uint32N(600)
		var pieces []piece
		for at := 0; at < len(stream); {
			from, to := max(0, at-random.IntN(2)*random.IntN(20)), min(len(stream), at+1+random.IntN(70))
			pieces, at = append(pieces, slices.Repeat([]piece{{4189, first + 1 + uint32(from), stream[from:to]}}, 1+random.IntN(2))...), to
		}
		random.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
		write := []func(testing.TB, ...piece) []byte{pcap, pcapng, zipped}[seed%3]
		items, err := read(write(t, append([]piece{{4189, first, nil}}, pieces...)...))
		require.NoError(t, err)
		require.Equal(t, want, items, "seed %d", seed)
	}
}

func TestIncompleteCaptures(t *testing.T) {
	for name, c := range map[string]struct {
		pieces []piece
		want   []string
	}{
		"starts within a message": {[]piece{{4189, 50, unhex(request[10:] + keepalive)}}, []string{"passed over 23 bytes that are no whole message", keepalive}},
		"loses a segment": {[]piece{{4189, 0, nil}, {4189, 1, unhex(open + request[:16])}, {4189, 31, unhex(request[36:] + keepalive)}},
			[]string{open, "10 bytes are missing from the capture", "passed over 18 bytes that are no whole message", keepalive}},
		"ends within a message": {[]piece{{4189, 0, nil}, {4189, 1, unhex(request[:16])}}, []string{"a message is cut short: its header says 28 bytes, and there are 8"}},
		"uses its ports again":  {[]piece{{4189, 900, nil}, {4189, 901, unhex(open)}, {4189, 5, nil}, {4189, 6, unhex(open)}}, []string{open, open}},
		"is on another port":    {[]piece{{80, 1, []byte("GET /")}, {4000, 1, unhex(open)}, {4000, 13, unhex(keepalive)}}, []string{open, keepalive}},
		"turns to TLS":          {[]piece{{4189, 1, unhex("200d0004")}, {4189, 5, unhex("1603010200")}, {4189, 10, unhex(keepalive)}}, []string{"200d0004", "TLS starts here, so the rest cannot be read"}},
	} {
		items, err := read(pcap(t, c.pieces...))
		assert.NoError(t, err, name)
		assert.Equal(t, c.want, items, name)
	}
	file := pcap(t, piece{4189, 1, unhex(open)}, piece{4189, 13, unhex(keepalive)})
	items, err := read(file[:len(file)-3])
	assert.EqualError(t, err, "the capture is cut short after 1 packets")
	assert.Equal(t, []string{open}, items)
	_, err = read(pcap(t, piece{80, 1, []byte("GET /")}))
	assert.ErrorContains(t, err, "no TCP connection in it has data on port 4189")
}

func onlyWholeFrames(t *testing.T, input []byte) {
	_ = Reader{Port: 4189, Visit: func(item Item) error {
		if item.Frame != nil {
			n, err := wire.Length(item.Frame)
			require.NoError(t, err)
			require.Len(t, item.Frame, n)
		}
		return nil
	}}.Read(bytes.NewReader(input))
}

func FuzzHex(f *testing.F) {
	for _, text := range pasted {
		f.Add([]byte(text))
	}
	f.Fuzz(onlyWholeFrames)
}

func FuzzCapture(f *testing.F) {
	pieces := []piece{{4189, 0, nil}, {4189, 13, unhex(request)}, {4189, 1, unhex(open)}, {4189, 90, unhex(keepalive)}}
	f.Add(pcap(f, pieces...))
	f.Add(pcapng(f, pieces...))
	f.Fuzz(onlyWholeFrames)
}
