package logic

import (
	"selvage.dev/schema/executor"

	"example.com/purchasing/flows"
)

FollowApproval: executor.#Executor & {
	Name:        "follow-approval"
	Description: "Keeps each order's status in step with its approval."
	Trigger: executor.#TriggerEvent & {
		EventType: "stateflow.state.moved"
		Source: Name: flows.OrderApproval.Name
	}
	Target: executor.#TargetTailorGraphql & {
		Query: "mutation ($orderId: ID!) { copyOrderStatus(orderId: $orderId) }"
		Variables: Expr: "({ orderId: args.resourceId })"
		Invoker: {AuthNamespace: "purchasing", MachineUserName: "admin"}
	}
}
