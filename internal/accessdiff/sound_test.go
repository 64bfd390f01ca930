package accessdiff_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/internal/accessdiff"
	"github.com/rowgate/rowgate/internal/rls/bundle"
	"github.com/rowgate/rowgate/internal/rls/engine"
)

// slots are the resources of a small policy, each with the forms that it may take.
var slots = map[string][]string{
	"Restriction own": {
		"{object: Table.Orders, condition: Author = &Me}", "{object: Table.Orders, condition: Author = &Me AND Total < 100}",
		"{object: Table.Orders, condition: Total < 100}", "{object: Table.Orders, rights: [Update], condition: Total < 100}",
		"{object: Table.Orders, condition: Author = &Me OR Total < 100}", "{object: Table.Orders, condition: Nope}", "-",
		"{object: Table.Orders, condition: '#If &Strict #Then #Mine(\"Author\") #EndIf'}",
		"{object: Table.Orders, condition: '#If &Strict #Then #Mine(\"Author\") #Else Total < 100 #EndIf'}",
		"{object: Table.Orders, condition: Author.Boss = VALUE(Table.Users.Robot)}",
	},
	"Restriction pay": {
		"{object: Table.Orders, fields: [Total], condition: 'FALSE'}", "{object: Table.Orders, fields: [Total], condition: 'TRUE'}",
		"{object: Table.Orders, fields: [Author], condition: Total < 100}", "{object: Table.Orders, rights: [Read], condition: Total < 100}",
	},
	"RestrictionTemplate mine": {`{name: Mine, parameters: [F], body: "#F = &Me"}`, `{name: Mine, parameters: [F], body: "#F = &Me AND Total > 50"}`, "-"},
	"SessionParameter strict":  {"{name: Strict, type: Boolean}", "{name: Strict, type: Boolean, default: true}", "{name: Strict, type: Boolean, default: false}"},
	"Entity users": {
		"{name: Table.Users, fields: [{name: Boss, type: Table.Users}], predefined: [{name: Robot, key: u1}]}",
		"{name: Table.Users, subsystems: [Sales], fields: [{name: Boss, type: Table.Users}], predefined: [{name: Robot, key: u2}]}",
	},
	"Role clerk": {
		"{grants: [{subsystem: Sales, rights: [Edit], restrictions: [own]}]}", "{grants: [{object: Table.Orders, rights: [View], restrictions: [own, pay]}]}",
		"{grants: [{object: '*', rights: ['*'], restrictions: [pay]}], revoke: [{subsystem: Sales, rights: [Update]}]}",
		"{attributesByDefault: false, grants: [{object: 'Table.*', rights: [Edit], restrictions: [own]}]}",
		"{grants: [{object: Table.Orders, rights: [Update], restrictions: [own]}]}", "-",
	},
	"Role guest":         {"{}", "{independentChildRights: true}", "{grants: [{object: Table.Orders, rights: [Read], restrictions: [pay]}]}", "{grants: [{object: '*', rights: [Raed]}]}"},
	"PrivilegedModule m": {"-", "{name: M, roles: [clerk], objects: [Table.Orders]}", "{name: M, roles: ['*'], objects: [Table.Users]}"},
}

// allowed lists what the real evaluator allows, out of a fixed set of requests.
func allowed(t *testing.T, b *bundle.Bundle) map[string]bool {
	var items []engine.Item
	for _, record := range []string{`"u1", "Total": 10`, `"u1", "Total": 70`, `"u1", "Total": 500`, `"u2", "Total": 10`, `"u2", "Total": 500`} {
		raw := []byte(`{"Ref": "o", "Author": ` + record + `}`)
		items = append(items, engine.Item{Record: raw, Previous: raw})
	}
	related := []byte(`{"Table.Users": [{"Ref": "u1", "Boss": "u2"}, {"Ref": "u2", "Boss": "u1"}]}`)
	targets := []engine.Target{
		{Object: "Table.Orders", Right: "Read"}, {Object: "Table.Orders", Right: "Read", Fields: []string{"Total"}},
		{Object: "Table.Orders", Right: "Read", Fields: []string{"Author"}}, {Object: "Table.Orders", Right: "Edit"},
		{Object: "Table.Orders", Right: "Delete", Module: "M"}, {Object: "Table.Users", Right: "Read"}, {Object: "Table.Users", Right: "Delete", Module: "M"},
		{Object: "Table.Orders.Attribute.Total", Right: "Edit"}, {Object: "Table.Users.Command.Print", Right: "View"}, {Object: "Report.R", Right: "Use"},
	}
	answers := map[string]bool{}
	e := engine.New(b, engine.Options{Logger: slog.New(slog.DiscardHandler)})
	for _, roles := range [][]string{{"clerk"}, {"guest"}, {"clerk", "guest"}} {
		for p, parameters := range []map[string]json.RawMessage{{}, {"Me": []byte(`"u1"`)}, {"Me": []byte(`"u1"`), "Strict": []byte("false")}} {
			session, err := e.NewSession(engine.SessionInput{Roles: roles, Parameters: parameters})
			if err != nil {
				t.Fatal(err)
			}
			for _, target := range targets {
				decisions, err := session.Check(t.Context(), engine.CheckRequest{Target: target, Items: items, Related: related})
				if err != nil {
					t.Fatal(err)
				}
				for i, decision := range decisions {
					answers[fmt.Sprint(roles, p, target, i)] = decision.Allowed
				}
			}
		}
	}
	return answers
}

func TestAChangeThatPassesAllowsNothingNew(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	heads := slices.Sorted(maps.Keys(slots))
	pick := func(head string) string { return head + ": " + slots[head][random.IntN(len(slots[head]))] + "\n" }
	passed := 0
	for range 1000 {
		var start strings.Builder
		for _, head := range heads {
			start.WriteString(pick(head))
		}
		change := pick(heads[random.IntN(len(heads))]) + pick(heads[random.IntN(len(heads))])
		before, after := compiled(t, start.String()), compiled(t, start.String(), change)
		report := accessdiff.Compare(before, after)
		if report.Widens() || before.Digest() == after.Digest() {
			continue
		}
		passed++
		was := allowed(t, before)
		for request, is := range allowed(t, after) {
			if is && !was[request] {
				t.Fatalf("%s is now allowed, after\n%sin\n%sbut the report is: %s", request, change, start.String(), reportText(t, report))
			}
		}
	}
	if passed < 150 {
		t.Errorf("only %d changes passed, which tests too little", passed)
	}
}
