// Package gate decides which HTTP requests reach the API.
package gate

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"connectrpc.com/connect"
)

// Rules are those of [api.Options], which describes them.
type Rules struct {
	Token              string
	ClientCertificates bool
	Hosts              []string
}

// Authenticates reports whether a caller must prove anything.
func (r *Rules) Authenticates() bool { return r.Token != "" || r.ClientCertificates }

// Gate is a handler that lets through what the rules allow.
type Gate struct {
	Rules
	public  http.Handler
	private *http.ServeMux
	errors  *connect.ErrorWriter
}

// New returns a gate. What is not a route of private goes to public, and needs no
// credentials.
func New(rules Rules, public http.Handler, private *http.ServeMux) *Gate {
	return &Gate{Rules: rules, public: public, private: private, errors: connect.NewErrorWriter()}
}

// Local reports whether only this machine can reach an address.
func Local(address net.Addr) bool {
	switch a := address.(type) {
	case *net.TCPAddr:
		return a.IP.IsLoopback()
	case *net.UnixAddr:
		return true
	}
	return false
}

type exposedKey struct{}

// Exposed marks the context of a listener that is off loopback, and so goes by
// names that we do not know, even for callers on this machine.
func Exposed(ctx context.Context) context.Context { return context.WithValue(ctx, exposedKey{}, true) }

// ServeHTTP implements [http.Handler].
func (g *Gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	address, _ := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	local := Local(address) && r.Context().Value(exposedKey{}) == nil
	_, route := g.private.Handler(r)
	switch {
	case local && !g.isOurs(r.Host):
		g.refuse(w, r, connect.CodePermissionDenied, "the Host of the request is not a name of this API")
	case !g.sameOrigin(r):
		g.refuse(w, r, connect.CodePermissionDenied, "the request comes from a page of another origin")
	case route == "":
		g.public.ServeHTTP(pace(w), r)
	case !local && (r.TLS == nil || !g.Authenticates()):
		g.refuse(w, r, connect.CodePermissionDenied, "off loopback the API needs TLS, and a token or client certificates")
	case g.Authenticates() && !g.knows(r):
		g.refuse(w, r, connect.CodeUnauthenticated, g.wants(r))
	default:
		g.private.ServeHTTP(pace(w), r)
	}
}

func (g *Gate) wants(r *http.Request) string {
	switch {
	case !g.ClientCertificates, g.Token != "" && r.Header.Get("Authorization") != "":
		return "the token is missing or wrong"
	case g.Token == "":
		return "a client certificate is needed"
	}
	return "the token or a client certificate is needed"
}

func hostname(hostport string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: hostport}).Hostname()), ".")
}

func (g *Gate) listed(hostport string) bool {
	return slices.ContainsFunc(g.Hosts, func(h string) bool { return hostname(h) == hostname(hostport) })
}

// isOurs keeps out a page whose own name has been made to resolve to loopback.
func (g *Gate) isOurs(hostport string) bool {
	name := hostname(hostport)
	addr, _ := netip.ParseAddr(name)
	return name == "localhost" || addr.IsLoopback() || g.listed(hostport)
}

// sameOrigin keeps out other pages, for which a browser would send its credentials.
func (g *Gate) sameOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	if origin == "" {
		return true
	}
	u, err := url.Parse(origin)
	return err == nil && u.Host != "" && (strings.EqualFold(u.Host, r.Host) ||
		slices.ContainsFunc(g.Hosts, func(h string) bool { return strings.EqualFold(h, u.Host) }))
}

func (g *Gate) knows(r *http.Request) bool {
	if g.ClientCertificates && r.TLS != nil && len(r.TLS.VerifiedChains) > 0 {
		return true
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	given, want := sha256.Sum256([]byte(strings.TrimSpace(token))), sha256.Sum256([]byte(g.Token))
	return g.Token != "" && strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(given[:], want[:]) == 1
}

// refuse answers in the protocol of the request.
func (g *Gate) refuse(w http.ResponseWriter, r *http.Request, code connect.Code, why string) {
	status := http.StatusForbidden
	if code == connect.CodeUnauthenticated && g.Token != "" {
		status = http.StatusUnauthorized
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	if r.Method == http.MethodPost && g.errors.IsSupported(r) {
		_ = g.errors.Write(w, r, connect.NewError(code, errors.New(why)))
		return
	}
	http.Error(w, why, status)
}
