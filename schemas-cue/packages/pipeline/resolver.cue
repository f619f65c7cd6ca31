// Package pipeline describes resolvers: GraphQL fields that run a list of steps, or a function.
//
// A script that is a string is CEL. A hook is JavaScript.
package pipeline

import (
	"selvage.dev/schema/auth"
	"selvage.dev/schema/common"
)

#Spec: {
	Kind:    "pipeline"
	Version: "v2"

	Namespace!:   string
	Description?: string
	Resolvers?: [...#Resolver]
}

// An Authorization that admits every caller, signed in or not.
#AuthInsecure: "true"

// An Authorization that admits every caller who is signed in.
#AuthLoggedInUser: "has(user.id) && size(user.id) > 0"

#Resolver: {
	Kind: "Resolver"

	// The name of the root field.
	Name!:        string
	Description?: string

	// Who may call it.
	Authorization: *#AuthLoggedInUser | string

	// When absent: a mutation if any step sends one, or a POST, PUT, PATCH or DELETE; else a query.
	OperationType?: "query" | "mutation"

	Inputs?: [...#Field]
	Response!: #Response

	// In place of steps and the scripts around them. It yields a function of `{input, user, env}`.
	Function?: common.#Script

	// Whom the Function acts as; the caller when absent.
	Invoker?: auth.#Invoker

	// These reshape the first step's `args`.
	PreScript?: string
	PreHook?:   common.#Script | null

	// The steps, in order.
	Pipelines?: [...#Pipeline]

	// These yield the result. Without them it is the last step's output.
	PostScript?: string
	PostHook?:   common.#Script | null

	OnError?: string

	// Each call raises an event for executors.
	PublishExecutionEvents?: bool
}

// One step. Its parts run in the order given here.
#Pipeline: {
	// Later steps read its output as `context.pipeline.<Name>`.
	Name!:        string
	Description?: string

	// JSON text, which scripts see parsed as `context.data`.
	ContextData?: string

	// False skips the step.
	Test?: string

	// A list. The rest runs once for each element, which is `each`.
	ForEach?: string

	// Any result but "" fails the resolver with that message.
	PreValidation?: string

	// These yield the operation's variables.
	PreScript?: string
	PreHook?:   common.#Script | null

	// One of the two.
	Operation?: #GraphqlOperation | null
	Service?:   #ServiceCall

	// Who runs the operation; the caller when absent.
	Invoker?:              auth.#Invoker | null
	SkipOperationOnError?: bool

	// These yield the step's output.
	PostScript?: string
	PostHook?:   common.#Script | null

	// Any result but "" fails the resolver with that message.
	PostValidation?: string
}

// A request to a service.#Service. The step's `args` then become the reply.
#ServiceCall: {
	Name!: string

	// For a REST service; GET when absent.
	Method?: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE"

	// Added to a REST service's base URL. `{name}` stands for a path parameter.
	Path?: string

	// For a GraphQL service. The step's variables are its variables.
	Query?: string

	// Each yields a map, and sees what PreScript sees. PathParams are the step's variables when absent.
	PathParams?:   string | common.#Script
	SearchParams?: string | common.#Script
	Headers?:      string | common.#Script

	// The body, as JSON or as a form.
	Json?: string | common.#Script
	Form?: string | common.#Script

	// In place of the service's own; 0 turns the cache off.
	CacheSeconds?: int
}

#GraphqlOperation: {
	Query!: string

	// The app to ask; this one when absent.
	AppName?: string

	// An outside endpoint to ask instead.
	Url?: string
}
