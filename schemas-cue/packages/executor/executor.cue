// Package executor describes work that a trigger sets off.
package executor

import (
	"selvage.dev/schema/auth"
	"selvage.dev/schema/common"
	"selvage.dev/schema/secretmanager"
)

// Executors have no namespace of their own: they belong to the app.
#Spec: {
	Kind:    "executor"
	Version: "v2"

	Executors?: [...#Executor]
}

#Executor: {
	Kind: "Executor"

	Name!:        string
	Description?: string

	// It is deployed, and never fires.
	Disabled?: bool

	Trigger!: #TriggerEvent | #TriggerSchedule | #TriggerIncomingWebhook
	Target!:  #TargetTailorGraphql | #TargetWebhook | #TargetFunction | #TargetJobFunction | #TargetWorkflow
}

#TriggerEvent: {
	Kind: "Event"

	EventType!: "tailordb.type_record.created" |
		"tailordb.type_record.updated" |
		"tailordb.type_record.deleted" |
		"tailordb.type_record_file.uploaded" |
		"pipeline.resolver.executed" |
		"stateflow.state.created" |
		"stateflow.state.moved"

	// Whose events count. When absent: every flow, and every type or resolver that publishes.
	Source?: #Source

	// Picks the events that count, from `args`; all of them when absent.
	Condition?: common.#Script | null
}

// A type, resolver or flow.
#Source: {
	Name!:      string
	Namespace?: string
}

#TriggerSchedule: {
	Kind: "Schedule"

	// Five cron fields.
	Frequency!: string

	// UTC when absent.
	Timezone?: string
}

// Fires on an HTTP request.
#TriggerIncomingWebhook: {
	Kind: "IncomingWebhook"

	Response?: #WebhookResponse
}

#WebhookResponse: {
	// Yields the reply's JSON, from `args`.
	Body?:       common.#Script
	StatusCode?: int
}

#TargetFunction: {
	Kind: "Function"

	// Yields a function of the trigger's args.
	Script!:  common.#Script
	Invoker?: auth.#Invoker | null
}

// A function that may run for longer.
#TargetJobFunction: {
	Kind: "JobFunction"

	Script!:  common.#Script
	Invoker?: auth.#Invoker | null
}

#TargetWorkflow: {
	Kind: "StartWorkflow"

	// The workflow's name.
	Workflow!: string

	// Yields the main job's input, from `args`.
	Args?:    common.#Script | null
	Invoker?: auth.#Invoker | null
}

#TargetTailorGraphql: {
	Kind: "TailorGraphql"

	// The app to ask; this one when absent.
	AppName?:   string
	Query!:     string
	Variables?: common.#Script | null

	// Who runs the query; whoever caused the event when absent.
	Invoker?: auth.#Invoker | null
}

#TargetWebhook: {
	Kind: "Webhook"

	URL!:  common.#Script
	Body?: common.#Script | null
	Headers?: [...#Header]
	Secret?: secretmanager.#SecretValue | null
}

#Header: {
	Key!:   string
	Value!: string | secretmanager.#SecretValue
}
