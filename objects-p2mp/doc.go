// Package p2mp is the codec module for point-to-multipoint LSPs: RFC 8306, and
// the stateful extensions of RFC 8623.
//
// Besides the objects it has what both ends of a session need to handle them.
// [Groups] sorts an item's leaves and routes. [Compress] and [Expand] convert
// between one route for each leaf and an ERO with SEROs. [Fragment] cuts a
// message that is too long, and a [Reassembler] puts it together again. None of
// these does I/O, reads the clock or knows the topology.
package p2mp
