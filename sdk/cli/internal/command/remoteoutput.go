package command

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/topo"
)

// print gives scripts a message, or people a text whose line ends are our own.
func (r *remote) print(m proto.Message, text string) error {
	if !r.asJSON {
		_, err := fmt.Fprintln(r.Out, terminal.SafeLines(strings.TrimRight(text, "\n")))
		return err
	}
	raw, err := apijson.Marshal(m)
	if err != nil {
		return err
	}
	return r.printJSON(raw)
}

// say is print for one line, which may quote a router.
func (r *remote) say(m proto.Message, format string, args ...any) error {
	return r.print(m, terminal.Safe(fmt.Sprintf(format, args...)))
}

// printItem is print for one of a stream, where JSON takes a line for each.
func (r *remote) printItem(m proto.Message, text string) error {
	if !r.asJSON {
		return r.print(m, text)
	}
	raw, err := apijson.Marshal(m)
	if err == nil {
		_, err = fmt.Fprintf(terminal.JSONWriter{To: r.Out}, "%s\n", raw)
	}
	return err
}

// printList gives scripts an array, and people a table under the words of header,
// or a note if there is nothing.
func printList[M proto.Message](r *remote, items []M, none, header string, row func(M) []string) (err error) {
	switch {
	case r.asJSON:
		array := make([]json.RawMessage, len(items))
		for i, m := range items {
			if array[i], err = apijson.Marshal(m); err != nil {
				return err
			}
		}
		return r.printJSON(array)
	case len(items) == 0:
		r.note("%s", none)
		return nil
	}
	_, err = fmt.Fprint(r.Out, tabulate(items, header, row))
	return err
}

func tabulate[T any](items []T, header string, row func(T) []string) string {
	table := terminal.Table{Header: strings.Fields(header), DropEmpty: true}
	for _, item := range items {
		table.Add(row(item)...)
	}
	return table.String()
}

// facts lays out labels and their values, leaving out those with none.
func facts(pairs ...string) string {
	var table terminal.Table
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			table.Add(pairs[i], pairs[i+1])
		}
	}
	return table.String()
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// words joins those that are not empty.
func words(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(w string) bool { return w == "" }), ", ")
}

func count[N uint32 | float64](n N) string { return strconv.FormatFloat(float64(n), 'f', 0, 64) }

func nonZero[N uint32 | float64](n N) string { return when(n != 0, count(n)) }

func rate(bps float64) string { return when(bps != 0, topo.Bandwidth(bps).String()) }

func seconds(s float64) string {
	return when(s != 0, brief(time.Duration(math.Round(s*float64(time.Second)))).String())
}

func age(since *timestamppb.Timestamp) string {
	if since == nil {
		return ""
	}
	d := max(0, time.Since(since.AsTime())).Truncate(time.Second)
	if days := d / (24 * time.Hour); days > 0 {
		return fmt.Sprintf("%dd%dh", days, d/time.Hour%24)
	}
	return d.String()
}

func clock(t time.Time) string { return t.Local().Format("15:04:05.000") }

func routeText(r *apiv1.Route) string {
	if r.GetBranches() {
		return fmt.Sprintf("a tree of %d links from %s", len(r.Links), r.Nodes[0])
	}
	return strings.Join(r.GetNodes(), " → ")
}

// printFlat prints a message as JSON with the fields of one of its members among its
// own, so that "show" has the fields of "list" in the same place.
func (r *remote) printFlat(m proto.Message, member string) error {
	raw, err := apijson.Marshal(m)
	var fields map[string]json.RawMessage
	if err == nil {
		err = json.Unmarshal(raw, &fields)
	}
	if err == nil {
		err = json.Unmarshal(fields[member], &fields)
	}
	if err != nil {
		return err
	}
	delete(fields, member)
	return r.printJSON(fields)
}
