package algo

// Object is a vendor's PCEP object on its way to or from an algorithm.
type Object struct {
	// Constraint is the name under which algorithms declare the object.
	Constraint Constraint
	// Mandatory is the P flag. An object that is not mandatory does not decide
	// which algorithm gets the problem.
	Mandatory bool
	// Bytes is the whole object as on the wire, header included.
	Bytes []byte
}
