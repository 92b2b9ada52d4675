// Package capture finds PCEP messages in what people have at hand: raw bytes, hex
// in its many layouts, and packet captures.
package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

// maxText limits an input that is not streamed.
const maxText = 256 << 20

// Item is one message, or a remark on a stream in its place.
type Item struct {
	// Frame is the whole message. It is valid only during the call.
	Frame []byte
	// Remark says what a capture lacks, or what was passed over.
	Remark string
	// Malformed says that the remark is about bytes that should have been a message.
	Malformed bool
	// Offset is where a frame starts, in an input that is not a capture.
	Offset int64
	// From and To are set for a capture, and Time if it tells.
	From, To netip.AddrPort
	Time     time.Time
}

// Reader reads one input.
type Reader struct {
	// Port is PCEP's in a capture. A connection on another counts too, if it starts
	// with an Open.
	Port uint16
	// Visit gets each item in order. Its error ends the reading.
	Visit func(Item) error
}

// Read reads to the end of the input, whose form it finds for itself. Raw bytes
// and captures are read as they arrive.
func (r Reader) Read(input io.Reader) error {
	in := bufio.NewReaderSize(input, 64<<10)
	head, _ := in.Peek(wire.HeaderLen)
	if bytes.HasPrefix(head, []byte{0x1f, 0x8b}) {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return err
		}
		in = bufio.NewReaderSize(unzipped, 64<<10)
		head, _ = in.Peek(wire.HeaderLen)
	}
	switch string(head) {
	case "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1":
		return r.readPcap(in)
	case "\x0a\x0d\x0d\x0a":
		return r.readPcapng(in)
	}
	// A header starts with a space, so it is told from text by its length's high
	// byte, which in most messages is no character.
	if _, err := wire.Length(head); err == nil && head[1] != 0 && head[2] < '\t' {
		return r.readRaw(in)
	}
	data, err := io.ReadAll(io.LimitReader(in, maxText+1))
	if err != nil {
		return err
	}
	if len(data) > maxText {
		return errors.New("it is larger than 256 MiB, and is not a capture")
	}
	return r.readText(data)
}

func (r Reader) readText(data []byte) error {
	text, err := textfile.Decode(data)
	var blocks [][]byte
	if err == nil {
		blocks, err = parseHex(text)
	}
	if n, headerErr := wire.Length(data); err != nil && headerErr == nil && n <= len(data) && binary(data[:n]) {
		return r.readRaw(bytes.NewReader(data))
	} else if err != nil && text == "" && binary(data) {
		return errors.New("it is neither PCEP, hex text, pcap nor pcapng")
	} else if err != nil {
		return err
	}
	if len(blocks) == 0 {
		return errors.New("it is empty")
	}
	if _, whole := guessPacket(blocks[0]); !whole {
		return r.readRaw(bytes.NewReader(bytes.Join(blocks, nil)))
	}
	a := newAssembler(r)
	a.anyPort = true
	for _, block := range blocks {
		if s, ok := guessPacket(block); ok {
			a.add(s)
		}
	}
	return a.finish()
}

func binary(data []byte) bool { return bytes.ContainsFunc(data, func(r rune) bool { return r < '\t' }) }

func (r Reader) readRaw(in io.Reader) error {
	messages := wire.NewReader(in)
	for offset := int64(0); ; {
		frame, err := messages.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return fmt.Errorf("at byte %d: %s", offset, cutShort(messages.Buffered()))
		case err != nil:
			return fmt.Errorf("at byte %d: %w", offset, err)
		}
		if err := r.Visit(Item{Frame: frame, Offset: offset}); err != nil {
			return err
		}
		offset += int64(len(frame))
	}
}

func cutShort(rest []byte) string {
	if n, err := wire.Length(rest); err == nil {
		return fmt.Sprintf("a message is cut short: its header says %d bytes, and there are %d", n, len(rest))
	}
	return "a message is cut short within its header"
}
