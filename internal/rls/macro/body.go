package macro

import (
	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/names"
)

// body is a restriction's or a template's text, parsed once. A fault in its #If structure leaves no nodes.
type body struct {
	nodes []node
	fault *diag.Problem
}

// node is a piece of a body, with its place in the body's text.
type node struct {
	at diag.Span
	// inString is set between the quotes of a string literal.
	inString bool
	form     form
}

// form is a literal, a reference, a call, a conditional or a malformed call.
type form interface{ form() }

type (
	literal string

	// reference is a name that needs no library: an argument by position, or a built-in name.
	reference struct {
		kind     referenceKind
		argument int
		quoted   bool
	}

	call struct {
		name         string
		arguments    []argument
		hasArguments bool
		// otherwise is read when no template has the name, which begins with a reference: #FieldSuffix.
		otherwise []node
	}

	conditional []arm

	malformed struct{ problem diag.Problem }
)

func (literal) form()     {}
func (reference) form()   {}
func (*call) form()       {}
func (conditional) form() {}
func (malformed) form()   {}

// argument is parsed twice, because // and #If mean nothing where it lands inside a string.
type argument struct{ asCode, asString []node }

// arm is a branch of a conditional.
type arm struct {
	directive  diag.Span
	isElse     bool
	test, body []node
}

type referenceKind uint8

const (
	argumentReference referenceKind = iota
	tableReference
	rightReference
)

type directive uint8

const (
	noDirective directive = iota
	ifDirective
	thenDirective
	elseIfDirective
	elseDirective
	endIfDirective
)

var directives = folded(map[string]directive{
	"If": ifDirective, "Если": ifDirective,
	"Then": thenDirective, "Тогда": thenDirective,
	"ElseIf": elseIfDirective, "ElsIf": elseIfDirective, "ИначеЕсли": elseIfDirective,
	"Else": elseDirective, "Иначе": elseDirective,
	"EndIf": endIfDirective, "КонецЕсли": endIfDirective,
})

var builtins = folded(map[string]reference{
	"CurrentTable": {kind: tableReference}, "ТекущаяТаблица": {kind: tableReference},
	"CurrentTableName": {kind: tableReference, quoted: true}, "ИмяТекущейТаблицы": {kind: tableReference, quoted: true},
	"CurrentAccessRightName": {kind: rightReference, quoted: true}, "ИмяТекущегоПраваДоступа": {kind: rightReference, quoted: true},
})

func folded[Meaning any](words map[string]Meaning) map[string]Meaning {
	index := make(map[string]Meaning, len(words))
	for word, meaning := range words {
		index[names.Fold(word)] = meaning
	}
	return index
}

// IsReserved reports whether `#name` is a directive or a built-in name, so that no template can be called by it.
func IsReserved(name string) bool {
	name = names.Fold(name)
	_, builtin := builtins[name]
	return builtin || directives[name] != noDirective || isPositional(name)
}

func isPositional(foldedName string) bool {
	return foldedName == "parameter" || foldedName == "параметр"
}
