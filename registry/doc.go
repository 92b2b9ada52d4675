// Package registry says what a PCEP message, object, TLV, subobject and module
// are, and holds the table from code points to codecs.
//
// A codec is a struct whose pointer has a Decode method that reads from a
// [Reader], an Encode method that writes to a [Writer], and a method that gives
// its code point. Headers, lengths and padding are the framework's job. A
// [Module] lists codecs, names and grammar rules, and [New] builds an immutable
// [Registry] from modules. Nothing is global: two servers in one process, or
// two peers of one server, can each have their own.
//
// Decoding loses nothing. Whatever is unknown, or has a body that its codec
// cannot read, becomes a [RawObject], [RawTLV], [RawSubobject] or [RawPayload].
// Whether a message is valid is a second question, which [Registry.Check]
// answers for each request in it.
package registry
