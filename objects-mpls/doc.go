// Package mpls is the codec module for stateful PCEP and MPLS-TE: the PCRpt,
// PCUpd and PCInitiate messages with their objects, TLVs and errors (RFC 8231
// and 8281), synchronisation optimisations (RFC 8232), path setup types
// (RFC 8408), extended flags (RFC 9357), binding SIDs (RFC 9604) and vendor
// information in stateful messages (RFC 9752).
//
// Add [Module] to a registry. [ParseItem] gives a typed view of each report,
// update or initiation that the registry has checked, and [NewMessage] turns
// such views back into a message.
//
// Segment Routing, associations and the 2012 draft are modules of their own, in
// the subpackages.
package mpls
