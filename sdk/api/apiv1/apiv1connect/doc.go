// Package apiv1connect is the generated client of the management API. The example of
// package api uses it.
package apiv1connect
