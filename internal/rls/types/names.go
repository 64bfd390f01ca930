package types

import (
	"strings"

	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/names"
	"github.com/rowgate/rowgate/internal/rls/rights"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
)

// resolve finds the table that a path starts from, and the names that remain. It gives nil after a mistake.
func (c *checker) resolve(path []syntax.Name) (*binding, []syntax.Name) {
	if len(path) > 1 {
		if found := c.aliased(path[0]); found != nil {
			return found, path[1:]
		}
	}
	for level := c.scope; level != nil; level = level.parent {
		if found, stop := c.owner(level, path[0]); stop {
			return found, path
		}
	}
	if found, rest := c.namedByEntity(path); found != nil {
		return found, rest
	}
	c.fail(c.unknownName(path))
	return nil, nil
}

func (c *checker) findBinding(match func(*binding) bool) *binding {
	for level := c.scope; level != nil; level = level.parent {
		for _, b := range level.visible() {
			if match(b) {
				return b
			}
		}
	}
	return nil
}

func (c *checker) aliased(name syntax.Name) *binding {
	alias := names.Fold(name.Text)
	return c.findBinding(func(b *binding) bool { return b.alias == alias })
}

// owner finds the one table of a level that has a field. A table with a mistake might have it, which stops the search too.
func (c *checker) owner(level *scope, name syntax.Name) (found *binding, stop bool) {
	for _, b := range level.visible() {
		switch {
		case b.broken():
			stop = true
		case !b.has(name.Text):
		case found != nil:
			c.fail(ambiguousField(name, found, b))
			return nil, true
		default:
			found, stop = b, true
		}
	}
	if found == nil && !stop {
		return level.sectionOwnerHaving(name.Text)
	}
	return found, stop
}

// sectionOwnerHaving finds a section used as a source, whose owner has a field that no table of the level has.
func (s *scope) sectionOwnerHaving(name string) (*binding, bool) {
	for _, b := range s.visible() {
		if b.row != nil && b.row.ownerHas(name) {
			return b, true
		}
	}
	return nil, false
}

// namedByEntity reads `Kind.Name.Field` and `Name.Field`, for a table that was given no other alias.
func (c *checker) namedByEntity(path []syntax.Name) (found *binding, rest []syntax.Name) {
	found = c.findBinding(func(b *binding) bool {
		if b.row == nil || b.row.source.Table.Section != nil {
			return false
		}
		entity := b.row.source.Table.Entity
		short := names.Fold(shortName(entity))
		switch {
		case b.alias != "" && b.alias != short:
			return false
		case len(path) > 2 && c.Schema.Entity(joinNames(path[:2])) == entity:
			rest = path[2:]
		case len(path) > 1 && names.Fold(path[0].Text) == short:
			rest = path[1:]
		}
		return rest != nil
	})
	return found, rest
}

func (c *checker) unknownName(path []syntax.Name) diag.Problem {
	var candidates, titles []string
	c.findBinding(func(b *binding) bool {
		candidates = append(candidates, b.fieldNames()...)
		titles = append(titles, b.title)
		if len(path) > 1 && b.alias != "" {
			candidates = append(candidates, b.alias)
		}
		return false
	})
	if len(titles) == 1 {
		return unknownField(path[0], titles[0], candidates)
	}
	problem := problemf(codeUnknownField, diag.Conflict, path[0].At, "no table here has the field or alias %q", path[0].Text)
	return suggesting(problem, path[0].Text, candidates)
}

// entity finds the entity that the first two names of a path stand for. It gives nil after a mistake.
func (c *checker) entity(path []syntax.Name) *schema.Entity {
	if kind := rights.LookupKind(path[0].Text); len(path) < 2 || kind == nil || !kind.HasTable {
		c.fail(unknownKind(path[0]))
		return nil
	}
	name := joinNames(path[:2])
	entity := c.Schema.Entity(name)
	if entity == nil {
		c.fail(unknownEntity(diag.Span{Start: path[0].At.Start, End: path[1].At.End}, name, c.Schema))
	}
	return entity
}

// referenced lists the entities that a value of the type may refer to.
func (c *checker) referenced(typ schema.Type) []*schema.Entity {
	var entities []*schema.Entity
	for _, tag := range typ.Tags {
		if entity := c.Schema.Entity(tag.Name()); entity != nil {
			entities = append(entities, entity)
		}
	}
	return entities
}

func joinNames(path []syntax.Name) string {
	parts := make([]string, len(path))
	for at, name := range path {
		parts[at] = name.Text
	}
	return strings.Join(parts, ".")
}

// isOneOf reports whether name is one of the spellings, in any letter case.
func isOneOf(name string, spellings ...string) bool {
	name = names.Fold(name)
	for _, spelling := range spellings {
		if names.Fold(spelling) == name {
			return true
		}
	}
	return false
}

// shortName is an entity's name without its kind.
func shortName(entity *schema.Entity) string {
	_, short, _ := strings.Cut(entity.Name, ".")
	return short
}
