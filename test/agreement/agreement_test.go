package agreement

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/api/v1/spec"
	"github.com/rowgate/rowgate/internal/rls/engine"
	"github.com/rowgate/rowgate/internal/rls/record"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/value"
	"github.com/rowgate/rowgate/test/backends"
)

// readRoles gives the session one to three roles, some with a rule for one field, and returns the fields to read.
func (c *trial) readRoles(entity *schema.Entity) []string {
	fields := []string{"Ref"}
	grant := spec.Grant{Object: entity.Name, Rights: []string{"Read"}}
	for i := range pick(c.dice, []int{1, 1, 1, 1, 1, 1, 2, 3}) {
		role := spec.Role{Name: fmt.Sprint("role-", i)}
		c.refuel()
		c.restrict(&role, grant, spec.Restriction{Condition: c.condition(entity)})
		if c.oneIn(8) {
			field := pick(c.dice, entity.Fields).Name
			c.refuel()
			c.restrict(&role, grant, spec.Restriction{Fields: []string{field}, Condition: c.condition(entity)})
			if !c.oneIn(4) {
				fields = append(fields, field)
			}
		}
		c.addRole(role)
	}
	return fields
}

func isDivisionByZero(e engine.Error) bool {
	return e.Code == engine.EvaluationError && strings.Contains(e.Message, value.ErrDivisionByZero.Error())
}

func TestEveryWayFindsTheSameRecords(t *testing.T) {
	forAll(t, func(t *testing.T, c *trial) (bool, error) {
		entity := c.keyedEntity()
		question := backends.Question{Entity: entity, Fields: c.readRoles(entity), Stored: c.world.data[entity], Tolerated: isDivisionByZero}
		for _, restriction := range c.resources.Restrictions {
			if err := printThenParse(restriction.Spec.Condition); err != nil {
				return false, err
			}
		}
		compiled, err := c.compile()
		if err != nil {
			return false, err
		}
		var want []string
		for i, backend := range c.backends {
			session, err := backend.Session(compiled, c.input)
			if err != nil {
				return false, err
			}
			for _, way := range backend.Ways() {
				got, err := way.Visible(t.Context(), session, question)
				if i == 0 {
					want = got
				}
				if err != nil || !slices.Equal(got, want) {
					return false, fmt.Errorf("%s: got %q, %v; in memory %q", way.Name, got, err, want)
				}
			}
		}
		return len(want) > 0 && len(want) < len(question.Stored), nil
	})
}

// In a write the record under test is not the stored one, so no filter can answer: checks are compared.
func TestWritesGetTheSameDecisions(t *testing.T) {
	forAll(t, func(t *testing.T, c *trial) (bool, error) {
		entity, right := c.keyedEntity(), c.word("Insert", "Update")
		role := spec.Role{Name: "writer"}
		c.refuel()
		c.restrict(&role, spec.Grant{Object: entity.Name, Rights: []string{right}}, spec.Restriction{Rights: []string{right}, Condition: c.condition(entity)})
		c.addRole(role)
		compiled, err := c.compile()
		if err != nil {
			return false, err
		}
		request := engine.CheckRequest{Target: engine.Target{Object: entity.Name, Right: right}, Items: c.writes(entity, right)}
		var want []bool
		for i, backend := range c.backends {
			session, err := backend.Session(compiled, c.input)
			if err != nil {
				return false, err
			}
			request.Related = backend.Related
			decisions, err := session.Check(t.Context(), request)
			got := make([]bool, len(decisions))
			for at, decision := range decisions {
				got[at] = decision.Allowed
			}
			if i == 0 {
				want = got
			}
			if err != nil || !slices.Equal(got, want) {
				return false, fmt.Errorf("%s on %s: got %+v, %v; in memory %v", right, backend.Name, decisions, err, want)
			}
		}
		return slices.Contains(want, true) && slices.Contains(want, false), nil
	})
}

func (c *trial) writes(entity *schema.Entity, right string) []engine.Item {
	var items []engine.Item
	for _, stored := range c.world.data[entity] {
		item := engine.Item{Record: record.AppendRecord(nil, entity, c.record(entity, stored.Values[entity.Ref.Index]))}
		if right == "Update" {
			item.Previous = record.AppendRecord(nil, entity, stored)
		}
		items = append(items, item)
	}
	return items
}
