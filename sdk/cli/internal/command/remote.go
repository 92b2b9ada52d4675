package command

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"syscall"
	"time"

	"connectrpc.com/connect"
	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1/apiv1connect"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/pemfile"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
)

const (
	// connectTimeout is how long a daemon has to take a connection.
	connectTimeout = 10 * time.Second
	// callTimeout is by default the most that a command waits. It is above the time
	// that a daemon gives routers.
	callTimeout = 2 * time.Minute
)

// remote is one run of a command that talks to a daemon.
type remote struct {
	*Env
	api apiv1connect.ManagementServiceClient

	address, tokenFile, ca, cert, key string
	asJSON                            bool
	timeout                           time.Duration
}

// follows marks a command that runs until it is interrupted.
const follows = "follows"

// manage makes cmd one that talks to a daemon. Call it after defining the command's
// own flags, so that those come first in its help.
func (e *Env) manage(cmd *cobra.Command, run func(ctx context.Context, r *remote, args []string) error) *remote {
	r, flags := &remote{Env: e}, cmd.Flags()
	variable := func(name string) string { return e.getenv(config.Prefix + "API" + name) }
	flags.BoolVar(&r.asJSON, "json", false, "print JSON")
	flags.StringVar(&r.address, "api", cmp.Or(variable(""), config.DefaultAPI), "`HOST:PORT` of the daemon's API (or PCEKIT_API); https:// asks for TLS on loopback too")
	flags.StringVar(&r.tokenFile, "token-file", variable("_TOKEN_FILE"), "`FILE` with the API's token (or the token in PCEKIT_API_TOKEN)")
	flags.StringVar(&r.ca, "api-ca", variable("_CA"), "`FILE` with the authorities that vouch for the API (or PCEKIT_API_CA)")
	flags.StringVar(&r.cert, "api-cert", variable("_CERT"), "`FILE` with our certificate (or PCEKIT_API_CERT)")
	flags.StringVar(&r.key, "api-key", variable("_KEY"), "`FILE` with its private key (or PCEKIT_API_KEY; default the same file)")
	endless := cmd.Annotations[follows] != ""
	if endless {
		flags.DurationVarP(&r.timeout, "duration", "d", 0, "stop after this `TIME`")
	} else {
		flags.DurationVar(&r.timeout, "timeout", callTimeout, "give up after this `TIME`")
	}
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		hangUp, err := r.dial()
		if err != nil {
			return err
		}
		defer hangUp()
		// It is no deadline, which would be passed on and end the call at both ends at once.
		ctx, cancel := context.WithCancel(cmd.Context())
		defer cancel()
		if r.timeout > 0 {
			defer time.AfterFunc(r.timeout, cancel).Stop()
		}
		switch err = run(ctx, r, args); {
		case err == nil || ctx.Err() == nil:
			return r.explain(err)
		case endless && connect.CodeOf(err) == connect.CodeCanceled:
			return nil
		case cmd.Context().Err() != nil:
			return errors.New("interrupted; the daemon may still carry the command out")
		}
		return fmt.Errorf("%s did not answer within %v; it may still carry the command out", r.address, r.timeout)
	}
	return r
}

// dial makes the client. Off loopback it always uses TLS.
func (r *remote) dial() (hangUp func(), err error) {
	address, secure := strings.CutPrefix(strings.TrimSuffix(r.address, "/"), "https://")
	var host config.Address
	if err := host.UnmarshalText([]byte(strings.TrimPrefix(address, "http://"))); err != nil {
		return nil, usage("--api: %q is not an address such as %s", r.address, config.DefaultAPI)
	}
	r.address = host.WithPort("4190")
	transport := &http.Transport{DialContext: (&net.Dialer{Timeout: connectTimeout}).DialContext, TLSHandshakeTimeout: connectTimeout}
	url, options := "http://"+r.address, []connect.ClientOption{}
	if secure || r.ca+r.cert != "" || !loopback.Reaches(r.address) {
		url = "https://" + r.address
		if transport.TLSClientConfig, err = r.tls(); err != nil {
			return nil, err
		}
	} else {
		transport.DisableCompression, options = true, append(options, connect.WithAcceptCompression("gzip", nil, nil))
	}
	token := settings.Secret(strings.TrimSpace(r.getenv(config.Prefix + "API_TOKEN")))
	if r.tokenFile != "" {
		if token, err = settings.ReadSecret(r.tokenFile); err != nil {
			return nil, err
		}
	}
	r.api = apiv1connect.NewManagementServiceClient(bearer{transport, token}, url, options...)
	return transport.CloseIdleConnections, nil
}

func (r *remote) tls() (c *tls.Config, err error) {
	if c = new(tls.Config); r.ca != "" {
		if c.RootCAs, err = pemfile.Authorities(r.ca); err != nil {
			return nil, err
		}
	}
	if r.cert != "" {
		pair, err := pemfile.Pair(r.cert, r.key)
		if err != nil {
			return nil, err
		}
		c.Certificates = []tls.Certificate{*pair}
	}
	return c, nil
}

// bearer is an HTTP client that sends a token, and follows no redirection.
type bearer struct {
	transport *http.Transport
	token     settings.Secret
}

func (b bearer) Do(request *http.Request) (*http.Response, error) {
	if b.token != "" {
		request.Header.Set("Authorization", "Bearer "+string(b.token))
	}
	return b.transport.RoundTrip(request)
}

// explain gives the daemon's own words and an exit status, or says why it was not reached.
func (r *remote) explain(err error) error {
	failure, ok := errors.AsType[*connect.Error](err)
	if !ok {
		return err
	}
	cause := errors.New(failure.Message())
	if !connect.IsWireError(err) {
		hint := "Is that the address of a PCE's API? If it has TLS, give --api https://" + r.address + "."
		if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
			hint = "--api-ca names the authorities to trust."
		} else if errors.Is(err, syscall.ECONNREFUSED) {
			return fmt.Errorf("no daemon is listening at %s\nStart one with '%s serve', or name another with --api.", r.address, r.Program.Name) //nolint:staticcheck // sentences for a person
		} else if errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("the daemon at %s hung up", r.address)
		}
		return fmt.Errorf("no answer from the API at %s: %w\n%s", r.address, cause, hint)
	}
	switch failure.Code() {
	case connect.CodeInvalidArgument:
		return &exit{statusUsage, cause}
	case connect.CodeResourceExhausted:
		return &exit{statusNoPath, cause}
	case connect.CodeAborted:
		return &exit{statusRefused, cause}
	case connect.CodeUnauthenticated:
		return fmt.Errorf("%w: see --token-file and --api-cert", cause)
	}
	return cause
}

// follow hands over each message of a stream, until either end stops.
func follow[T any](stream *connect.ServerStreamForClient[T], err error, each func(*T) error) error {
	if err != nil {
		return err
	}
	defer stream.Close()
	for stream.Receive() {
		if err := each(stream.Msg()); err != nil {
			return err
		}
	}
	return stream.Err()
}

// announce says that a stream has begun, once the daemon has said so.
func announce[T any](r *remote, stream *connect.ServerStreamForClient[T], what string) {
	if stream != nil && stream.ResponseHeader().Get(apijson.Following) != "" {
		r.note("%s; interrupt to stop", what)
	}
}
