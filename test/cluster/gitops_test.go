package cluster

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	lua "github.com/yuin/gopher-lua"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	kstatus "sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	v1 "github.com/rowgate/rowgate/api/v1"
)

// sync does what Flux does with a commit: a server-side dry run of all of it, and only then the apply.
func (s *space) sync(stdin string, source ...string) (string, error) {
	apply := slices.Concat([]string{"apply", "--server-side", "--force-conflicts", "--field-manager=gitops"}, source)
	if output, err := s.try(stdin, append(apply, "--dry-run=server")...); err != nil {
		return output, err
	}
	return s.try(stdin, apply...)
}

func TestWholePolicySyncsIntoAnEmptyNamespaceWithoutDrift(t *testing.T) {
	e, _ := running(t)
	s := e.namespace(t)
	s.kubectl("", "apply", "--server-side", "--dry-run=server", "-k", "config/samples")
	if _, err := s.configMap(); len(s.list()) > 0 || !apierrors.IsNotFound(err) {
		t.Fatalf("the dry run left something behind: %v", err)
	}
	_, err := s.sync("", "-k", "config/samples")
	check(t, err)
	s.awaitSettled()

	before := s.versions()
	for _, object := range e.render(t, "config/samples") {
		live := s.get(object.GetKind(), object.GetName())
		if diff := cmp.Diff(object.Object["spec"], live.Object["spec"]); diff != "" || len(live.GetFinalizers())+len(live.GetLabels())+len(live.GetAnnotations()) > 0 {
			t.Errorf("%s has drifted: %s\n%v", object.GetName(), diff, live.Object["metadata"])
		}
	}
	_, err = s.sync("", "-k", "config/samples")
	check(t, err)
	if written := changed(before, s.versions()); len(written) > 0 {
		t.Errorf("a second sync changed %v", written)
	}
}

func TestOneCommitChangesAnEntityAndItsRestriction(t *testing.T) {
	e, _ := running(t)
	s := e.withSamples(t)
	commit := ownCustomers("WHERE Seller = &CurrentUser") +
		resource("Entity", "customers", fmt.Sprintf(customersWithout, "Seller, type: Catalog.Users}, {name: Manager, type: Catalog.Users"))
	output, err := s.sync(commit, "-f", "-")
	if err == nil {
		t.Fatalf("without the label the dry run passed: %s", output)
	}
	wantText(t, output, warnLabel)

	s.kubectl("", "label", "namespace", s.name, warnLabel)
	_, err = s.sync(commit, "-f", "-")
	check(t, err)
	if result := s.awaitBundle(); len(result.Diagnostics) > 0 {
		t.Error(result.Diagnostics)
	}
	s.awaitReason("Restriction", "own-customers", v1.ReasonPublished)
}

func TestPruningRevokesAndSparesTheBundle(t *testing.T) {
	e, _ := running(t)
	s := e.namespace(t)
	prune := []string{"apply", "--prune", "--all", "--prune-allowlist=access.rowgate.io/v1/Role", "--prune-allowlist=core/v1/ConfigMap", "-f", "-"}
	role := func(name string) string {
		return resource("Role", name, "grants: [{object: Report.Sales, rights: [View]}]")
	}
	s.kubectl(role("kept")+role("dropped"), prune...)
	s.awaitSettled()

	output := s.kubectl(role("kept"), prune...)
	s.awaitSettled()
	if b := s.published(); b.Role("dropped") != nil || b.Role("kept") == nil || strings.Contains(output, "configmap") {
		t.Errorf("%s\n%s", output, b.Summary())
	}
}

func TestDeletingTheNamespaceMeetsNoResistance(t *testing.T) {
	e, operator := running(t)
	s, other := e.withSamples(t), e.namespace(t)
	s.kubectl("", "delete", "namespace", s.name, "--wait=false")
	// In the order that is hardest: the bundle goes while its resources are still there.
	s.kubectl("", "delete", "configmap", "rowgate-bundle")
	s.empty()
	s.kubectl(fmt.Sprintf(`{"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": %q}}`, s.name),
		"replace", "--raw", "/api/v1/namespaces/"+s.name+"/finalize", "-f", "-")

	other.apply(resource("Role", "a", ""))
	other.awaitSettled()
	s.eventually(func() error {
		metrics, err := operator.Metrics()
		if err == nil && strings.Contains(metrics, s.name) {
			err = fmt.Errorf("the metrics still name %s", s.name)
		}
		return err
	})
	if _, err := s.configMap(); !apierrors.IsNotFound(err) || len(s.list()) > 0 || strings.Contains(operator.Log(), `"level":"ERROR"`) {
		t.Errorf("something is left, or the operator complained: %v", err)
	}
}

