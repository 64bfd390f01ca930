package onec

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/api/v1/spec"
	"github.com/rowgate/rowgate/internal/rls/names"
	"github.com/rowgate/rowgate/internal/rls/policy"
	"github.com/rowgate/rowgate/internal/rls/rights"
)

// anyElement is what a fixed array may hold: 1C does not record the type of its elements.
var anyElement = []string{anyRef, "Boolean", "Date", "Number", "String", "UUID"}

func (c *conversion) convertParameters() {
	for _, object := range c.byKind["SessionParameter"] {
		parameter := spec.SessionParameter{Name: object.Name, Type: c.typeText(object.Types)}
		if slices.Contains(object.Types, "FixedArray") {
			parameter.Type, parameter.List = c.typeText(anyElement), true
		}
		c.addParameter(parameter)
	}

	mentioned := c.mentionedParameters()
	for _, option := range c.byKind["FunctionalOption"] {
		if !mentioned[names.Fold(option.Name)] || c.object("SessionParameter."+option.Name) != nil {
			continue
		}
		location := option.Property("Location")
		parameter := spec.SessionParameter{Name: option.Name, Type: c.typeText(c.typesAt(location))}
		if constant := c.object(location); constant != nil && strings.HasPrefix(location, "Constant.") {
			table := c.entity(rights.LookupKind("Constant"), constant.Name).Spec.Name
			parameter.Query = "SELECT C." + c.standardName(constant.Kind, "Value") + " FROM " + table + " AS C"
		}
		c.options = append(c.options, option.Name)
		c.addParameter(parameter)
	}
}

func (c *conversion) addParameter(parameter spec.SessionParameter) {
	c.parameters = append(c.parameters, policy.Resource[spec.SessionParameter]{Name: c.parameterNames.Name(parameter.Name), Spec: parameter})
}

// declareParameter makes sure that a session parameter on which a role has rights exists.
// It fails if a functional option has the name, since the rights would then be on that.
func (c *conversion) declareParameter(name string) bool {
	same := func(other string) bool { return strings.EqualFold(name, other) }
	if !slices.ContainsFunc(c.parameters, func(p policy.Resource[spec.SessionParameter]) bool { return same(p.Spec.Name) }) {
		c.report.Addf(missingObjects, "SessionParameter.%s", name)
		c.addParameter(spec.SessionParameter{Name: name, Type: opaque})
	}
	return !slices.ContainsFunc(c.options, same)
}

// mentionedParameters returns the folded names that follow an ampersand in any condition or template.
func (c *conversion) mentionedParameters() map[string]bool {
	mentioned := map[string]bool{}
	note := func(text string) {
		for _, name := range markedNames(text, '&') {
			mentioned[name] = true
		}
	}
	for _, template := range c.templates.list {
		note(template.Spec.Body)
	}
	for _, role := range c.source.Roles {
		for _, object := range role.Objects {
			for _, right := range object.Rights {
				for _, restriction := range right.Restrictions {
					note(restriction.Condition)
				}
			}
		}
	}
	return mentioned
}
