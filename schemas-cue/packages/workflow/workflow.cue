// Package workflow describes durable work in steps.
package workflow

import "selvage.dev/schema/common"

// Workflows have no namespace of their own: they belong to the app.
#Spec: {
	Kind:    "workflow"
	Version: "v2"

	Workflows?: [...#Workflow]
}

#Workflow: {
	Kind: "Workflow"

	Name!:        string
	Description?: string

	// The name of the job that a run starts with.
	MainJob!: string

	// By name. Each yields a function of `{input, env, invoker}`, which may run another job as a
	// step with `tailor.workflow.triggerJobFunction(name, input)`.
	Jobs!: [string]: common.#Script

	RetryPolicy?:       #RetryPolicy
	ConcurrencyPolicy?: #ConcurrencyPolicy
}

#RetryPolicy: {
	MaxRetries!: int

	// Durations, such as "500ms", "30s", "5m" or "1h".
	InitialBackoff?: string
	MaxBackoff?:     string

	BackoffMultiplier?: number
}

#ConcurrencyPolicy: {
	MaxConcurrentExecutions!: int
}
