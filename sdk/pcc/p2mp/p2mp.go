// Package p2mp is the PCC's side of point-to-multipoint LSPs. [Fragments] lets a
// [pcc.Client] ask for trees of any size (RFC 8306), and [Equip] lets a
// [pcc.Router] have them (RFC 8623). The registry needs the p2mp module.
package p2mp

import (
	"time"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/fragments"
	"github.com/pcekit/pcekit/sdk/pcc"
)

// Fragments returns an extension that cuts up the trees which are too long for a
// message, and puts together those that arrive so. The last fragment must come
// within timeout of the first, and a session may have maxBytes in fragments;
// otherwise the PCE gets an error, and so does the request. Zero means
// [objects.DefaultTimeout] and [objects.DefaultMaxBytes].
func Fragments(timeout time.Duration, maxBytes int) pcc.Extension {
	return func(*core.Open) pcc.Hooks {
		var inbox *fragments.Inbox
		return pcc.Hooks{
			Up: func(c *pcc.Conn) {
				inbox = fragments.NewInbox(timeout, maxBytes, func(err *registry.Error) {
					c.Session().Refuse(err)
					if rp := registry.First[core.RP](err.Objects); rp != nil {
						c.Fail(rp.RequestID, err)
					}
				})
			},
			Send:    func(m registry.Message) ([]registry.Message, error) { return objects.Fragment(m, 0) },
			Receive: func(m registry.Message) (registry.Message, bool) { return inbox.Add(m) },
			Down:    func(error) { inbox.Stop() },
		}
	}
}
