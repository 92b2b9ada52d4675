package api_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/pcekit/pcekit/sdk/api"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/api/apiv1/apiv1connect"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A controller mounts the API on its own HTTP server, and a client fails a link.
func Example() {
	keeper := intent.New(memory.New())
	server, err := pce.New(pce.Options{Extensions: []pce.Extension{keeper}})
	check(err)
	var n topo.Network
	n.AddDuplex(topo.Link{From: n.AddNode(topo.Node{Name: "ams"}), To: n.AddNode(topo.Node{Name: "fra"})})
	check(server.Topology().Replace(&n))

	handler, err := api.New(api.Options{Server: server, Intent: keeper})
	check(err)
	web := httptest.NewServer(handler)
	defer web.Close()

	client := apiv1connect.NewManagementServiceClient(web.Client(), web.URL)
	response, err := client.EditTopology(context.Background(),
		&apiv1.EditTopologyRequest{Target: &apiv1.Target{Node: "ams", To: "fra"}, Down: new(true)})
	check(err)
	for _, edit := range response.Edits {
		fmt.Println(edit.Node, edit.To, edit.Down)
	}
	// Output:
	// ams fra true
	// fra ams true
}
