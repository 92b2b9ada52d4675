package gmpls_test

import (
	"fmt"
	"log"

	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// A stateful optical PCE whose lightpaths go at most 2,000 km between converters.
func Example() {
	circuits := gmpls.New()
	lsps := stateful.New(stateful.Options{Technologies: []stateful.Technology{circuits}})
	options := pce.Options{Algorithms: []algo.Algorithm{optical.New()}, Extensions: []pce.Extension{circuits, lsps}}
	if err := (gmpls.PeerSettings{Assignment: algo.MostUsed, ReachKM: 2000}).Apply(&options.Defaults); err != nil {
		log.Fatal(err)
	}
	server, err := pce.New(options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(server.Registry().Has("gmpls"))
	// Output: true
}
