package rights

import (
	_ "embed" // for rights.txt
	"strings"

	"github.com/rowgate/rowgate/internal/rls/names"
)

//go:embed rights.txt
var tableText string

var table = readTable(tableText)

type rightFacts struct {
	english, russian string
	operation        Operation
	requires         []string
}

type factTable struct {
	rights                  []rightFacts
	rightByName             map[string]Right
	every                   Set
	operations              [len(operationNames)]Right
	groups                  map[string]Set
	kinds, children         []*Kind
	kindByName, childByName map[string]*Kind
}

// readTable panics on a malformed table: the text is part of the program, so any test finds the mistake.
func readTable(text string) *factTable {
	t := &factTable{
		rights:      []rightFacts{{}},
		rightByName: map[string]Right{},
		groups:      map[string]Set{},
		kindByName:  map[string]*Kind{},
		childByName: map[string]*Kind{},
	}
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if len(words) == 0 || words[0] == "#" {
			continue
		}
		switch words[0] {
		case "right":
			t.addRight(words[1], words[2], words[3], words[4:])
		case "group":
			t.groups["@"+words[1]] = t.set(words[2:]...)
		case "kind":
			t.kinds = append(t.kinds, t.newKind(words[1:], t.kindByName))
		case "child":
			kind := t.newKind(words[1:], t.childByName)
			kind.Child = true
			t.children = append(t.children, kind)
		default:
			panic("rights.txt: unknown line " + line)
		}
	}
	return t
}

func (t *factTable) addRight(english, russian, operation string, requires []string) {
	right := Right(len(t.rights))
	facts := rightFacts{english: english, russian: russian, requires: requires}
	for i, name := range operationNames {
		if name == operation {
			facts.operation = Operation(i)
		}
		if name == english {
			t.operations[i] = right
		}
	}
	t.rights = append(t.rights, facts)
	t.every = t.every.With(right)
	for _, name := range []string{english, russian, names.Fold(english), names.Fold(russian)} {
		t.rightByName[name] = right
	}
}

func (t *factTable) set(words ...string) Set {
	var set Set
	for _, word := range words {
		if group, ok := t.groups[word]; ok {
			set = set.Union(group)
		} else if right, ok := t.rightByName[word]; ok {
			set = set.With(right)
		} else {
			panic("rights.txt: unknown right " + word)
		}
	}
	return set
}

func (t *factTable) newKind(words []string, index map[string]*Kind) *Kind {
	kind := &Kind{Name: words[0], Russian: words[1], direct: make([]Set, len(t.rights)), required: make([]Set, len(t.rights))}
	for _, name := range []string{kind.Name, kind.Russian, names.Fold(kind.Name), names.Fold(kind.Russian)} {
		index[name] = kind
	}
	for trait := range strings.SplitSeq(words[2], ",") {
		kind.setTrait(trait)
	}
	exceptions := map[string]Set{}
	for _, word := range words[3:] {
		if right, requirement, ok := strings.Cut(word, "/"); ok {
			exceptions[right] = exceptions[right].Union(t.set(requirement))
		} else {
			kind.rights = kind.rights.Union(t.set(word))
		}
	}
	for right := range kind.rights.All() {
		facts := t.rights[right]
		kind.direct[right] = t.set(facts.requires...).Intersect(kind.rights).Minus(exceptions["!"+facts.english])
	}
	for right := range kind.rights.All() {
		kind.required[right] = kind.reach(right)
	}
	return kind
}

func (k *Kind) reach(right Right) Set {
	reached := SetOf(right)
	for next := range k.direct[right].All() {
		reached = reached.Union(k.reach(next))
	}
	return reached
}

func (k *Kind) setTrait(trait string) {
	switch trait {
	case "table":
		k.HasTable = true
	case "key":
		k.HasKey = true
	case "public":
		k.Public = true
	case "attribute":
		k.Attribute = true
	case "perFieldRead":
		k.PerFieldRead = true
	case "dimensions":
		k.ConditionFields = Dimensions
	case "balanceDimensions":
		k.ConditionFields = BalanceDimensions
	case "-":
	default:
		panic("rights.txt: unknown trait " + trait)
	}
}
