// Package v2 ties an app and its services together.
package v2

import "selvage.dev/schema/application"

// The value of workspace.cue. What it does not list is not deployed.
#Workspace: {
	Kind: "workspace"

	// Exactly one app.
	Apps!: [...application.#Spec]

	// In any order.
	Services!: [...#Service]

	// The services of each kind. These are derived: do not write them.
	Tailordbs: [for service in Services if service.Kind == "tailordb" {service}]
	Pipelines: [for service in Services if service.Kind == "pipeline" {service}]
	Auths: [for service in Services if service.Kind == "auth" {service}]
	Executors: [for service in Services if service.Kind == "executor" {service}]
	Stateflows: [for service in Services if service.Kind == "stateflow" {service}]
}

// The #Spec of the package of that name, which supplies Kind. A disjunction of the specs
// would evaluate every service several times over.
#Service: {
	Kind!: "tailordb" | "pipeline" | "auth" | "executor" | "stateflow" | "workflow" | "service"
	...
}
