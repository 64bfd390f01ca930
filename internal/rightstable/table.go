// Package rightstable lists who holds which rights, after closure, and on which records.
package rightstable

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/internal/rls/bundle"
	"github.com/rowgate/rowgate/internal/rls/rights"
)

// Table is a list of rows that can be written as text, Markdown or CSV.
type Table []Row

// Row is those of a role's rights on an object that reach the same records.
type Row struct {
	Role   string
	Object string
	Rights rights.Set
	// Restrictions limit the records. With none, the rights reach them all.
	Restrictions []*bundle.Restriction
	// Module is set if the role has the rights only under this privileged module.
	Module string
	// Withheld, if not blank, is the fault for which the role has no rights on the object.
	Withheld string

	hasRecords bool
}

// OfRoles lists what each of the roles holds on each of the objects.
func OfRoles(roles []*bundle.Role, objects []bundle.Object) Table {
	var table Table
	for _, role := range roles {
		for _, object := range objects {
			table = append(table, rowsOf(role, object, role.Rights(object))...)
		}
	}
	return table
}

// Together lists what the roles hold only in one session: a right on an attribute can rest on another role's.
func Together(b *bundle.Bundle, roles []*bundle.Role, objects []bundle.Object) Table {
	names := make([]string, len(roles))
	for i, role := range roles {
		names[i] = role.Name
	}
	var table Table
	for _, object := range objects {
		joint := b.Held(roles, object)
		for _, role := range roles {
			joint = joint.Minus(role.Rights(object))
		}
		if !joint.IsEmpty() {
			table = append(table, Row{Role: strings.Join(names, " + "), Object: object.Name, Rights: joint})
		}
	}
	return table
}

// UnderModule lists the wanted rights that a privileged module gives to each of the roles that may use it.
func UnderModule(module *bundle.Module, roles []*bundle.Role, objects []bundle.Object, wanted rights.Set) Table {
	var table Table
	for _, role := range roles {
		for _, object := range objects {
			if held := object.Kind.Rights().Intersect(wanted); module.Permits(role) && module.Covers(object) && !held.IsEmpty() {
				table = append(table, Row{Role: role.Name, Object: object.Name, Rights: held, Module: module.Name, hasRecords: object.Entity != nil})
			}
		}
	}
	return table
}

// Who lists the roles that hold a right on an object, then those that have it under a privileged module.
func Who(b *bundle.Bundle, right rights.Right, object bundle.Object) Table {
	var table Table
	wanted := rights.SetOf(right)
	for _, role := range b.Roles() {
		if role.Rights(object).Has(right) {
			table = append(table, rowsOf(role, object, wanted)...)
		}
	}
	for _, module := range b.Modules() {
		table = append(table, UnderModule(module, b.Roles(), []bundle.Object{object}, wanted)...)
	}
	return table
}

func rowsOf(role *bundle.Role, object bundle.Object, held rights.Set) Table {
	blank := Row{Role: role.Name, Object: object.Name, hasRecords: object.Entity != nil}
	if blank.Withheld = role.Withheld(object); blank.Withheld != "" {
		return Table{blank}
	}
	var table Table
	for right := range held.All() {
		operation := object.Kind.Operation(right)
		restrictions := slices.DeleteFunc(slices.Clone(role.Restrictions(object)), func(r *bundle.Restriction) bool {
			return !slices.Contains(r.Operations, operation)
		})
		at := slices.IndexFunc(table, func(row Row) bool { return slices.Equal(row.Restrictions, restrictions) })
		if at < 0 {
			at, table = len(table), append(table, blank)
			table[at].Restrictions = restrictions
		}
		table[at].Rights = table[at].Rights.With(right)
	}
	return table
}

// Records says in words which records the rights reach. It is blank for an object that has none.
func (r Row) Records() string {
	switch {
	case r.Withheld != "":
		return "none: " + r.Withheld
	case r.Module != "":
		return "all, under the module " + r.Module
	case len(r.Restrictions) == 0 && r.hasRecords:
		return "all"
	}
	parts := make([]string, len(r.Restrictions))
	for i, restriction := range r.Restrictions {
		parts[i] = "restricted by " + restriction.Name
		if restriction.Invalid != "" {
			parts[i] = "none: " + restriction.Name + " is invalid"
		}
		if len(restriction.Fields) > 0 {
			parts[i] += " (for " + strings.Join(restriction.Fields, ", ") + ")"
		}
	}
	return strings.Join(parts, "; ")
}
