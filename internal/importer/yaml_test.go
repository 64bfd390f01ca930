package importer

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/rowgate/rowgate/api/v1/spec"
)

func TestManifestLayout(t *testing.T) {
	got, err := Manifest(
		Document{Kind: "Entity", Name: "1c", Comment: "One\n\ntwo\rkind: Role", Spec: spec.Entity{
			Name: "Справочник.Фирмы", Key: &spec.Key{Type: "uuid"}, Fields: []spec.Field{{Name: "No", Type: "Catalog.* | Date", Zoned: true}},
			Sections: []spec.Section{{Name: "Items", Fields: []spec.Field{{Name: "A", Type: "Number"}}}},
		}},
		Document{Kind: "Restriction", Name: "own", Spec: spec.Restriction{Object: "*", Rights: []string{"Read"}, Condition: "WHERE a \n\tOR b"}},
	)
	want := `# One
#
# two kind: Role
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: "1c"
spec:
  name: Справочник.Фирмы
  key: {type: uuid}
  fields:
  - {name: "No", type: Catalog.* | Date, zoned: true}
  sections:
  - name: Items
    fields:
    - {name: A, type: Number}
---
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata:
  name: own
spec:
  object: "*"
  rights: [Read]
  condition: |-
` + "    WHERE a \n    \tOR b\n"
	if err != nil || string(got) != want {
		t.Errorf("got %v\n%s", err, got)
	}
}

func TestAnyTextSurvivesKubectlsParser(t *testing.T) {
	pieces := []string{" ", "  ", "\t", "\n", "\n\n", "\r", "a", "Я", "no", "1", "#", ": ", "- ", "---", "...", `"`, "'", `\`,
		"|", "*", ",", "]", "}", "\u00a0", "\u0085", "\u2028", "\ufeff", "\x7f", "😀", "null", "~"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		var text strings.Builder
		for range random.IntN(6) {
			text.WriteString(pieces[random.IntN(len(pieces))])
		}
		want := spec.Restriction{Object: text.String(), Fields: []string{text.String()}, Condition: text.String(), Templates: []string{"last"}}
		manifest, err := Manifest(Document{Kind: "Restriction", Name: "r", Comment: text.String(), Spec: want})
		var got struct{ Spec spec.Restriction }
		if err == nil {
			err = yaml.Unmarshal(manifest, &got)
		}
		if err != nil || !reflect.DeepEqual(got.Spec, want) {
			t.Fatalf("%q came back as %q, %v:\n%s", text.String(), got.Spec, err, manifest)
		}
	}
}
