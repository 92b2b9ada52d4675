//go:build interop

// Package etcdtest runs a real etcd on loopback for a test, and breaks it.
package etcdtest

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"

	"github.com/pcekit/pcekit/sdk/internal/certtest"
)

// host is an address that no outgoing connection starts from, so that nothing
// takes a port while etcd restarts.
const host = "127.0.2.1"

const patience = time.Minute

// Server is one etcd process, with its default limits.
type Server struct {
	// Addr is for clients.
	Addr string
	// Cert and Key are the files of a secure server, and TLS uses them. The
	// certificate is its own authority, and is both the server's and a client's.
	Cert, Key string
	TLS       *tls.Config

	t    testing.TB
	dir  string
	args []string
	cmd  *exec.Cmd
}

// Start runs an etcd until the test ends.
func Start(t testing.TB) *Server { return start(t, 1, false)[0] }

// StartSecure runs one that needs TLS and a client's certificate.
func StartSecure(t testing.TB) *Server { return start(t, 1, true)[0] }

// StartThree runs the servers of one etcd.
func StartThree(t testing.TB) []*Server { return start(t, 3, false) }

func start(t testing.TB, n int, secure bool) (servers []*Server) {
	t.Helper()
	var ports []net.Listener
	var all []string
	for i := range n {
		clients, peers := listen(t), listen(t)
		s := &Server{Addr: clients.Addr().String(), t: t, dir: t.TempDir()}
		name, url, peer := fmt.Sprint("etcd", i), "http://"+s.Addr, "http://"+peers.Addr().String()
		if secure {
			s.certify()
			url, s.args = "https://"+s.Addr, []string{"--client-cert-auth", "--trusted-ca-file", s.Cert, "--cert-file", s.Cert, "--key-file", s.Key}
		}
		s.args = append(s.args, "--name", name, "--data-dir", filepath.Join(s.dir, "data"), "--bcrypt-cost", "4",
			"--listen-client-urls", url, "--advertise-client-urls", url, "--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer,
			"--heartbeat-interval", "20", "--election-timeout", fmt.Sprint(200*n))
		servers, ports, all = append(servers, s), append(ports, clients, peers), append(all, name+"="+peer)
		t.Cleanup(s.Kill)
	}
	for _, port := range ports {
		require.NoError(t, port.Close())
	}
	for _, s := range servers {
		s.args = append(s.args, "--initial-cluster", strings.Join(all, ","))
		s.launch()
	}
	for _, s := range servers {
		s.await()
	}
	return servers
}

func listen(t testing.TB) net.Listener {
	l, err := net.Listen("tcp", host+":0")
	require.NoError(t, err)
	return l
}

func (s *Server) certify() {
	cert, key := certtest.SelfSigned(s.t, host)
	s.Cert, s.Key = filepath.Join(s.dir, "cert.pem"), filepath.Join(s.dir, "key.pem")
	require.NoError(s.t, os.WriteFile(s.Cert, cert, 0o600))
	require.NoError(s.t, os.WriteFile(s.Key, key, 0o600))
	pair, err := tls.LoadX509KeyPair(s.Cert, s.Key)
	require.NoError(s.t, err)
	s.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: x509.NewCertPool()}
	s.TLS.RootCAs.AddCert(pair.Leaf)
}

// Kill ends etcd as a power cut would.
func (s *Server) Kill() {
	if s.cmd != nil {
		_ = s.cmd.Process.Kill()
		_ = s.cmd.Wait()
		s.cmd = nil
	}
}

// Wipe kills etcd and deletes its data.
func (s *Server) Wipe() {
	s.Kill()
	require.NoError(s.t, os.RemoveAll(filepath.Join(s.dir, "data")))
}

// Restart starts etcd after [Server.Kill], and waits until it serves.
func (s *Server) Restart() {
	s.t.Helper()
	s.launch()
	s.await()
}

func (s *Server) launch() {
	log, err := os.Create(filepath.Join(s.dir, "log"))
	require.NoError(s.t, err)
	defer log.Close()
	cmd := exec.Command("etcd", s.args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ETCD_") })
	cmd.Env = append(cmd.Env, "ETCD_UNSUPPORTED_ARCH="+runtime.GOARCH)
	cmd.Stdout, cmd.Stderr = log, log
	require.NoError(s.t, cmd.Start(), "this test needs etcd")
	s.cmd = cmd
}

func (s *Server) await() {
	s.Admin(func(ctx context.Context, c *clientv3.Client) error {
		if _, err := c.MemberList(ctx); err != nil && ctx.Err() != nil {
			text, _ := os.ReadFile(filepath.Join(s.dir, "log"))
			return fmt.Errorf("etcd did not start: %w\n%s", err, text)
		}
		return nil
	})
}

// Snapshot kills etcd and copies its data. It returns what kills it again and puts
// the copy back.
func (s *Server) Snapshot() (restore func()) {
	s.Kill()
	data, saved := filepath.Join(s.dir, "data"), filepath.Join(s.dir, "saved")
	require.NoError(s.t, os.CopyFS(saved, os.DirFS(data)))
	return func() {
		s.Wipe()
		require.NoError(s.t, os.Rename(saved, data))
	}
}

// Freeze stops etcd with its connections open, and returns what thaws it.
func (s *Server) Freeze() (thaw func()) {
	require.NoError(s.t, s.cmd.Process.Signal(syscall.SIGSTOP))
	// Its threads run on for a moment after the signal, and could still answer.
	_, err := syscall.Wait4(s.cmd.Process.Pid, nil, syscall.WUNTRACED, nil)
	require.NoError(s.t, err)
	return func() { require.NoError(s.t, s.cmd.Process.Signal(syscall.SIGCONT)) }
}

// Admin runs f with a client that has no user.
func (s *Server) Admin(f func(context.Context, *clientv3.Client) error) {
	s.t.Helper()
	const retry = 20 * time.Millisecond
	c, err := clientv3.New(clientv3.Config{Endpoints: []string{s.Addr}, TLS: s.TLS, Logger: zap.NewNop(), DialOptions: []grpc.DialOption{
		grpc.WithNoProxy(), grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: retry, MaxDelay: retry}, MinConnectTimeout: patience}),
	}})
	require.NoError(s.t, err)
	defer c.Close()
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()
	require.NoError(s.t, f(ctx, c))
}

// Compact drops all history.
func (s *Server) Compact() {
	s.t.Helper()
	s.Admin(func(ctx context.Context, c *clientv3.Client) error {
		r, err := c.Put(ctx, "compacted", "")
		if err == nil {
			_, err = c.Compact(ctx, r.Header.Revision, clientv3.WithCompactPhysical())
		}
		return err
	})
}

// RequireUser turns authentication on, with a user who may use one prefix.
func (s *Server) RequireUser(user, password, prefix string) {
	s.t.Helper()
	s.Admin(func(ctx context.Context, c *clientv3.Client) error {
		for _, name := range []string{"root", user} {
			_, err1 := c.UserAdd(ctx, name, password)
			_, err2 := c.RoleAdd(ctx, name)
			_, err3 := c.UserGrantRole(ctx, name, name)
			_, err4 := c.RoleGrantPermission(ctx, name, prefix, clientv3.GetPrefixRangeEnd(prefix), clientv3.PermissionType(clientv3.PermReadWrite))
			if err := errors.Join(err1, err2, err3, err4); err != nil {
				return err
			}
		}
		_, err := c.AuthEnable(ctx)
		return err
	})
}
