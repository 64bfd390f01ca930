package compile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/api/v1/spec"
	"github.com/rowgate/rowgate/internal/rls/bundle"
	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/names"
	"github.com/rowgate/rowgate/internal/rls/policy"
	"github.com/rowgate/rowgate/internal/rls/rights"
	"github.com/rowgate/rowgate/internal/rls/schema"
)

// role is a Role being compiled. A fault in its reporter voids all of it; lesser errors go through Aside.
type role struct {
	spec            spec.Role
	report          *policy.Reporter
	grants, revokes []clause
	rules           map[string]*bundle.StoredRule
	restrictions    []namedRestriction
	stored          bundle.StoredRole
}

// clause is one well-formed grant or revoke.
type clause struct {
	path     string
	selector bundle.Selector
	presence presence
	// rights are those of the clause before closure, and listed those of them that it names one by one.
	rights, listed rights.Set
}

func (c *compiler) addRoles(resources []policy.Resource[spec.Role]) []*role {
	c.roleClaims = make(policy.Claims, len(resources))
	roles := make([]*role, len(resources))
	for i, resource := range resources {
		r := &role{spec: resource.Spec, report: reporter(c, policy.KindRole, resource), rules: map[string]*bundle.StoredRule{}}
		r.stored = bundle.StoredRole{Resource: resource.Name, Name: cmp.Or(resource.Spec.Name, resource.Name)}
		c.roleClaims.Add(names.Fold(r.stored.Name), r.report)
		roles[i], c.result.roles[resource.Name], c.roleNames = r, r, append(c.roleNames, r.stored.Name)
	}
	for _, r := range roles {
		c.compileRole(r)
		c.document.Roles = append(c.document.Roles, r.stored)
		c.result.states[r.report.ID] = &r.stored
	}
	slices.SortStableFunc(c.document.Roles, func(x, y bundle.StoredRole) int { return strings.Compare(x.Name, y.Name) })
	return roles
}

func (c *compiler) compileRole(r *role) {
	name := r.stored.Name
	if name == "*" || name == "" || name != strings.TrimSpace(name) {
		r.report.Error(diag.Intrinsic, policy.CodeInvalidName, "spec.name", "%q cannot be a role's name", name)
	}
	c.checkClaim(c.roleClaims, names.Fold(name), name, r.report)
	r.stored.NoAttributesByDefault = r.spec.AttributesByDefault != nil && !*r.spec.AttributesByDefault
	r.stored.IndependentChildRights = r.spec.IndependentChildRights
	for i, grant := range r.spec.Grants {
		c.addGrant(r, policy.Item("spec.grants", i), grant)
	}
	for i, revoke := range r.spec.Revoke {
		c.addRevoke(r, policy.Item("spec.revoke", i), revoke)
	}
	r.checkContradictions()
	r.checkOverlaps()
	if r.report.Fault != "" {
		r.stored = bundle.StoredRole{Resource: r.stored.Resource, Name: name, Invalid: r.report.Fault}
		return
	}
	r.dropBroadGrantsOnUnknownRevoke()
	for _, key := range slices.Sorted(maps.Keys(r.rules)) {
		if rule := r.rules[key]; !rule.Grant.IsEmpty() || !rule.Revoke.IsEmpty() || rule.Withheld != "" {
			r.stored.Rules = append(r.stored.Rules, *rule)
		}
	}
	slices.Sort(r.stored.Restrictions)
}

func (r *role) rule(s bundle.Selector) *bundle.StoredRule {
	rule := r.rules[s.Key]
	if rule == nil {
		rule = &bundle.StoredRule{Object: s.Name, Subsystem: s.Subsystem}
		r.rules[s.Key] = rule
	}
	return rule
}

func (c *compiler) addGrant(r *role, path string, given spec.Grant) {
	for _, name := range given.Restrictions {
		c.depend(r.report.ID, policy.KindRestriction, name)
		if restriction := c.restrictions[name]; restriction != nil {
			restriction.named = true
		}
	}
	grant, ok := c.readClause(r.report, path, given.Object, given.Subsystem, given.Rights)
	if !ok {
		return
	}
	kind := grant.selector.Kind
	if kind != nil && kind.Public {
		r.report.Warn(diag.Intrinsic, policy.CodeNoEffect, path, "everyone may read an Enum, and it has no rights to grant")
	}
	grant.presence = c.locate(r.report.Aside(), grant.selectorPath(), grant.selector, "")
	r.grants = append(r.grants, grant)
	if grant.presence == present {
		granted := grant.rights
		if kind != nil {
			granted = kind.CloseGrant(granted)
		}
		rule := r.rule(grant.selector)
		rule.Grant = rule.Grant.Union(granted)
	}
	c.nameRestrictions(r, grant, given.Restrictions)
}

