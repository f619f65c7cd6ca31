package types

import (
	"selvage.dev/schema/tailordb"

	"example.com/purchasing/access"
)

OrderLine: tailordb.#Type & {
	Name:        "OrderLine"
	Description: "A quantity of one product on an order."
	Settings: Aggregation: true
	Fields: {
		orderId: {
			Type:           tailordb.#TypeUUID
			Required:       true
			ForeignKey:     true
			ForeignKeyType: "PurchaseOrder"
		}
		order: {Type: "PurchaseOrder", SourceId: "orderId"}
		productId: {
			Type:           tailordb.#TypeUUID
			Required:       true
			ForeignKey:     true
			ForeignKeyType: "Product"
		}
		product: {Type: "Product", SourceId: "productId"}
		quantity: {
			Type:     tailordb.#TypeInt
			Required: true
			Validate: [{
				Expr:         "_value < 1"
				Action:       tailordb.#Permit.Deny
				ErrorMessage: "The quantity must be at least 1."
			}]
		}
		unitPrice: _price
		discount: {
			Type:        tailordb.#TypeFloat
			Description: "An amount off the whole line."
			Validate: [{
				Expr:         "_value != null && _value < 0"
				Action:       tailordb.#Permit.Deny
				ErrorMessage: "A discount cannot be negative."
			}]
		}

		// Hooks run in the order of their fields, so total sees the new subtotal.
		subtotal: {
			Type:        tailordb.#TypeFloat
			Description: "The quantity times the unit price."
			Hooks: {
				CreateExpr: "decimal(_value.quantity) * decimal(_value.unitPrice)"
				UpdateExpr: CreateExpr
			}
		}
		total: {
			Type:        tailordb.#TypeFloat
			Description: "The subtotal less the discount."
			Hooks: {
				CreateExpr: "decimal(_value.subtotal) - decimal(_value.discount)"
				UpdateExpr: CreateExpr
			}
			Validate: [{
				Expr:         "_value.discount != null && _value < 0"
				Action:       tailordb.#Permit.Deny
				ErrorMessage: "The discount is more than the line is worth."
			}]
		}
	}
	Indexes: orderProduct: {FieldNames: ["orderId", "productId"], Unique: true}

	// A policy sees only this record, not its order. So nothing here can stop a buyer from
	// adding, changing or removing lines after the order has been submitted or approved.
	GqlPermission: access.StaffOperations
	Permission: {
		Read: [access.Staff]
		Create: [access.Admins, access.Buyers]
		Update: [access.Admins, access.Buyers]
		Delete: [access.Admins, access.Buyers]
	}
}
