// Package diag describes what is wrong with a policy and where.
package diag

// Span is a range of bytes in a text.
type Span struct{ Start, End int }

// Class says whose fault a finding is, which decides the webhook's answer.
type Class uint8

// The classes follow the admission table.
const (
	// Intrinsic findings hold whatever else is in the namespace.
	Intrinsic Class = iota
	// Conflict findings contradict a resource that exists.
	Conflict
	// Missing findings name a resource that does not exist, or one that is itself broken.
	Missing
)

// Problem is one mistake in a condition or query, located in the text that was read.
type Problem struct {
	Code    string
	Message string
	// Suggestion is the name the author probably meant, if one is close.
	Suggestion string
	Class      Class
	Span       Span
}
