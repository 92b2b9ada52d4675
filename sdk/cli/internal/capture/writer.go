package capture

import (
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const (
	// writtenPort is the PCE's in a written capture, as dissectors go by it.
	writtenPort = 4189
	// writtenSegment is the most that a written packet carries.
	writtenSegment = 16 << 10
)

// Writer makes a pcap file of one session's messages, in TCP that it makes up.
type Writer struct {
	file *pcapgo.Writer
	// The bytes so far, each way.
	fromPCE, fromRouter uint32
}

// NewWriter starts a file.
func NewWriter(out io.Writer) (*Writer, error) {
	w := &Writer{file: pcapgo.NewWriterNanos(out)}
	return w, w.file.WriteFileHeader(2*writtenSegment, layers.LinkTypeRaw)
}

// Write adds a message.
func (w *Writer) Write(at time.Time, router netip.AddrPort, pce netip.Addr, byPCE bool, message []byte) error {
	if !router.IsValid() || !pce.IsValid() {
		router, pce = netip.MustParseAddrPort("192.0.2.1:4189"), netip.MustParseAddr("192.0.2.2")
	}
	from, to, sent, received := router, netip.AddrPortFrom(pce, writtenPort), &w.fromRouter, &w.fromPCE
	if byPCE {
		from, to, sent, received = to, from, received, sent
	}
	for segment := range slices.Chunk(message, writtenSegment) {
		tcp := &layers.TCP{SrcPort: layers.TCPPort(from.Port()), DstPort: layers.TCPPort(to.Port()), Seq: *sent + 1, Ack: *received + 1, ACK: true, PSH: true, Window: 1<<16 - 1}
		var ip interface {
			gopacket.NetworkLayer
			gopacket.SerializableLayer
		} = &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolTCP, SrcIP: from.Addr().AsSlice(), DstIP: to.Addr().AsSlice()}
		if from.Addr().Is6() {
			ip = &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolTCP, SrcIP: from.Addr().AsSlice(), DstIP: to.Addr().AsSlice()}
		}
		packet := gopacket.NewSerializeBuffer()
		err := tcp.SetNetworkLayerForChecksum(ip)
		if err == nil {
			err = gopacket.SerializeLayers(packet, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, tcp, gopacket.Payload(segment))
		}
		if n := len(packet.Bytes()); err == nil {
			err = w.file.WritePacket(gopacket.CaptureInfo{Timestamp: at, CaptureLength: n, Length: n}, packet.Bytes())
		}
		if err != nil {
			return err
		}
		*sent += uint32(len(segment))
	}
	return nil
}