func (c *compiler) addRevoke(r *role, path string, given spec.Revoke) {
	revoke, ok := c.readClause(r.report, path, given.Object, given.Subsystem, given.Rights)
	if !ok {
		return
	}
	kind := revoke.selector.Kind
	if kind != nil && kind.Public {
		r.report.Error(diag.Intrinsic, policy.CodeUnknownRight, path, "everyone may read an Enum, and it has no rights to revoke")
	}
	revoke.presence = c.locate(r.report.Aside(), revoke.selectorPath(), revoke.selector, ", so this role's wildcard and subsystem grants are withheld")
	r.revokes = append(r.revokes, revoke)
	if revoke.presence == present {
		revoked := revoke.rights
		if kind != nil {
			revoked = kind.CloseRevoke(revoked)
		}
		rule := r.rule(revoke.selector)
		rule.Revoke = rule.Revoke.Union(revoked)
	}
}

// dropBroadGrantsOnUnknownRevoke keeps a misspelt revoke from leaving open what it was meant to close.
func (r *role) dropBroadGrantsOnUnknownRevoke() {
	unknown := false
	for _, revoke := range r.revokes {
		if revoke.presence == absent {
			unknown = true
			// attributesByDefault is the wildcard of attributes.
			r.stored.NoAttributesByDefault = r.stored.NoAttributesByDefault || revoke.selector.IsObject() && revoke.selector.Kind.Attribute
		}
	}
	if !unknown {
		return
	}
	for i, grant := range r.grants {
		if !grant.selector.IsObject() && grant.presence == present {
			r.rules[grant.selector.Key].Grant, r.grants[i].presence = rights.Set{}, absent
		}
	}
}

func (cl clause) selectorPath() string {
	if cl.selector.Subsystem != "" {
		return cl.path + ".subsystem"
	}
	return cl.path + ".object"
}

// readClause says whether the selector is well formed. Mistakes in the rights are reported either way.
func (c *compiler) readClause(report *policy.Reporter, path, object, subsystem string, rightNames []string) (cl clause, ok bool) {
	cl.path = path
	switch {
	case (object == "") == (subsystem == ""):
		report.Error(diag.Intrinsic, policy.CodeInvalidValue, path, "set exactly one of object and subsystem")
	case subsystem != "":
		cl.selector, ok = bundle.SubsystemSelector(subsystem), schema.CheckSubsystem(report, path+".subsystem", subsystem)
	default:
		cl.selector, ok = c.parseSelector(report, path+".object", object)
	}
	if len(rightNames) == 0 {
		report.Error(diag.Intrinsic, policy.CodeInvalidValue, path+".rights", `list at least one right, or "*"`)
	}
	possible := rightsOf(cl.selector)
	for i, name := range rightNames {
		right, known := rights.LookupRight(name)
		switch {
		case name == "*":
			cl.rights = rights.Every()
		case known && possible.Has(right):
			cl.rights, cl.listed = cl.rights.With(right), cl.listed.With(right)
		case known:
			report.Error(diag.Intrinsic, policy.CodeUnknownRight, policy.Item(path+".rights", i), "%s has no right %s%s", cl.selector, right, offer(possible))
		default:
			problem := diag.Problem{Code: policy.CodeUnknownRight, Message: "unknown right " + name}
			report.Unknown(policy.Item(path+".rights", i), problem, name, possible.Spellings())
		}
	}
	return cl, ok
}

func offer(possible rights.Set) string {
	const shortList = 8
	if possible.IsEmpty() || possible.Len() > shortList {
		return ""
	}
	return "; its rights are " + possible.String()
}

// kindsOf returns the kinds of the top-level objects that a selector may cover, or its own kind.
func kindsOf(s bundle.Selector) []*rights.Kind {
	switch {
	case s.Kind != nil:
		return []*rights.Kind{s.Kind}
	case s.Subsystem != "":
		return tableKinds
	}
	return allKinds
}

var (
	allKinds   = rights.Kinds()
	tableKinds = slices.DeleteFunc(rights.Kinds(), func(kind *rights.Kind) bool { return !kind.HasTable })
)

func rightsOf(s bundle.Selector) rights.Set {
	var possible rights.Set
	for _, kind := range kindsOf(s) {
		possible = possible.Union(kind.Rights())
		if kind.Public && s.Kind != nil {
			// People expect to grant Read on an Enum. That gets a warning of its own.
			possible = rights.Every()
		}
	}
	return possible
}

// checkContradictions finds a right that is named for an object while that object's own revoke takes it away.
func (r *role) checkContradictions() {
	revokes := map[string][]clause{}
	for _, revoke := range r.revokes {
		if key := revoke.selector.Key; revoke.selector.IsObject() && len(revokes[key]) < spec.MaxRights {
			revokes[key] = append(revokes[key], revoke)
		}
	}
	for _, grant := range r.grants {
		for _, revoke := range revokes[grant.selector.Key] {
			kind := grant.selector.Kind
			for right := range grant.listed.Intersect(kind.CloseRevoke(revoke.rights)).All() {
				chain := shortestChain(kind, rights.SetOf(right), revoke.rights)
				message := fmt.Sprintf("%s on %s is granted here and revoked by %s", right, grant.selector, revoke.path)
				if len(chain) > 1 {
					message = fmt.Sprintf("%s on %s needs %s, which %s revokes: %s", right, grant.selector, chain[len(chain)-1], revoke.path, describeChain(chain))
				}
				r.report.Error(diag.Intrinsic, policy.CodeContradiction, grant.path+".rights", "%s", message)
			}
		}
	}
}
