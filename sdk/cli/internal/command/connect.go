package command

import (
	"cmp"
	"encoding/hex"
	"flag"
	"fmt"
	"net/netip"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/transport"
)

// connection is how a client reaches a PCE.
type connection struct {
	source     netip.Addr
	md5KeyFile string
	tls        transport.TLSOptions
}

func (c *connection) flags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(textFlag{&c.source}, "source", "local `ADDRESS` to connect from")
	flags.StringVar(&c.tls.CertFile, "tls-cert", "", "`FILE` with our certificate; turns PCEPS on")
	flags.StringVar(&c.tls.KeyFile, "tls-key", "", "`FILE` with its private key (default the same file)")
	flags.StringVar(&c.tls.CAFile, "tls-ca", "", "`FILE` with the authorities that vouch for the PCE")
	flags.StringSliceVar(&c.tls.Fingerprints, "tls-fingerprint", nil, "`SHA256` of a PCE's certificate to trust")
	flags.StringVar(&c.tls.PeerName, "tls-name", "", "`NAME` that the PCE's certificate must have (default its host)")
	flags.StringVar(&c.md5KeyFile, "md5-key-file", "", "`FILE` with the TCP-MD5 key")
}

func (c *connection) dialer() (d transport.Dialer, err error) {
	if c.source.IsValid() {
		d.Source = netip.AddrPortFrom(c.source, 0)
	}
	if c.md5KeyFile != "" {
		key, err := settings.ReadSecret(c.md5KeyFile)
		if d.MD5Key = transport.Key(key); err != nil {
			return d, err
		}
	}
	if t := c.tls; t.CertFile+t.KeyFile+t.CAFile+t.PeerName != "" || len(t.Fingerprints) > 0 {
		t.KeyFile = cmp.Or(t.KeyFile, t.CertFile)
		if d.TLS, err = transport.NewTLS(t); err != nil {
			return d, fmt.Errorf("PCEPS: %w", err)
		}
	}
	return d, nil
}

func (e *Env) defaultPCE() string { return cmp.Or(e.getenv(config.Prefix+"PCE"), config.DefaultListen) }

// amendment changes the objects of one request.
type amendment func(request []registry.Object) ([]registry.Object, error)

// vendorFlags defines --object and the extensions' own flags.
func (e *Env) vendorFlags(cmd *cobra.Command) amendment {
	raw := cmd.Flags().StringArray("object", nil, "a further object in `HEX`, with its header; may be repeated")
	var amendments []amendment
	for _, x := range e.Program.Extensions {
		if x.Request != nil {
			flags := flag.NewFlagSet(x.Name, flag.ContinueOnError)
			amendments = append(amendments, x.Request(flags))
			cmd.Flags().AddGoFlagSet(flags)
		}
	}
	return func(request []registry.Object) (_ []registry.Object, err error) {
		for _, amend := range amendments {
			if request, err = amend(request); err != nil {
				return nil, err
			}
		}
		for _, text := range *raw {
			objects, err := parseObjects(text)
			if err != nil {
				return nil, usage("--object: %w", err)
			}
			request = append(request, objects...)
		}
		return request, nil
	}
}

// parseObjects keeps each object as its bytes.
func parseObjects(text string) ([]registry.Object, error) {
	b, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "", "0x", "").Replace(text))
	if err != nil {
		return nil, err
	}
	return registry.MustNew().DecodeObjects(b)
}
