package types

import (
	"selvage.dev/schema/common"
	"selvage.dev/schema/tailordb"

	"example.com/purchasing/access"
)

Supplier: tailordb.#Type & {
	Name:        "Supplier"
	Description: "A company that we buy from."
	Fields: {
		name: {
			Type:     tailordb.#TypeString
			Required: true
			Unique:   true
		}
		email: {
			Type:        tailordb.#TypeString
			Description: "Where orders are sent."

			// A Deny rule describes the bad case. A common.#Script is JavaScript.
			Validate: [{
				Script: common.#Script & {Expr: #"_value != null && !/^[^@\s]+@[^@\s]+$/.test(_value)"#}
				Action:       tailordb.#Permit.Deny
				ErrorMessage: "The email address is not valid."
			}]
		}
		paymentDays: {
			Type:        tailordb.#TypeInt
			Description: "Days from invoice to payment; 30 unless agreed otherwise."

			// A bare string is CEL. A hook's result replaces what the caller sent.
			Hooks: CreateExpr: "_value == null ? 30 : _value"
		}
		address: {
			Type: tailordb.#TypeNested
			Fields: {
				street: Type:   tailordb.#TypeString
				city: Type:     tailordb.#TypeString
				postcode: Type: tailordb.#TypeString
				country: Type:  tailordb.#TypeString
			}
		}
		createdAt: tailordb.CreatedAtField
		updatedAt: tailordb.UpdatedAtField
	}
	Relationships: {
		products: {RefType: "Product", RefField: "supplierId", SrcField: "id", Array: true}
		orders: {RefType: "PurchaseOrder", RefField: "supplierId", SrcField: "id", Array: true}
	}

	GqlPermission: access.StaffOperations
	Permission: {
		Read: [access.Staff]
		Create: [access.Admins, access.Buyers]
		Update: [access.Admins, access.Buyers]
		Delete: [access.Admins]
	}
}
