package registry

import "iter"

// bodyPointer, tlvPointer, subobjectPointer and codecPointer let a caller name
// the struct alone, as in First[core.RP], and have the compiler check its kind.
type (
	bodyPointer[T any] interface {
		*T
		Body
	}
	tlvPointer[T any] interface {
		*T
		TLV
	}
	subobjectPointer[T any] interface {
		*T
		Subobject
	}
	codecPointer[T any] interface {
		*T
		Codec
	}
)

// First returns the first body of type T, or nil.
func First[T any, P bodyPointer[T]](objects []Object) *T {
	body, _ := Find[T, P](objects)
	return body
}

// Find returns the first body of type T, or nil, and the object with its flags.
func Find[T any, P bodyPointer[T]](objects []Object) (*T, Object) {
	for _, o := range objects {
		if body, ok := o.Body.(P); ok {
			return body, o
		}
	}
	return nil, Object{}
}

// All yields each body of type T, and the object with its flags.
func All[T any, P bodyPointer[T]](objects []Object) iter.Seq2[*T, Object] {
	return func(yield func(*T, Object) bool) {
		for _, o := range objects {
			if body, ok := o.Body.(P); ok && !yield(body, o) {
				return
			}
		}
	}
}

// Index returns the position of the first object of a class, whatever its type
// and whether or not it could be read, or -1.
func Index(objects []Object, class Class) int {
	for i, o := range objects {
		if o.Class() == class {
			return i
		}
	}
	return -1
}

// FirstTLV returns the first TLV of type T, or nil.
func FirstTLV[T any, P tlvPointer[T]](tlvs []TLV) *T {
	for _, t := range tlvs {
		if found, ok := t.(P); ok {
			return found
		}
	}
	return nil
}

// AllTLVs yields each TLV of type T.
func AllTLVs[T any, P tlvPointer[T]](tlvs []TLV) iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for _, t := range tlvs {
			if found, ok := t.(P); ok && !yield(found) {
				return
			}
		}
	}
}
