// Package apiv1 holds the messages of the management API, which are generated from
// sdk/api/proto. Its subpackage apiv1connect has the client.
package apiv1
