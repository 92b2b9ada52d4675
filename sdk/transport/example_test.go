package transport_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcekit/pcekit/sdk/transport"
)

func ExampleDialer() {
	ctx := context.Background()
	ln, err := transport.Listen(ctx, "127.0.0.1:0", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer ln.Close()

	// Set MD5Key for TCP-MD5, or TLS to the result of NewTLS for PCEPS.
	conn, err := transport.Dialer{}.Dial(ctx, ln.Addr().String())
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	fmt.Println("secured:", transport.PeerCertificate(conn) != nil)
	// Output: secured: false
}
