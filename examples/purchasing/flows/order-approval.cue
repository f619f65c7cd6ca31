package flows

import (
	"selvage.dev/schema/stateflow"

	"example.com/purchasing/access"
)

// These states are also the values of PurchaseOrder.status.
OrderApproval: stateflow.#Flow & {
	Name:        "orderApproval"
	Description: "A buyer submits an order, and an approver decides on it."
	Resource: Type: "PurchaseOrder"
	States: [
		{
			Name:        "DRAFT"
			Description: "The buyer is still working on it."
			Approvers: [{Conditions: [access.IsBuyer]}, {Conditions: [access.IsAdmin]}]
			Transitions: [{Action: "submit", Destination: "SUBMITTED"}]
		},
		{
			Name:        "SUBMITTED"
			Description: "It waits for an approver."
			Approvers: [{Conditions: [access.IsApprover]}, {Conditions: [access.IsAdmin]}]
			Transitions: [
				{Action: "approve", Destination: "APPROVED"},
				{Action: "reject", Destination: "REJECTED"},
				{Action: "sendBack", Destination: "DRAFT"},
			]
		},
		{Name: "APPROVED", Description: "It may be sent to the supplier."},
		{Name: "REJECTED", Description: "It will not be placed."},
	]
}
