package command

import (
	"encoding"
	"fmt"
	"reflect"

	"github.com/spf13/cobra"
)

// repeated is a flag that keeps each value that it is given.
type repeated struct {
	standard string
	values   []string
}

func (r *repeated) Set(value string) error {
	r.values = append(r.values, value)
	return nil
}

func (r *repeated) String() string { return r.standard }

func (*repeated) Type() string { return "value" }

// textFlag is a flag of any type that reads itself from text.
type textFlag struct{ value encoding.TextUnmarshaler }

func (t textFlag) Set(text string) error { return t.value.UnmarshalText([]byte(text)) }

func (t textFlag) String() string {
	if v := reflect.ValueOf(t.value).Elem(); !v.IsZero() {
		return fmt.Sprint(v)
	}
	return ""
}

func (textFlag) Type() string { return "value" }

// funcFlag is a flag that hands its values to a function.
type funcFlag func(string) error

func (f funcFlag) Set(text string) error { return f(text) }

func (funcFlag) String() string { return "" }

func (funcFlag) Type() string { return "value" }

// complete gives the shell the words that a flag takes.
func complete(cmd *cobra.Command, flag string, words ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}
