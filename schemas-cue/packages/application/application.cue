// Package application describes the app that clients talk to.
package application

#Spec: {
	Kind:    "application"
	Version: "v2"

	Name!: string

	// Values handed to resolvers and executors.
	Env?: [string]: string | number | bool

	// The origins that browsers may call from. A host label may hold "*".
	Cors?: [...string]

	// Addresses or CIDR ranges. Every address is allowed when there are none.
	AllowedIPAddresses?: [...string]

	DisableIntrospection?: bool

	Auth?: #Auth | null

	// The services that make up the app's GraphQL schema. One that is left out is still deployed.
	Subgraphs?: [...#Subgraph]

	// SQL of your own, by name. Those of one stage run in the order of their names.
	Sql?: [string]: #Sql
}

#Sql: {
	// Before any generated DDL, or after it in the release's transaction.
	Stage!: "before" | "after"

	// Run it only the first time, rather than whenever its text changes.
	Once?: bool

	// The text, or else a file that holds it, relative to the app's folder.
	Sql?:  string
	File?: string
}

// The auth service that guards the app.
#Auth: {
	Namespace!:            string
	IdProviderConfigName?: string

	// Another app in the same database owns the service.
	External?: bool
}

#Subgraph: {
	// common.#TailorDB, common.#Pipeline or common.#StateFlow. The other two add nothing.
	Type!: "tailordb" | "pipeline" | "stateflow" | "auth" | "executor"

	// The service's namespace.
	Name!: string

	// Another app in the same database owns the namespace.
	External?: bool
}
