package native

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Write prints a network as JSON, one node or link to a line.
func Write(w io.Writer, n *topo.Network) error {
	for i := range n.Links {
		if l := &n.Links[i]; uint(l.From) >= uint(len(n.Nodes)) || uint(l.To) >= uint(len(n.Nodes)) {
			return fmt.Errorf("link %d joins nodes %d and %d, but there are only %d", i, l.From, l.To, len(n.Nodes))
		}
	}
	out, comma := bufio.NewWriter(w), ""
	item := func(all []member) {
		fmt.Fprintf(out, "%s\n    %s", comma, object(all))
		comma = ","
	}
	fmt.Fprint(out, "{\n  \"nodes\": [")
	for i := range n.Nodes {
		item(members(&n.Nodes[i], nodeFields))
	}
	fmt.Fprint(out, "\n  ],\n  \"links\": [")
	comma = ""
	for i := 0; i < len(n.Links); i++ {
		e := &entry{Link: n.Links[i], oneWay: true}
		directed := members(e, directedFields)
		if i+1 < len(n.Links) && mirrors(&n.Links[i], &n.Links[i+1]) {
			if reverse, ok := differences(directed, members(&entry{Link: n.Links[i+1]}, directedFields)); ok {
				e.oneWay = false
				i++
				if len(reverse) > 0 {
					directed = append(directed, member{"reverse", object(reverse)})
				}
			}
		}
		ends := []member{{"from", quote(n.Nodes[e.From].Name)}, {"to", quote(n.Nodes[e.To].Name)}}
		item(slices.Concat(ends, members(e, sharedFields), directed))
	}
	fmt.Fprint(out, "\n  ]\n}\n")
	return out.Flush()
}

func mirrors(a, b *topo.Link) bool {
	return a.Name == b.Name && a.From == b.To && a.To == b.From &&
		a.FromAddr == b.ToAddr && a.ToAddr == b.FromAddr && a.FromAddr6 == b.ToAddr6 && a.ToAddr6 == b.FromAddr6 &&
		a.FromInterface == b.ToInterface && a.ToInterface == b.FromInterface
}

// differences gives what the way back must state. It fails if the way back
// lacks something that it would inherit.
func differences(there, back []member) (_ []member, ok bool) {
	for _, m := range there {
		if m.key != adjacencyKey && !slices.ContainsFunc(back, func(b member) bool { return b.key == m.key }) {
			return nil, false
		}
	}
	return slices.DeleteFunc(back, func(m member) bool { return m.key != adjacencyKey && slices.Contains(there, m) }), true
}

// member is a key with its value in JSON.
type member struct{ key, value string }

func members[T any](t *T, fields []field[T]) []member {
	var all []member
	for _, f := range fields {
		if f.write == nil {
			continue
		}
		if value := f.write(t); value != "" {
			all = append(all, member{f.key, value})
		}
	}
	return all
}

func object(all []member) string {
	return "{" + join(all, func(m member) string { return quote(m.key) + ": " + m.value }) + "}"
}

func list[E any](items []E, write func(E) string) string { return "[" + join(items, write) + "]" }

func join[E any](items []E, write func(E) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = write(item)
	}
	return strings.Join(parts, ", ")
}

func quote(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return `"` + text + `"`
	}
	quoted, _ := json.Marshal(text) // a string always encodes
	// JSON allows these control characters as they are; a terminal obeys them.
	var b strings.Builder
	for _, r := range string(quoted) {
		if r >= 0x7f && r <= 0x9f {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func number(n uint32) string { return strconv.FormatUint(uint64(n), 10) }

func unless(omit bool, value string) string {
	if omit {
		return ""
	}
	return value
}