func TestKstatusAndArgoAgreeOnEachState(t *testing.T) {
	e, operator := running(t)
	s := e.withSamples(t)
	s.wantHealth("Role", "manager", kstatus.CurrentStatus, "Healthy")

	late := operator.delay(t, "write /status")
	s.apply(restriction("unused", "Catalog.Users", "WHERE FALSE"), ownCustomers("WHERE Manager = &Nobody"))
	if got := s.status("Restriction", "unused").ObservedGeneration; got != -1 {
		t.Errorf("observedGeneration starts at %d", got)
	}
	s.wantHealth("Restriction", "unused", kstatus.InProgressStatus, "Progressing")
	s.wantHealth("Restriction", "own-customers", kstatus.InProgressStatus, "Progressing")
	late.open()

	s.awaitReason("Restriction", "unused", v1.ReasonPublishedWithWarnings)
	s.wantHealth("Restriction", "unused", kstatus.CurrentStatus, "Healthy")
	s.awaitReason("Restriction", "own-customers", v1.ReasonMissingDependency)
	s.wantHealth("Restriction", "own-customers", kstatus.InProgressStatus, "Progressing")

	s.apply(resource("Entity", "customers", fmt.Sprintf(customersWithout, "Description, type: String")))
	wantText(t, s.awaitReason("Restriction", "own-invoices", v1.ReasonInvalid), "spec.condition:1:16", "Manager")
	s.wantHealth("Restriction", "own-invoices", kstatus.FailedStatus, "Degraded")
	s.awaitEvent("own-invoices", v1.ReasonInvalid)

	s.kubectl("", "apply", "--server-side", "--force-conflicts", "-k", "config/samples")
	s.awaitSettled()
	s.wantHealth("Restriction", "own-invoices", kstatus.CurrentStatus, "Healthy")
}

func (s *space) get(kind, name string) *unstructured.Unstructured {
	s.t.Helper()
	object := &unstructured.Unstructured{}
	object.SetGroupVersionKind(v1.GroupVersion.WithKind(kind))
	check(s.t, s.client.Get(s.t.Context(), client.ObjectKey{Namespace: s.name, Name: name}, object))
	return object
}

// wantHealth asks kstatus, which Flux uses, and the Argo CD sample's script.
func (s *space) wantHealth(kind, name string, flux kstatus.Status, argo string) {
	s.t.Helper()
	object := s.get(kind, name)
	result, err := kstatus.Compute(object)
	check(s.t, err)
	if health := argoHealth(s.t, object); result.Status != flux || health != argo {
		s.t.Errorf("%s is %s and %s, want %s and %s: %v", name, result.Status, health, flux, argo, object.Object["status"])
	}
}

func argoHealth(t testing.TB, object *unstructured.Unstructured) string {
	t.Helper()
	var patch struct{ Data map[string]string }
	check(t, yaml.Unmarshal(read(t, "config/gitops/argocd/health.yaml"), &patch))
	var customizations map[string]map[string]string
	check(t, yaml.Unmarshal([]byte(patch.Data["resource.customizations"]), &customizations))

	// Argo CD runs the script in this interpreter, without most of the standard library.
	state := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer state.Close()
	lua.OpenBase(state)
	state.SetGlobal("obj", toLua(state, object.Object))
	check(t, state.DoString(customizations["access.rowgate.io/*"]["health.lua"]))
	return state.GetField(state.Get(-1), "status").String()
}

func toLua(state *lua.LState, value any) lua.LValue {
	table := state.NewTable()
	switch value := value.(type) {
	case map[string]any:
		for key, item := range value {
			table.RawSetString(key, toLua(state, item))
		}
	case []any:
		for _, item := range value {
			table.Append(toLua(state, item))
		}
	case int64:
		return lua.LNumber(value)
	default:
		return lua.LString(fmt.Sprint(value))
	}
	return table
}
