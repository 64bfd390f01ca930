package testenv

import (
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/rowgate/rowgate/api/v1/spec"
	"github.com/rowgate/rowgate/internal/rls/policy"
	"github.com/rowgate/rowgate/internal/rls/schema"
)

// Schema builds a schema from a YAML list of Entity specs, and fails the test on any diagnostic.
func Schema(t testing.TB, entities string) *schema.Schema {
	t.Helper()
	var specs []spec.Entity
	if err := yaml.UnmarshalStrict([]byte(entities), &specs); err != nil {
		t.Fatal(err)
	}
	resources := make([]policy.Resource[spec.Entity], len(specs))
	for i, entity := range specs {
		resources[i] = policy.Resource[spec.Entity]{Name: entity.Name, Spec: entity}
	}
	s, diagnostics := schema.Build(resources, nil)
	if len(diagnostics) > 0 {
		t.Fatal(diagnostics)
	}
	return s
}
