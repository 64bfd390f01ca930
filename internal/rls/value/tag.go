package value

import "unique"

// Kind is the family of a value's type.
type Kind uint8

// The kinds of values. Absent marks a field that a record did not give, which is not the same as Null.
const (
	Absent Kind = iota
	Null
	Undefined
	Boolean
	Number
	String
	Date
	UUID
	Opaque
	Ref
	TypeOf
)

var kindNames = [...]string{
	"Absent", "Null", "Undefined", "Boolean", "Number", "String", "Date", "UUID", "Opaque", "Ref", "Type",
}

func (k Kind) String() string { return kindNames[k] }

// KeyType is how a table stores its key, and so how references to it are stored.
type KeyType uint8

// The types of keys.
const (
	TextKey KeyType = iota
	UUIDKey
	IntegerKey
)

func (k KeyType) String() string { return [...]string{"text", "uuid", "integer"}[k] }

// Tag is one concrete type: a primitive, or a reference to one table. Equal types have equal Tags.
// The zero Tag is that of an Absent value.
type Tag struct{ handle unique.Handle[tagInfo] }

type tagInfo struct {
	name string
	kind Kind
	key  KeyType
}

var (
	nullTag      = primitive(Null)
	undefinedTag = primitive(Undefined)
	booleanTag   = primitive(Boolean)
	numberTag    = primitive(Number)
	stringTag    = primitive(String)
	dateTag      = primitive(Date)
	typeOfTag    = primitive(TypeOf)

	primitiveTags = [...]Tag{
		Null: nullTag, Undefined: undefinedTag, Boolean: booleanTag, Number: numberTag, String: stringTag,
		Date: dateTag, UUID: primitive(UUID), Opaque: primitive(Opaque), TypeOf: typeOfTag,
	}
)

func primitive(kind Kind) Tag {
	return Tag{unique.Make(tagInfo{name: kindNames[kind], kind: kind})}
}

// PrimitiveTag returns the type of a kind's values. Absent and Ref have none and give the zero Tag.
func PrimitiveTag(kind Kind) Tag { return primitiveTags[kind] }

// RefTag returns the type of references to the named table.
func RefTag(name string, key KeyType) Tag {
	return Tag{unique.Make(tagInfo{name: name, kind: Ref, key: key})}
}

// Kind returns the family of the type.
func (t Tag) Kind() Kind {
	if t == (Tag{}) {
		return Absent
	}
	return t.handle.Value().kind
}

// Key returns the type of a reference's key, and TextKey for any other type.
func (t Tag) Key() KeyType {
	if t == (Tag{}) {
		return TextKey
	}
	return t.handle.Value().key
}

// Name returns "String", "Catalog.Firms" and so on: what the type column of a composite field holds.
func (t Tag) Name() string {
	if t == (Tag{}) {
		return kindNames[Absent]
	}
	return t.handle.Value().name
}

func (t Tag) String() string { return t.Name() }

// Empty returns the empty reference of the type, or a primitive type's zero: "", 0, false, the first date.
func (t Tag) Empty() Value { return Value{tag: t} }
