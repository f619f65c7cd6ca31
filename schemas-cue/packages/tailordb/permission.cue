package tailordb

import "selvage.dev/schema/common"

#Permit: {
	Allow: "allow"
	Deny:  "deny"

	// For validators only.
	Skip: "skip"

	// The absence of a choice, which no rule accepts.
	Unspecified: "unspecified"
}

// An action needs a matching policy that allows it, and none that denies it.
#Permission: {
	Create?: [...#Policy]
	Read?: [...#Policy]
	Update?: [...#Policy]
	Delete?: [...#Policy]
}

#Policy: {
	// All must hold. An empty list matches everyone, signed in or not.
	Conditions!: [...#Condition]

	// Allow when absent.
	Permit?:      "allow" | "deny"
	Description?: string
}

// A policy on the generated GraphQL operations. Its conditions see only the user.
#GqlPolicy: {
	Actions!: [...("all" | "create" | "read" | "update" | "delete" | "aggregate" | "bulkUpsert")]

	// All must hold. An empty list matches everyone, signed in or not.
	Conditions!: [...#Condition]

	// Allow when absent.
	Permit?:      "allow" | "deny"
	Description?: string
}

#Condition: {
	Left!:     #Operand
	Operator!: "=" | "!=" | "in" | "not in" | "hasAny" | "not hasAny"
	Right!:    #Operand
}

// Give exactly one key.
#Operand: {
	// "id", "_loggedIn" or an attribute's name.
	UserField?: string

	// For Create, Read and Delete.
	RecordField?: string

	// For Update: the record before and after.
	OldRecordField?: string
	NewRecordField?: string

	Value?: common.#Literal
}

// The Id of a grant to any caller, signed in or not.
#Everyone: "everyone"

// The Id of a grant to any caller who is signed in.
#LoggedInUser: "loggedinUser"

// The Id of a grant to whoever created the record.
#CreatorUser: "creatoruser"

// An entry of the older model. The caller must hold every id, as own id or as an attribute.
#Grant: {
	Id?: string
	Ids?: [...string]
	Permit!: "allow" | "deny"
}

// An action needs a matching grant that allows it, and none that denies it.
#TypePermissions: {
	Create?: [...#Grant] | null
	Read?: [...#Grant] | null
	Update?: [...#Grant] | null
	Delete?: [...#Grant] | null

	// Who may change a record's own lists. It implies none of the others.
	Admin?: [...#Grant] | null
}

// The lists that a new record starts with. Create and Admin have no effect here.
#RecordPermissions: #TypePermissions
