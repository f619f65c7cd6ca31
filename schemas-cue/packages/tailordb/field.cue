package tailordb

import "selvage.dev/schema/common"

#TypeString: "string"
#TypeUUID:   "uuid"
#TypeBool:   "boolean"

// 32 bits.
#TypeInt: "integer"

// Stored exactly, and a number in JSON.
#TypeFloat: "float"

// Stored exactly with Scale digits after the point, and text in JSON.
#TypeDecimal: "decimal"

// YYYY-MM-DD.
#TypeDate: "date"

// ISO 8601.
#TypeDateTime: "datetime"

// HH:MM.
#TypeTime: "time"

// One of AllowedValues.
#TypeEnum: "enum"

// An object whose members are Fields.
#TypeNested: "nested"

#Field: {
	// One of the #Type… constants, or another type's name, which makes the field a link.
	Type!:        string
	Description?: string

	Required?: bool
	Array?:    bool
	Index?:    bool
	Unique?:   bool

	// Marks a string for similarity search.
	Vector?: bool

	// The digits after the point of a decimal.
	Scale?: int & >=0 & <=12

	// The members of an enum.
	AllowedValues?: [...common.#AllowedValue]

	// The members of a nested object.
	Fields?: [string]: #Field

	// On a link: the sibling field that holds the id of the record it yields. A link has no column.
	SourceId?: string

	// On the field that holds the id, not on the link: the record must exist.
	ForeignKey?:     bool
	ForeignKeyType?: string

	// A unique field of ForeignKeyType; "id" when absent.
	ForeignKeyField?: string

	Serial?: #Serial | null
	Hooks?:  #Hooks

	// Run from the top, after the hooks.
	Validate?: [...#Validator]

	// The field's former name. Its values move, and clients may use that name while this stays.
	RenamedFrom?: string

	// Makes the new value of each stored one, `_value`, in a deploy that retypes the field. CEL, or
	// a common.#Script.
	Convert?: string | common.#Script

	// Gives a value to each record that lacks one, in a deploy that adds or requires the field.
	Backfill?: string | common.#Script

	// Why clients should stop using the field.
	Deprecated?: string
}

// Numbers new records. For an integer or a string.
#Serial: {
	Start!:    int & >=0
	MaxValue?: int

	// For a string: text with one of %d, %o, %x and %X, as in "PO-%05d".
	Format?: string
}

// A hook's result replaces whatever the caller sent. Give each event one hook.
#Hooks: {
	// CEL. `_value` is this field and `_value.name` another field of the record.
	CreateExpr?: string | null
	UpdateExpr?: string | null

	// JavaScript. `_value` is this field and `_data` the record.
	Create?: common.#Script | null
	Update?: common.#Script | null
}

// The action fires when the expression is true, so a Deny rule describes the bad case.
#Validator: {
	// CEL, or else Script.
	Expr?:   string
	Script?: common.#Script | null

	// Deny fails the write. Allow and Skip accept the value and end the list.
	Action!:       "deny" | "allow" | "skip"
	ErrorMessage?: string
}

// When the record was created.
CreatedAtField: #Field & {
	Type:  #TypeDateTime
	Index: true
	Hooks: CreateExpr: "now()"
}

// When the record was last updated; null until then.
UpdatedAtField: #Field & {
	Type:  #TypeDateTime
	Index: true
	Hooks: UpdateExpr: "now()"
}
