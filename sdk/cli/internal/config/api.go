package config

// API is the management API and the web page.
type API struct {
	// Listen is "off" for none.
	Listen Address `key:"listen,short"`
}
