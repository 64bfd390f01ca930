package schema

// MemberNames returns the names of the table's fields and sections, for suggestions.
func (t *Table) MemberNames() []string {
	var members []string
	for _, field := range t.Fields {
		members = append(members, field.Name)
	}
	if t.Section == nil {
		for _, section := range t.Entity.Sections {
			members = append(members, section.Name)
		}
	}
	return members
}
