package protocol

import (
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/internal/rls/engine"
)

// Describe writes an explanation for a person: its summary, then a line for each step. It gives "" for nil.
func Describe(explanation *engine.Explanation) string {
	if explanation == nil {
		return ""
	}
	if len(explanation.Steps) == 1 && explanation.Steps[0].Text != "" {
		return explanation.Summary // which says all that the step would
	}
	var text strings.Builder
	text.WriteString(explanation.Summary)
	for _, step := range explanation.Steps {
		fmt.Fprintf(&text, "\n  role %s", step.Role)
		if step.Restriction != "" {
			fmt.Fprintf(&text, ", restriction %s", step.Restriction)
		}
		if step.Line > 0 {
			fmt.Fprintf(&text, " at %d:%d", step.Line, step.Column)
		}
		if step.Record == "previous" {
			text.WriteString(", on the previous record")
		}
		fmt.Fprintf(&text, ": %s", step.Outcome)
		for _, detail := range []string{step.Text, step.Reason} {
			if detail != "" {
				fmt.Fprintf(&text, ": %s", strings.Join(strings.Fields(detail), " "))
			}
		}
	}
	return text.String()
}
