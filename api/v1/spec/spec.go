// Package spec holds the specs of Rowgate's resources. It imports nothing from Kubernetes, so the compiler shares it.
package spec

type Entity struct {
	Name       string       `json:"name"`
	Subsystems []string     `json:"subsystems,omitempty"`
	Table      string       `json:"table,omitempty"`
	Key        *Key         `json:"key,omitempty"`
	Fields     []Field      `json:"fields,omitempty"`
	Sections   []Section    `json:"sections,omitempty"`
	Predefined []Predefined `json:"predefined,omitempty"`
}

type Key struct {
	Column string `json:"column,omitempty"`
	// Type is text (default), uuid, integer, or none for a Table.* without a single-column key.
	Type string `json:"type,omitempty"`
}

type Field struct {
	Name   string `json:"name"`
	Type   string `json:"type"`
	Column string `json:"column,omitempty"`
	// TypeColumn holds a composite's type name; it defaults to the column plus "_type".
	TypeColumn  string `json:"typeColumn,omitempty"`
	NullIsEmpty bool   `json:"nullIsEmpty,omitempty"`
	// Zoned marks a Date stored as timestamptz, which is read in UTC.
	Zoned   bool   `json:"zoned,omitempty"`
	Role    string `json:"role,omitempty"`
	Balance bool   `json:"balance,omitempty"`
}

type Section struct {
	Name             string  `json:"name"`
	Table            string  `json:"table,omitempty"`
	OwnerColumn      string  `json:"ownerColumn,omitempty"`
	LineNumberColumn string  `json:"lineNumberColumn,omitempty"`
	Fields           []Field `json:"fields,omitempty"`
}

type Predefined struct {
	Name string `json:"name"`
	Key  string `json:"key,omitempty"`
}

type SessionParameter struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	List    bool   `json:"list,omitempty"`
	Default *JSON  `json:"default,omitempty"`
	Query   string `json:"query,omitempty"`
}

// JSON is any JSON value, kept as written.
type JSON struct {
	Raw []byte `json:"-"`
}

// MarshalJSON returns the value as written.
func (j JSON) MarshalJSON() ([]byte, error) {
	if len(j.Raw) == 0 {
		return []byte("null"), nil
	}
	return j.Raw, nil
}

// UnmarshalJSON keeps a copy of the value.
func (j *JSON) UnmarshalJSON(raw []byte) error {
	j.Raw = append([]byte(nil), raw...)
	return nil
}

type Restriction struct {
	Object    string   `json:"object"`
	Rights    []string `json:"rights,omitempty"`
	Fields    []string `json:"fields,omitempty"`
	Condition string   `json:"condition"`
	Templates []string `json:"templates,omitempty"`
}

type Role struct {
	Name                   string   `json:"name,omitempty"`
	Grants                 []Grant  `json:"grants,omitempty"`
	Revoke                 []Revoke `json:"revoke,omitempty"`
	AttributesByDefault    *bool    `json:"attributesByDefault,omitempty"`
	IndependentChildRights bool     `json:"independentChildRights,omitempty"`
}

type Grant struct {
	Object       string   `json:"object,omitempty"`
	Subsystem    string   `json:"subsystem,omitempty"`
	Rights       []string `json:"rights"`
	Restrictions []string `json:"restrictions,omitempty"`
}

type Revoke struct {
	Object    string   `json:"object,omitempty"`
	Subsystem string   `json:"subsystem,omitempty"`
	Rights    []string `json:"rights"`
}

type RestrictionTemplate struct {
	Name       string   `json:"name"`
	Parameters []string `json:"parameters,omitempty"`
	Body       string   `json:"body"`
}

type PrivilegedModule struct {
	Name    string   `json:"name"`
	Roles   []string `json:"roles"`
	Objects []string `json:"objects"`
}
