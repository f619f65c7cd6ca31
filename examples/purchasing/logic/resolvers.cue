package logic

import (
	"selvage.dev/schema/pipeline"

	"example.com/purchasing/access"
)

_orderId: {Name: "orderId", Type: pipeline.ID, Required: true}

// Each step is a request of its own, made with the caller's rights. A bare string is CEL.
PlaceOrder: pipeline.#Resolver & {
	Name:        "placeOrder"
	Description: "Drafts an order at list prices, and starts its approval."
	Inputs: [
		{Name: "supplierId", Type: pipeline.ID, Required: true},
		{
			Name:     "lines"
			Required: true
			Array:    true
			Type: {
				Name: "OrderedProduct"
				Fields: [
					{Name: "productId", Type: pipeline.ID, Required: true},
					{Name: "quantity", Type: pipeline.Int, Required: true},
				]
			}
		},
	]
	Response: Type: {
		Name: "PlacedOrder"
		Fields: [{Name: "id", Type: pipeline.ID}, {Name: "number", Type: pipeline.String}]
	}

	Pipelines: [
		// Earlier writes survive a later failure, so every line is checked before the first write.
		{
			Name:          "lines"
			ForEach:       "context.args.lines"
			PreValidation: "each.quantity > 0 ? '' : 'Order at least one of each product.'"
			PreScript:     "{'id': each.productId}"
			Operation: Query: "query ($id: ID!) { product(id: $id) { supplierId listPrice } }"
			PostScript: """
				get(args.product.supplierId) != context.args.supplierId ? null :
				{'productId': each.productId, 'quantity': each.quantity, 'unitPrice': args.product.listPrice}
				"""
			PostValidation: "args == null ? 'This supplier does not sell ' + each.productId + '.' : ''"
		},
		{
			Name:      "order"
			PreScript: "{'supplierId': context.args.supplierId}"
			Operation: Query: """
				mutation ($supplierId: ID!) {
					createPurchaseOrder(input: {supplierId: $supplierId}) { id number }
				}
				"""
			PostScript: "args.createPurchaseOrder"
		},
		{
			Name:    "storedLines"
			ForEach: "context.pipeline.lines"
			PreHook: Expr:    "({ input: { ...each, orderId: context.pipeline.order.id } })"
			Operation: Query: "mutation ($input: OrderLineCreateInput!) { createOrderLine(input: $input) { id } }"
		},
		{
			Name:      "approval"
			PreScript: "{'id': context.pipeline.order.id}"
			Operation: Query: """
				mutation ($id: ID!) { newState(input: {stateFlowId: "orderApproval", resourceId: $id}) { id } }
				"""
		},
	]
	PostScript: "context.pipeline.order"
}

OrderTotal: pipeline.#Resolver & {
	Name:        "orderTotal"
	Description: "What an order comes to, in euros or at today's rate in another currency."
	Inputs: [_orderId, {Name: "currency", Type: pipeline.String}]
	Response: Type: pipeline.Float

	Pipelines: [
		{
			Name: "euros"
			Operation: Query: """
				query ($orderId: ID!) { aggregateOrderLines(query: {orderId: {eq: $orderId}}) { sum { total } } }
				"""
			PostScript: "decimal(args.aggregateOrderLines[0].sum.total)"
		},
		{
			Name: "rate"
			Test: "!isNull(context.args.currency)"
			Service: {
				Name:       ExchangeRates.Name
				Path:       "/rates/{currency}"
				PathParams: "{'currency': context.args.currency}"
			}
			PostScript: "args.rate"
		},
	]
	PostScript: "decimal(context.pipeline.euros) * decimal(get(context.pipeline.rate, 1))"
}

// It reads the state itself, so an event that is late or repeated cannot bring an old one back.
CopyOrderStatus: pipeline.#Resolver & {
	Name:          "copyOrderStatus"
	Description:   "Sets an order's status to its state in the approval flow."
	Authorization: "get(user.role) == '\(access.Admin)'"
	Inputs: [_orderId]
	Response: Type: pipeline.String

	Pipelines: [
		{
			Name: "state"
			Operation: Query: "query ($orderId: ID!) { state(resourceId: $orderId) { currentState } }"
			PostScript: "{'id': context.args.orderId, 'status': args.state.currentState}"
		},
		{
			Name: "copy"
			Operation: Query: """
				mutation ($id: ID!, $status: PurchaseOrderStatus!) {
					updatePurchaseOrder(id: $id, input: {status: $status}) { status }
				}
				"""
			PostScript: "args.updatePurchaseOrder.status"
		},
	]
}
