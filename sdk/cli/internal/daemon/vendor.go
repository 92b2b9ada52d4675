package daemon

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/pce"
)

func (d *Daemon) addVendorExtensions(context.Context) error {
	var withSettings, withPeerSettings []string
	for _, e := range d.program.Extensions {
		if len(e.Modules) > 0 {
			d.extensions = append(d.extensions, pce.Hooks{Name: e.Name + " modules", Modules: e.Modules})
		}
		if e.Serve != nil {
			extension, err := e.Serve(decoder(d.config.Extensions, e.Name))
			if err != nil {
				return fmt.Errorf("extension %s: %w", e.Name, err)
			}
			d.extensions, withSettings = append(d.extensions, extension), append(withSettings, e.Name)
		}
		if e.Peer != nil {
			withPeerSettings = append(withPeerSettings, e.Name)
			d.peerParts = append(d.peerParts, func(c *config.PeerSettings, p *pce.Peer) error {
				return e.Peer(decoder(c.Extensions, e.Name), p)
			})
		}
	}
	d.peerParts = append(d.peerParts, func(c *config.PeerSettings, _ *pce.Peer) error {
		return onlySections(c.Extensions, withPeerSettings)
	})
	return onlySections(d.config.Extensions, withSettings)
}

func decoder(sections map[string]settings.Value, name string) func(any) error {
	return func(target any) error { return sections[name].Decode("extensions."+name, target) }
}

func onlySections(sections map[string]settings.Value, known []string) error {
	for _, name := range slices.Sorted(maps.Keys(sections)) {
		if !slices.Contains(known, name) {
			return sections[name].Errorf("unknown key %q: no such extension takes settings here%s", "extensions."+name, textfile.Suggest(name, known))
		}
	}
	return nil
}
