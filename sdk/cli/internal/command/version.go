package command

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/store"
)

// contents is what is built into a binary.
type contents struct {
	Name        string           `json:"name"`
	Version     string           `json:"version"`
	Go          string           `json:"go"`
	Platform    string           `json:"platform"`
	Modules     []string         `json:"modules"`
	Dialects    []config.Dialect `json:"dialects"`
	Extensions  []string         `json:"extensions"`
	Plugins     []bundledPlugin  `json:"plugins"`
	StoreFormat int              `json:"store_format"`
}

type bundledPlugin struct {
	Name    string   `json:"name"`
	Version string   `json:"version"`
	Kinds   []string `json:"kinds"`
}

func (e *Env) version() *cobra.Command {
	cmd := &cobra.Command{Use: "version", Short: "Show the version, and what is built in", Args: cobra.NoArgs}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(*cobra.Command, []string) error {
		c, err := e.contents()
		if err != nil {
			return err
		}
		if *asJSON {
			return e.printJSON(c)
		}
		t := terminal.Table{Indent: "  "}
		t.Add("modules", strings.Join(c.Modules, " "))
		t.Add("dialects", strings.Trim(fmt.Sprint(c.Dialects), "[]"))
		if len(c.Extensions) > 0 {
			t.Add("extensions", strings.Join(c.Extensions, " "))
		}
		heading := "plugins"
		for _, p := range c.Plugins {
			t.Add(heading, fmt.Sprintf("%s %s (%s)", p.Name, p.Version, strings.Join(p.Kinds, ", ")))
			heading = ""
		}
		t.Add("store format", fmt.Sprint(c.StoreFormat))
		_, err = fmt.Fprintf(e.Out, "%s %s, %s, %s\n%s", c.Name, c.Version, c.Go, c.Platform, t.String())
		return err
	}
	return cmd
}

func (e *Env) contents() (*contents, error) {
	p := e.Program
	reg, err := p.Registry()
	if err != nil {
		return nil, err
	}
	c := &contents{
		Name: p.Name, Version: p.Version, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		Modules: reg.Modules(), Dialects: []config.Dialect{config.Stateful2012, config.GMPLS11},
		Extensions: []string{}, Plugins: []bundledPlugin{}, StoreFormat: store.Format,
	}
	for _, extension := range p.Extensions {
		c.Extensions = append(c.Extensions, extension.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Algorithms)) {
		info := p.Algorithms[name]().Info()
		plugin := bundledPlugin{Name: name, Version: info.Version}
		for _, kind := range info.Kinds {
			plugin.Kinds = append(plugin.Kinds, string(kind))
		}
		c.Plugins = append(c.Plugins, plugin)
	}
	return c, nil
}
