package types

import (
	"selvage.dev/schema/tailordb"

	"example.com/purchasing/access"
)

User: tailordb.#Type & {
	Name:        "User"
	Description: "A member of staff."
	Fields: {
		name: {
			Type:     tailordb.#TypeString
			Required: true
		}
		email: {
			Type:     tailordb.#TypeString
			Required: true
			Unique:   true
		}
		role: {
			Type:     tailordb.#TypeEnum
			Required: true
			AllowedValues: [for name in access.Roles {Value: name}]
		}
		createdAt: tailordb.CreatedAtField
		updatedAt: tailordb.UpdatedAtField
	}

	GqlPermission: access.StaffOperations
	Permission: {
		Read: [access.Staff]
		Create: [access.Admins]
		Update: [access.Admins]
		Delete: [access.Admins]
	}
}
