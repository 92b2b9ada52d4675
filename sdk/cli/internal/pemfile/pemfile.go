// Package pemfile reads the certificates of the management API, for both its ends.
package pemfile

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

const maxFile = 16 << 20

// Pair reads a certificate and its key, which by default is in the same file.
func Pair(certFile, keyFile string) (*tls.Certificate, error) {
	cert, err := textfile.Read(certFile, maxFile)
	if err != nil {
		return nil, err
	}
	key, err := textfile.Read(cmp.Or(keyFile, certFile), maxFile)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", certFile, err)
	}
	return &pair, nil
}

// Authorities reads the certificates to trust.
func Authorities(file string) (*x509.CertPool, error) {
	text, err := textfile.Read(file, maxFile)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM([]byte(text)) {
		return nil, fmt.Errorf("%s: no certificate in it", file)
	}
	return pool, nil
}
