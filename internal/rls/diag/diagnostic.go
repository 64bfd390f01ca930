package diag

import (
	"fmt"
	"strings"
)

// Severity says whether a finding makes its resource invalid.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Diagnostic is a finding about one resource.
type Diagnostic struct {
	Severity Severity
	Class    Class
	Code     string
	Message  string
	// Kind and Name (metadata.name) identify the resource.
	Kind, Name string
	// Field is a path such as spec.grants[0].rights[1].
	Field string
	// Line and Column count from 1, in runes, inside the field's text. They are 0 when the whole field is meant.
	Line, Column int
	// Excerpt is the source line with a caret line under it.
	Excerpt string
}

// Text returns the message, followed by the suggestion if there is one.
func (p Problem) Text() string {
	if p.Suggestion == "" {
		return p.Message
	}
	return fmt.Sprintf("%s; did you mean %s?", p.Message, p.Suggestion)
}

// Diagnostic returns the problem as an error located in text. The caller names the resource and the field.
func (p Problem) Diagnostic(text string) Diagnostic {
	line, column, excerpt := Locate(text, p.Span)
	return Diagnostic{Severity: Error, Class: p.Class, Code: p.Code, Message: p.Text(), Line: line, Column: column, Excerpt: excerpt}
}

// String returns `Kind/name: field:line:column: severity: message [code]` and the indented excerpt.
// Parts that are not set are left out.
func (d Diagnostic) String() string {
	place := d.Field
	if d.Line > 0 {
		place = joinSet(":", place, fmt.Sprintf("%d:%d", d.Line, d.Column))
	}
	text := joinSet(": ", joinSet("/", d.Kind, d.Name), place, string(d.Severity), d.Message)
	if d.Code != "" {
		text += " [" + d.Code + "]"
	}
	if d.Excerpt != "" {
		text += "\n    " + strings.ReplaceAll(d.Excerpt, "\n", "\n    ")
	}
	return text
}

func joinSet(separator string, parts ...string) string {
	set := parts[:0]
	for _, part := range parts {
		if part != "" {
			set = append(set, part)
		}
	}
	return strings.Join(set, separator)
}
