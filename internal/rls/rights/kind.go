package rights

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/names"
)

// ConditionFields says which of a record's own fields a condition may use.
type ConditionFields uint8

// The limits on a condition's fields.
const (
	AnyField ConditionFields = iota
	Dimensions
	BalanceDimensions
)

// Kind is a kind of object, such as Catalog, or of child object, such as Attribute. Kinds are compared as pointers.
type Kind struct {
	Name, Russian string
	// HasTable marks the kinds whose objects need an Entity.
	HasTable bool
	// HasKey marks the kinds whose records have a reference.
	HasKey bool
	// Public marks Enum, which has no rights and which everyone may read.
	Public bool
	// Child marks the kinds that stand inside another object.
	Child bool
	// Attribute marks the child kinds whose rights default to a role's attributesByDefault.
	Attribute bool
	// PerFieldRead says whether a Read restriction may name fields.
	PerFieldRead    bool
	ConditionFields ConditionFields

	rights Set
	// direct and required are indexed by Right: its immediate prerequisites, and itself with all of them.
	direct, required []Set
}

// LookupKind finds a kind of object by its name in either language and any letter case. It returns nil if there is none.
func LookupKind(name string) *Kind {
	if kind, ok := table.kindByName[name]; ok {
		return kind
	}
	return table.kindByName[names.Fold(name)]
}

// LookupChildKind is LookupKind for the kinds of child object.
func LookupChildKind(name string) *Kind { return table.childByName[names.Fold(name)] }

// Kinds returns the kinds of object.
func Kinds() []*Kind { return slices.Clone(table.kinds) }

// ChildKinds returns the kinds of child object.
func ChildKinds() []*Kind { return slices.Clone(table.children) }

// Right finds one of the kind's rights by its name in either language and any letter case.
func (k *Kind) Right(name string) (Right, bool) {
	right, ok := LookupRight(name)
	if !ok || !k.rights.Has(right) {
		return 0, false
	}
	return right, true
}

// Rights returns all the rights of the kind.
func (k *Kind) Rights() Set { return k.rights }

// Operation returns the data right whose restrictions a record must pass when the right is checked against it.
func (k *Kind) Operation(r Right) Operation {
	if !k.HasTable || !k.rights.Has(r) {
		return NoOperation
	}
	return table.rights[r].operation
}

// Restrictable returns the operations that a restriction may govern.
func (k *Kind) Restrictable() []Operation {
	var operations []Operation
	for operation := Read; operation <= Delete; operation++ {
		if k.HasTable && k.rights.Has(operation.Right()) {
			operations = append(operations, operation)
		}
	}
	return operations
}

// CloseGrant returns those of the rights that the kind has, with all that they require.
func (k *Kind) CloseGrant(granted Set) Set {
	var closed Set
	for right := range granted.Intersect(k.rights).All() {
		closed = closed.Union(k.required[right])
	}
	return closed
}

// CloseRevoke returns those of the rights that the kind has, with all that require them.
func (k *Kind) CloseRevoke(revoked Set) Set {
	var closed Set
	if revoked.IsEmpty() {
		return closed
	}
	for right := range k.rights.All() {
		if !k.required[right].Intersect(revoked).IsEmpty() {
			closed = closed.With(right)
		}
	}
	return closed
}

// Chain returns a shortest path of requirements from a right to a prerequisite, both included, or nil if there is none.
func (k *Kind) Chain(from, to Right) []Right {
	if !k.rights.Has(from) || !k.required[from].Has(to) {
		return nil
	}
	var shortest []Right
	for next := range k.direct[from].All() {
		if rest := k.Chain(next, to); rest != nil && (shortest == nil || len(rest) < len(shortest)) {
			shortest = rest
		}
	}
	return append([]Right{from}, shortest...)
}

// Spellings returns the names of the kinds in both languages, for suggestions.
func Spellings(kinds []*Kind) []string {
	list := make([]string, 0, 2*len(kinds))
	for _, kind := range kinds {
		list = append(list, kind.Name, kind.Russian)
	}
	return list
}
