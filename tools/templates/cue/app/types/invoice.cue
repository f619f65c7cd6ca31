package types

import "selvage.dev/schema/tailordb"

Invoice: tailordb.#Type & _adminsWrite & {
	Name: "Invoice"
	Fields: {
		customerId: {
			Type:           tailordb.#TypeUUID
			Required:       true
			ForeignKey:     true
			ForeignKeyType: Customer.Name
		}
		customer: {Type: Customer.Name, SourceId: "customerId"}
		hours: {
			Type:     tailordb.#TypeInt
			Required: true
			// A Deny rule describes the bad case.
			Validate: [{
				Expr:         "_value <= 0"
				Action:       tailordb.#Permit.Deny
				ErrorMessage: "hours must be above zero"
			}]
		}
		rate: {Type: tailordb.#TypeFloat, Required: true}
		total: {
			Type: tailordb.#TypeFloat
			// A hook's result replaces whatever the caller sent.
			Hooks: {
				CreateExpr: "_value.hours * _value.rate"
				UpdateExpr: CreateExpr
			}
		}
		createdAt: tailordb.CreatedAtField
		updatedAt: tailordb.UpdatedAtField
	}
}
