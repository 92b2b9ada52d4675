// Package plugin makes an [algo.Algorithm] a program that a PCE can load:
//
//	func main() { plugin.Serve(myAlgorithm{}) }
//
// It is apart from package algo so that algorithms need not import gRPC.
package plugin

import (
	"fmt"
	"io"
	"os"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pluginserver"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
)

// Serve is the whole of a plugin's main. It returns when the host unloads the
// plugin or dies. What the program prints goes to the host's log, and a panic
// in Solve fails only that problem.
//
// If the program was not started by a host, it says so and exits with status 1.
func Serve(a algo.Algorithm) {
	handshake := pluginwire.Handshake()
	config := &goplugin.ServeConfig{
		HandshakeConfig: handshake,
		Plugins:         goplugin.PluginSet{pluginwire.PluginName: &pluginwire.Plugin{Service: pluginserver.New(a)}},
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, DisableTime: true}),
		GRPCServer:      pluginserver.NewGRPC,
	}
	if os.Getenv(handshake.MagicCookieKey) != handshake.MagicCookieValue {
		fmt.Fprintln(os.Stderr, "Try this with `pcekit plugin test FILE`, or put it in the plugin folder and run `pcekit plugin load NAME`.")
		goplugin.Serve(config)
		return
	}
	over := make(chan struct{}, 2)
	go func() {
		goplugin.Serve(config)
		over <- struct{}{}
	}()
	go func() {
		// The host holds the other end of this pipe for as long as it lives.
		_, _ = io.Copy(io.Discard, os.Stdin)
		over <- struct{}{}
	}()
	<-over
}

// ServeBundled serves one algorithm of the bundle and reports true, if a host
// started this program for that. Otherwise it does nothing. A program that gives
// the bundle to a host begins its main, or its TestMain, with
//
//	if plugin.ServeBundled(bundle) {
//		return
//	}
func ServeBundled(bundle algo.Bundle) bool {
	name := os.Getenv(pluginwire.BundledVariable)
	if name == "" {
		return false
	}
	if construct := bundle[name]; construct != nil {
		Serve(construct())
	} else {
		fmt.Fprintf(os.Stderr, "no algorithm named %q is in the bundle given to plugin.ServeBundled\n", name)
	}
	return true
}
