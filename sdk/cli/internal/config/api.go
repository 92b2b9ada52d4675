package config

import (
	"errors"

	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

// API is the management API and the web page.
type API struct {
	// Listen is "off" for none.
	Listen Address         `key:"listen,short"`
	Token  settings.Secret `key:"token"`
	Hosts  []string        `key:"hosts"`
	TLS    APITLS          `key:"tls"`
}

// APITLS turns HTTPS on.
type APITLS struct {
	Cert settings.Path `key:"cert"`
	// Key is by default in the file of Cert.
	Key      settings.Path `key:"key"`
	ClientCA settings.Path `key:"client_ca"`
}

// Check implements [settings.Checker].
func (t *APITLS) Check() error {
	if t.Cert == "" && *t != (APITLS{}) {
		return errors.New("TLS needs the API's own certificate, as cert")
	}
	return nil
}
