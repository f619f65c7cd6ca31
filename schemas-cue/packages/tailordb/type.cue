// Package tailordb describes types: their fields, hooks, validators and permissions.
//
// An optional flag is false when absent, and an optional text or list is empty.
package tailordb

// A namespace, which is a schema in PostgreSQL.
#Spec: {
	Kind:    "tailordb"
	Version: "v2"

	Namespace!: string
	Types?: [...#Type]

	Migration?: #Migration
}

// A history of the namespace's schema changes, with scripts that move its rows.
#Migration: {
	// Relative to the app's folder.
	Directory!: string

	// Whom scripts run as. The first machine user when absent.
	MachineUser?: string
}

// A table, and the GraphQL operations on it.
#Type: {
	Kind: "Type"

	// A capital letter, then letters and digits; at most 64.
	Name!:        string
	Description?: string

	// The type's former name. Its records move, and clients may use that name while this stays.
	RenamedFrom?: string

	// Hooks run in this order. Every type has an `id` already.
	Fields?: [string]: #Field

	// Indexes over several fields, by name.
	Indexes?: [string]: #Index

	// Attachments, by name.
	Files?: [string]: #File

	// GraphQL fields that lead to other records, by name.
	Relationships?: [string]: #Relationship

	Settings?: #Settings

	// Policies on records, and on the generated operations. Access needs both.
	Permission?: #Permission
	GqlPermission?: [...#GqlPolicy]

	// The older model: who may act on the type, and the lists that a new record starts with.
	TypePermission?:   #TypePermissions
	RecordPermission?: #RecordPermissions | null

	// The type belongs to another service, as State does to StateFlow.
	Extends?: bool

	// Accepted for older apps, and without effect.
	Directives?: [...#Directive]
}

#Settings: {
	// Adds the aggregate query.
	Aggregation?: bool

	// Adds the bulk mutations.
	BulkUpsert?: bool

	// Changes to records raise events for executors.
	PublishRecordEvents?: bool

	// Replaces the English plural in generated names.
	PluralForm?: string

	// The page size when a query asks for none; 100 when absent.
	DefaultQueryLimitSize?: int & >0

	// The most records in one bulk upsert; 1000 when absent.
	MaxBulkUpsertSize?: int & >0

	// Accepted for older apps. There are no draft records.
	Draft?: bool
}

#Index: {
	FieldNames!: [...string]
	Unique?: bool
}

#File: {
	Description?: string
}

// Yields the records of RefType whose RefField equals this record's SrcField.
#Relationship: {
	RefType!: string

	// "id" when absent.
	RefField?: string
	SrcField!: string

	// Yields a page of records rather than one.
	Array?:       bool
	Description?: string
}

#Directive: {
	Name!: string
	Args?: [...{name!: string, value!: string}]
}
