// What is listed here is deployed.
package app

import (
	"selvage.dev/schema/application"
	"selvage.dev/schema/auth"
	"selvage.dev/schema/common"
	"selvage.dev/schema/tailordb"
	"selvage.dev/schema/v2"

	"app.example/APP_NAME/app/types"
)

v2.#Workspace & {
	Apps: [application.#Spec & {
		Name: "APP_NAME"
		Auth: Namespace: "main"
		Subgraphs: [{Type: common.#TailorDB, Name: "main"}]
	}]

	Services: [
		tailordb.#Spec & {
			// The PostgreSQL schema that holds the tables.
			Namespace: "main"
			Types: [types.Customer, types.Invoice]
		},
		auth.#Spec & {
			Namespace: "main"
			// `selvage token admin` prints a bearer token for this user.
			MachineUsers: [{Name: "admin", AttributeMap: role: "ADMIN"}]
		},
	]
}
