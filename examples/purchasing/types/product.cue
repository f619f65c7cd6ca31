package types

import (
	"selvage.dev/schema/common"
	"selvage.dev/schema/tailordb"

	"example.com/purchasing/access"
)

Product: tailordb.#Type & {
	Name:        "Product"
	Description: "An item in a supplier's catalogue."
	Fields: {
		sku: {
			Type:        tailordb.#TypeString
			Description: "The supplier's code for it, in capitals."
			Required:    true
			Hooks: {
				Create: common.#Script & {Expr: "_value?.trim().toUpperCase()"}
				Update: Create
			}
		}
		name: {
			Type:     tailordb.#TypeString
			Required: true
		}
		listPrice: _price

		// The id is a column with a foreign key. The link beside it yields the record.
		supplierId: {
			Type:           tailordb.#TypeUUID
			Required:       true
			ForeignKey:     true
			ForeignKeyType: "Supplier"
		}
		supplier: {Type: "Supplier", SourceId: "supplierId"}

		createdAt: tailordb.CreatedAtField
		updatedAt: tailordb.UpdatedAtField
	}
	Indexes: supplierSku: {FieldNames: ["supplierId", "sku"], Unique: true}

	GqlPermission: access.StaffOperations
	Permission: {
		Read: [access.Staff]
		Create: [access.Admins, access.Buyers]
		Update: [access.Admins, access.Buyers]
		Delete: [access.Admins]
	}
}

// A float is stored exactly, so it is safe for money.
_price: tailordb.#Field & {
	Type:     tailordb.#TypeFloat
	Required: true
	Validate: [{
		Expr:         "_value < 0"
		Action:       tailordb.#Permit.Deny
		ErrorMessage: "A price cannot be negative."
	}]
}
