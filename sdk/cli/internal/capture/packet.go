package capture

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// maxPacket is above what segmentation offload makes.
const maxPacket = 1 << 20

// segment is what reassembly needs of a packet.
type segment struct {
	from, to netip.AddrPort
	time     time.Time
	*layers.TCP
}

func (r Reader) readPcap(in io.Reader) error {
	file, err := pcapgo.NewReader(in)
	if err != nil {
		return fmt.Errorf("pcap: %w", err)
	}
	file.SetSnaplen(maxPacket)
	return r.readPackets(file, func(gopacket.CaptureInfo) layers.LinkType { return file.LinkType() })
}

func (r Reader) readPcapng(in io.Reader) error {
	file, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return fmt.Errorf("pcapng: %w", err)
	}
	return r.readPackets(file, func(info gopacket.CaptureInfo) layers.LinkType {
		link, _ := info.AncillaryData[0].(layers.LinkType)
		return link
	})
}

func (r Reader) readPackets(file gopacket.PacketDataSource, linkOf func(gopacket.CaptureInfo) layers.LinkType) error {
	a := newAssembler(r)
	for count := 0; a.err == nil; count++ {
		data, info, err := file.ReadPacketData()
		if errors.Is(err, io.EOF) {
			break
		} else if errors.Is(err, io.ErrUnexpectedEOF) {
			return errors.Join(a.finish(), fmt.Errorf("the capture is cut short after %d packets", count))
		} else if err != nil {
			return errors.Join(a.finish(), fmt.Errorf("the capture is damaged after %d packets: %w", count, err))
		}
		if s, ok := parsePacket(data, decoderOf(linkOf(info))); ok {
			s.time = info.Timestamp
			a.add(s)
		}
	}
	return a.finish()
}

func decoderOf(link layers.LinkType) gopacket.Decoder {
	if link == layers.LinkTypeIPv4 || link == layers.LinkTypeIPv6 {
		return layers.LinkTypeRaw
	}
	return link
}

// parsePacket finds TCP and the IP header nearest to it, under any tags or tunnels.
func parsePacket(data []byte, first gopacket.Decoder) (s segment, ok bool) {
	var from, to netip.Addr
	for _, layer := range gopacket.NewPacket(data, first, gopacket.NoCopy).Layers() {
		switch l := layer.(type) {
		case gopacket.NetworkLayer:
			source, destination := l.NetworkFlow().Endpoints()
			from, _ = netip.AddrFromSlice(source.Raw())
			to, _ = netip.AddrFromSlice(destination.Raw())
		case *layers.TCP:
			return segment{from: netip.AddrPortFrom(from, uint16(l.SrcPort)), to: netip.AddrPortFrom(to, uint16(l.DstPort)), TCP: l}, from.IsValid()
		}
	}
	return s, false
}

// guessPacket reads pasted bytes as a packet with its headers, unless they are a
// message by themselves.
func guessPacket(data []byte) (segment, bool) {
	if startsMessage(data) == yes {
		return segment{}, false
	}
	for _, link := range [...]layers.LinkType{layers.LinkTypeEthernet, layers.LinkTypeRaw, layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2, layers.LinkTypeNull} {
		if s, ok := parsePacket(data, link); ok {
			return s, true
		}
	}
	return segment{}, false
}
