// A purchasing app: buyers order products from suppliers, and approvers sign the orders off.
// This file lists what is deployed. The types are in types/, and what runs is in logic/.
package purchasing

import (
	"selvage.dev/schema/application"
	"selvage.dev/schema/auth"
	"selvage.dev/schema/common"
	"selvage.dev/schema/executor"
	"selvage.dev/schema/pipeline"
	"selvage.dev/schema/service"
	"selvage.dev/schema/stateflow"
	"selvage.dev/schema/tailordb"
	"selvage.dev/schema/v2"

	"example.com/purchasing/access"
	"example.com/purchasing/flows"
	"example.com/purchasing/logic"
	"example.com/purchasing/types"
)

let name = "purchasing"

v2.#Workspace & {
	Apps: [application.#Spec & {
		Name: name
		Auth: Namespace: name
		Subgraphs: [
			{Type: common.#TailorDB, Name: name},
			{Type: common.#Pipeline, Name: name},
			{Type: common.#StateFlow, Name: name},
		]
	}]

	Services: [
		tailordb.#Spec & {
			Namespace: name
			Types: [types.Supplier, types.Product, types.PurchaseOrder, types.OrderLine, types.User]
		},

		stateflow.#Spec & {
			Namespace: name
			Flows: [flows.OrderApproval]
		},

		pipeline.#Spec & {
			Namespace: name
			Resolvers: [logic.PlaceOrder, logic.OrderTotal, logic.CopyOrderStatus]
		},

		executor.#Spec & {Executors: [logic.FollowApproval]},

		service.#Spec & {Services: [logic.ExchangeRates]},

		auth.#Spec & {
			Namespace: name

			// `selvage token buyer` prints a bearer token for one of these.
			MachineUsers: [
				{Name: "admin", AttributeMap: role: access.Admin},
				{Name: "buyer", AttributeMap: role: access.Buyer},
				{Name: "approver", AttributeMap: role: access.Approver},
			]

			// A person's role comes from their User record.
			UserProfileProvider: auth.#UserProfileProviderType.TailorDB
			UserProfileProviderConfig: {
				Namespace:     name
				Type:          types.User.Name
				UsernameField: "email"
				AttributeMapFields: ["role"]
			}
		},
	]
}
