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
