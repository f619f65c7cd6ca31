package pipeline

import "selvage.dev/schema/common"

// The type of an argument or a result. Resolvers share types by name.
#Type: {
	// "UserDefined", an object, when absent.
	Kind?:        "UserDefined" | "ScalarType" | "CustomScalarType" | "EnumType"
	Name!:        string
	Description?: string

	// The members of an object.
	Fields?: [...#Field]

	// The members of an enum.
	AllowedValues?: [...common.#AllowedValue]
}

// An argument, or a member of an object.
#Field: {
	Name!:        string
	Description?: string
	Type!:        #Type
	Required?:    bool
	Array?:       bool
}

// A #Field that cannot be null.
#Required: #Field & {Required: true}

// What a resolver returns.
#Response: {
	Description?: string
	Type!:        #Type
	Required?:    bool
	Array?:       bool
}

#ScalarType: #Type & {Kind: "ScalarType"}
#EnumType: #Type & {Kind: "EnumType"}

ID: {Kind: "ScalarType", Name: "ID"}
String: {Kind: "ScalarType", Name: "String"}
Int: {Kind: "ScalarType", Name: "Int"}
Float: {Kind: "ScalarType", Name: "Float"}
Boolean: {Kind: "ScalarType", Name: "Boolean"}

Date: {Kind: "CustomScalarType", Name: "Date"}
DateTime: {Kind: "CustomScalarType", Name: "DateTime"}
Time: {Kind: "CustomScalarType", Name: "Time"}
Decimal: {Kind: "CustomScalarType", Name: "Decimal"}

// The filter that generated queries take for a string.
StringFilter: {
	Name: "StringFilter"
	Fields: [
		for name in ["eq", "ne", "contains", "regex"] {Name: name, Type: String},
		for name in ["in", "nin"] {Name: name, Type: String, Array: true},
	]
}

// The filter that generated queries take for a date.
DateFilter: {
	Name: "DateFilter"
	Fields: [
		for name in ["eq", "ne", "lt", "lte", "gt", "gte"] {Name: name, Type: Date},
		for name in ["in", "nin"] {Name: name, Type: Date, Array: true},
		{
			Name: "between"
			Type: {
				Name: "DateBetweenFilter"
				Fields: [for name in ["min", "max"] {Name: name, Type: Date, Required: true}]
			}
		},
	]
}
