package capture

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// Limits on reassembly. Past the first two, what is missing is taken as lost.
const (
	maxEarlySegments = 4096      // of one stream, that came before their turn
	maxEarlyBytes    = 256 << 20 // of all streams
	maxStreams       = 1 << 20
)

const tlsHandshake = 0x16

// assembler puts the TCP streams of a capture back together.
type assembler struct {
	Reader
	anyPort    bool
	streams    map[[2]netip.AddrPort]*stream
	earlyBytes int
	found      bool
	err        error
}

// stream is one direction of a connection.
type stream struct {
	from, to netip.AddrPort
	time     time.Time
	next     uint32    // the sequence number that follows data
	data     []byte    // in order, and not yet a whole message
	early    []segment // by sequence number
	// adrift says that data may start inside a message. skipped counts the bytes
	// that were dropped in search of the next.
	adrift    bool
	skipped   int
	encrypted bool
}

func newAssembler(r Reader) *assembler {
	return &assembler{Reader: r, streams: map[[2]netip.AddrPort]*stream{}}
}

func (a *assembler) visit(s *stream, item Item) {
	if item.From, item.To, item.Time, a.found = s.from, s.to, s.time, true; a.err == nil {
		a.err = a.Visit(item)
	}
}

// ahead is how far a sequence number is past the stream's next, across wrap-around.
func (s *stream) ahead(seq uint32) int { return int(int32(seq - s.next)) }

func (a *assembler) add(p segment) {
	key := [2]netip.AddrPort{p.from, p.to}
	s := a.streams[key]
	if p.SYN {
		if p.Seq++; s != nil && s.next != p.Seq {
			a.end(s)
			s = nil
		}
	}
	if s == nil {
		onPort := a.anyPort || p.from.Port() == a.Port || p.to.Port() == a.Port
		opens := len(p.Payload) > 1 && registry.MessageType(p.Payload[1]) == core.MsgOpen && startsMessage(p.Payload) == yes
		if !onPort && !opens || !p.SYN && len(p.Payload) == 0 {
			return
		}
		if len(a.streams) == maxStreams {
			a.err = cmp.Or(a.err, errors.New("the capture has more than a million PCEP connections"))
			return
		}
		s = &stream{from: p.from, to: p.to, next: p.Seq, adrift: !p.SYN}
		a.streams[key] = s
	}
	if s.time = p.time; len(p.Payload) == 0 || s.encrypted {
		return
	}
	at, _ := slices.BinarySearchFunc(s.early, p, func(x, y segment) int { return cmp.Compare(s.ahead(x.Seq), s.ahead(y.Seq)) })
	s.early, a.earlyBytes = slices.Insert(s.early, at, p), a.earlyBytes+len(p.Payload)
	for a.advance(s); len(s.early) > maxEarlySegments || len(s.early) > 0 && a.earlyBytes > maxEarlyBytes; {
		a.skipGap(s)
	}
}

// advance takes the segments whose turn has come, without what they repeat.
func (a *assembler) advance(s *stream) {
	for len(s.early) > 0 && s.ahead(s.early[0].Seq) <= 0 {
		p := s.early[0]
		s.early[0], s.early, a.earlyBytes = segment{}, s.early[1:], a.earlyBytes-len(p.Payload)
		fresh := p.Payload[min(-s.ahead(p.Seq), len(p.Payload)):]
		s.data, s.next = append(s.data, fresh...), s.next+uint32(len(fresh))
		a.frame(s, false)
	}
}

func (a *assembler) skipGap(s *stream) {
	a.frame(s, true)
	s.time = s.early[0].time
	a.visit(s, Item{Remark: fmt.Sprintf("%d bytes are missing from the capture", s.ahead(s.early[0].Seq))})
	s.skipped += len(s.data)
	s.data, s.next, s.adrift = nil, s.early[0].Seq, true
	a.advance(s)
}

// frame visits the whole messages in a stream's data. last says that no more will
// follow on from it.
func (a *assembler) frame(s *stream, last bool) {
	for len(s.data) >= wire.HeaderLen && !s.encrypted {
		if s.data[0] == tlsHandshake && s.data[1] == 3 && s.skipped == 0 {
			a.visit(s, Item{Remark: "TLS starts here, so the rest cannot be read"})
			s.encrypted, s.data = true, nil
			return
		}
		if s.adrift {
			if verdict := startsMessage(s.data); verdict == perhaps && !last {
				return
			} else if verdict != yes {
				s.data, s.skipped = s.data[1:], s.skipped+1
				continue
			}
			a.reportSkipped(s)
		}
		n, err := wire.Length(s.data)
		if err != nil {
			a.visit(s, Item{Remark: err.Error(), Malformed: true})
			s.adrift = true
			continue
		}
		if n > len(s.data) {
			return
		}
		a.visit(s, Item{Frame: s.data[:n]})
		if s.data = s.data[n:]; len(s.data) == 0 {
			s.data = nil
		}
	}
}

func (a *assembler) reportSkipped(s *stream) {
	if s.skipped > 0 {
		a.visit(s, Item{Remark: fmt.Sprintf("passed over %d bytes that are no whole message", s.skipped)})
	}
	s.adrift, s.skipped = false, 0
}

func (a *assembler) end(s *stream) {
	for len(s.early) > 0 && !s.encrypted {
		a.skipGap(s)
	}
	if a.frame(s, true); s.adrift {
		s.skipped += len(s.data)
		a.reportSkipped(s)
	} else if len(s.data) > 0 {
		a.visit(s, Item{Remark: cutShort(s.data)})
	}
	delete(a.streams, [2]netip.AddrPort{s.from, s.to})
}

func (a *assembler) finish() error {
	for _, s := range slices.SortedFunc(maps.Values(a.streams), func(x, y *stream) int {
		return cmp.Or(x.time.Compare(y.time), x.from.Compare(y.from), x.to.Compare(y.to))
	}) {
		a.end(s)
	}
	if !a.found {
		return cmp.Or(a.err, fmt.Errorf("no TCP connection in it has data on port %d, or starts with an Open", a.Port))
	}
	return a.err
}

type verdict uint8

const (
	no verdict = iota
	perhaps
	yes
)

// mostMessageTypes is well above the types that IANA has assigned.
const mostMessageTypes = 64

// startsMessage judges by the header, and by whether the objects' lengths add up.
func startsMessage(b []byte) verdict {
	n, err := wire.Length(b)
	if err != nil || b[0] != wire.Version<<5 || b[1] == 0 || b[1] > mostMessageTypes || n%4 != 0 {
		return no
	}
	for at := wire.HeaderLen; at < n; {
		if at+4 > len(b) {
			return perhaps
		}
		length := int(b[at+2])<<8 | int(b[at+3])
		if at += length; length == 0 || length%4 != 0 || at > n {
			return no
		}
	}
	if n > len(b) {
		return perhaps
	}
	return yes
}
