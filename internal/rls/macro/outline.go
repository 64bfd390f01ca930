package macro

import (
	"fmt"
	"strings"
)

// Outline describes the choices that are left, and with withText the text between them too. Two programs with the same
// outline give the same Variant for the same values.
func (p *Program) Outline(withText bool) string {
	var out strings.Builder
	p.root.outline(&out, withText)
	return out.String()
}

func (s sequence) outline(out *strings.Builder, withText bool) {
	var text strings.Builder
	flush := func() {
		fmt.Fprintf(out, "%q", text.String())
		text.Reset()
	}
	for _, part := range s {
		if part.piece != nil {
			if withText {
				text.WriteString(part.piece.text)
			}
			continue
		}
		flush()
		out.WriteString("[")
		for _, b := range part.branches {
			b.test.outline(out)
			out.WriteString("{")
			b.body.outline(out, withText)
			out.WriteString("}")
		}
		out.WriteString("]")
	}
	flush()
}

func (t *test) outline(out *strings.Builder) {
	fmt.Fprintf(out, "(%d %d %q", t.kind, t.can, t.text)
	for _, operand := range t.operands {
		operand.outline(out)
	}
	out.WriteString(")")
}
