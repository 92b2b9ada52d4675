package daemon

import "context"

// A part sets up one piece of the daemon. It may add to the daemon's extensions,
// peerParts, services and closers.
type part func(context.Context) error

// assembly is the parts that [Check] runs too. Extensions take part in requests
// in this order.
func (d *Daemon) assembly() []part {
	return []part{
		d.openTopology,
		d.openStore,
		d.addSR,
		d.addGMPLS,
		d.addP2MP,
		d.addVendorExtensions,
		d.addStateful,
		d.addIntent,
		d.newServer,
		d.newAPI,
	}
}

// parts is the assembly, and then what reaches outside the process.
func (d *Daemon) parts() []part {
	return append(d.assembly(),
		d.listen,
		d.listenAPI,
		d.loadPlugins,
	)
}
