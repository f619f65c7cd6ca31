package types

import "selvage.dev/schema/tailordb"

Customer: tailordb.#Type & _adminsWrite & {
	Name: "Customer"
	Fields: {
		name: {Type: tailordb.#TypeString, Required: true}
		email: {Type: tailordb.#TypeString, Unique: true}
		createdAt: tailordb.CreatedAtField
		updatedAt: tailordb.UpdatedAtField
	}
}
