package daemon

import (
	"net"
	"time"
)

// Supervisor is the socket on which systemd waits to hear how a service of
// Type=notify is doing, or "" if nothing waits.
type Supervisor string

func (s Supervisor) send(state string) error {
	conn, err := net.DialUnix("unixgram", nil, &net.UnixAddr{Name: string(s)})
	if err != nil {
		return err
	}
	defer conn.Close()
	if err = conn.SetWriteDeadline(time.Now().Add(time.Second)); err == nil {
		_, err = conn.Write([]byte(state))
	}
	return err
}

func (d *Daemon) notify(state string) {
	if d.Supervisor == "" {
		return
	}
	if err := d.Supervisor.send(state); err != nil {
		d.Log.Warn("cannot notify the service manager", "error", err.Error())
	}
}
