package rights

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func set(t *testing.T, text string) Set {
	t.Helper()
	var s Set
	if err := s.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestClosure(t *testing.T) {
	for _, c := range [][3]string{
		{"Catalog", "+Edit", "Read Update View Edit"},
		{"Catalog", "+InteractiveDeleteMarked", "Read Delete View InteractiveDeleteMarked"},
		{"Document", "+InteractivePostingRegular", "Read Update Posting View Edit InteractivePosting InteractivePostingRegular"},
		{"Catalog", "+ReadDataHistory", "Read ReadDataHistory"},
		{"ChartOfAccounts", "+ReadDataHistory", "ReadDataHistory"},
		{"InformationRegister", "+UpdateDataHistoryOfMissingData", "Read ReadDataHistory UpdateDataHistory UpdateDataHistoryOfMissingData"},
		{"Report", "+View", "Use View"},
		{"Report", "+Read", ""},
		{"Configuration", "+Administration", "Administration DataAdministration"},
		{"Table", "-Update", "Update Edit InteractiveInsert InteractiveDelete"},
		{"AccumulationRegister", "-Read", "Read Update View Edit"},
	} {
		kind, given := LookupKind(c[0]), set(t, c[1][1:])
		got := kind.CloseGrant(given)
		if c[1][0] == '-' {
			got = kind.CloseRevoke(given)
		}
		if got != set(t, c[2]) {
			t.Errorf("%s %s: got %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestGrantsAndRevokesMirrorEachOther(t *testing.T) {
	for _, kind := range slices.Concat(Kinds(), ChildKinds()) {
		for a := range kind.Rights().All() {
			for b := range kind.Rights().All() {
				requires := kind.CloseGrant(SetOf(a)).Has(b)
				if requires != kind.CloseRevoke(SetOf(b)).Has(a) || requires != (kind.Chain(a, b) != nil) {
					t.Errorf("%s: %s and %s disagree", kind.Name, a, b)
				}
			}
		}
	}
}

func TestChainIsShortest(t *testing.T) {
	from, _ := LookupRight("InteractiveInsert")
	if got := fmt.Sprintf("%v", LookupKind("Document").Chain(from, Read.Right())); got != "[InteractiveInsert Insert Read]" {
		t.Error(got)
	}
}

func TestNamesInBothLanguages(t *testing.T) {
	kind := LookupKind("дОКУМЕНТ")
	right, ok := kind.Right("ПРОВЕДЕНИЕ")
	if kind != LookupKind("document") || !ok || right.String() != "Posting" || kind.Operation(right) != Update {
		t.Errorf("got %v, %v", kind, right)
	}
	if _, ok := LookupKind("Catalog").Right("Posting"); ok {
		t.Error("a catalog cannot be posted")
	}
	if got := fmt.Sprintf("%v %v", LookupKind("Constant").Restrictable(), LookupKind("Enum").Restrictable()); got != "[Read Update] []" {
		t.Error(got)
	}
}

func TestEveryRightFitsASetAndItsText(t *testing.T) {
	if Every().Len() != len(table.rights)-1 {
		t.Fatalf("a Set holds %d of %d rights", Every().Len(), len(table.rights)-1)
	}
	for right := range Every().All() {
		others := Every().Minus(SetOf(right))
		text, _ := others.MarshalText()
		if set(t, string(text)) != others || slices.Contains(strings.Fields(string(text)), right.String()) {
			t.Errorf("without %s: %s", right, text)
		}
	}
}
