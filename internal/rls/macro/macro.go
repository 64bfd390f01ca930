// Package macro is the preprocessor: it substitutes templates into a restriction and chooses among #If branches.
package macro

import (
	"sync"

	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
)

// The limits on one expansion.
const (
	// MaxExpandedBytes counts the tests and all branches that a session could take.
	MaxExpandedBytes = 4 << 20
	// MaxCallDepth is how deep templates may call one another.
	MaxCallDepth = 32
	// maxSteps stops templates that multiply calls while producing no text.
	maxSteps = 500_000
)

// The codes of the problems that the preprocessor reports, besides those of package syntax.
const (
	// CodeUnknownTemplate is what a Library reports for a name that no template has, and for nothing else.
	CodeUnknownTemplate  = "UnknownTemplate"
	CodeUnknownParameter = "UnknownParameter"
	CodeUnknownValue     = "UnknownValue"
	CodeBlank            = "BlankCondition"
	CodeDirective        = "BadDirective"
	CodeCall             = "BadTemplateCall"
	CodeTest             = "BadTest"
	CodeRecursion        = "TemplateRecursion"
	CodeTooLarge         = "ExpansionTooLarge"
)

// Template is a RestrictionTemplate. Its body is parsed on first use, so share the pointer and do not change it.
type Template struct {
	// Name is the spec.name and Resource the metadata.name.
	Name, Resource string
	Parameters     []string
	Body           string

	once   sync.Once
	parsed body
}

func (t *Template) body() body {
	t.once.Do(func() { t.parsed = parseBody(t.Body, t.Parameters) })
	return t.parsed
}

// Library finds templates by name.
type Library interface {
	// Template returns a problem, without a span, if the name is unknown, ambiguous or belongs to a broken template.
	Template(name string) (*Template, *diag.Problem)
}

// Context is what a restriction is expanded for.
type Context struct {
	// Library may be nil if there are no templates.
	Library Library
	// Table is the Entity's own name, and Right is in that name's language.
	Table, Right string
	// Schema resolves &parameters and Value(...) in tests. Nil is an empty one.
	Schema *schema.Schema
}

// Expand drops the comments of a restriction, substitutes its templates and decides each #If that no session can change.
// With problems, whose spans are in text, the Program is nil.
func Expand(text string, context Context) (*Program, []diag.Problem) {
	if len(text) > syntax.MaxTextBytes {
		return nil, []diag.Problem{syntax.TooLong(text)}
	}
	if context.Schema == nil {
		context.Schema = &schema.Schema{}
	}
	own := parseBody(text, nil)
	if own.fault != nil {
		return nil, []diag.Problem{*own.fault}
	}
	e := expander{Context: context, text: text, program: &Program{}, found: map[string]lookup{}, atoms: map[string]int{}}
	e.nodes(&e.program.root, own.nodes, scope{frame: &frame{}})
	if len(e.problems) > 0 {
		return nil, e.problems
	}
	if !e.sawIf && isBlank(e.program.root.pieces()) {
		return nil, []diag.Problem{{Code: CodeBlank, Message: "the condition is blank; to allow every record, write WHERE TRUE"}}
	}
	e.program.atoms = len(e.atoms)
	return e.program, nil
}

func isBlank(pieces []*piece) bool {
	for _, p := range pieces {
		if syntax.BlankLength(p.text) < len(p.text) {
			return false
		}
	}
	return true
}
