package types

import (
	"selvage.dev/schema/tailordb"

	"example.com/purchasing/access"
	"example.com/purchasing/flows"
)

PurchaseOrder: tailordb.#Type & {
	Name:        "PurchaseOrder"
	Description: "An order to one supplier."
	Fields: {
		number: {
			Type:        tailordb.#TypeString
			Description: "Drawn when the order is created, unless the caller supplies one."
			Unique:      true
			Serial: {Start: 1001, Format: "PO-%d"}
		}
		status: {
			Type:        tailordb.#TypeEnum
			Description: "A copy of its state in the approval flow, for filters and policies."
			Required:    true
			Index:       true
			AllowedValues: [for state in flows.OrderApproval.States {
				Value:       state.Name
				Description: state.Description
			}]
			Hooks: CreateExpr: "'DRAFT'"
		}
		supplierId: {
			Type:           tailordb.#TypeUUID
			Required:       true
			ForeignKey:     true
			ForeignKeyType: "Supplier"
		}
		supplier: {Type: "Supplier", SourceId: "supplierId"}
		neededBy: Type: tailordb.#TypeDate
		note: Type:     tailordb.#TypeString
		requestedBy: {
			Type:        tailordb.#TypeUUID
			Description: "The id of whoever created the order."
			Hooks: CreateExpr: "user.id"
		}
		createdAt: tailordb.CreatedAtField
		updatedAt: tailordb.UpdatedAtField
	}
	Relationships: lines: {RefType: "OrderLine", RefField: "orderId", SrcField: "id", Array: true}

	GqlPermission: access.StaffOperations
	Permission: {
		Read: [access.Staff]
		Create: [access.Admins, access.Buyers]
		Update: [
			access.Admins,
			{
				Description: "A buyer edits a draft."
				Conditions: [
					access.IsBuyer,
					{Left: OldRecordField: "status", Operator: "=", Right: Value: "DRAFT"},
					for name in _fixed {_unchanged & {Left: OldRecordField: name}},
				]
			},
		]
		Delete: [access.Admins]
	}
}

// A serial or a create hook does not protect its field from an update, so the policies do.
_fixed: ["number", "status", "requestedBy", "createdAt"]
_unchanged: {Left: OldRecordField: string, Operator: "=", Right: NewRecordField: Left.OldRecordField}
