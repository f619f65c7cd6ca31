// `selvage seed` loads this. A key without a query is a type, and each item is a record.
package seed

let thread = "5e1fa6e0-0000-4000-8000-000000000001"
let looms = "5e1fa6e0-0000-4000-8000-000000000002"
let twine = "5e1fa6e0-0000-4000-8000-000000000011"
let linen = "5e1fa6e0-0000-4000-8000-000000000012"
let shuttle = "5e1fa6e0-0000-4000-8000-000000000013"

Supplier: items: [
	{id: thread, name: "Harbour Yarns", email: "orders@harbour.example", address: city: "Ghent"},
	{id: looms, name: "Valley Loom Parts", paymentDays: 14},
]

Product: items: [
	{id: twine, supplierId: thread, sku: "tw-9", name: "Cotton twine, 500 m", listPrice: 6.4},
	{id: linen, supplierId: thread, sku: "ln-16", name: "Linen warp 16/2", listPrice: 21.9},
	{id: shuttle, supplierId: looms, sku: "sh-30", name: "Boat shuttle, 30 cm", listPrice: 34},
]

orders: {
	query: """
		mutation ($input: [OrderedProduct!]!) { placeOrder(supplierId: "\(thread)", lines: $input) { id } }
		"""
	items: [
		[{productId: twine, quantity: 12}, {productId: linen, quantity: 4}],
		[{productId: linen, quantity: 30}],
	]
}
