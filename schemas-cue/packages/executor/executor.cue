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
	Target!:  #TargetTailorGraphql | #TargetWebhook
}

// Fires on the events of every type or resolver that publishes them.
#TriggerEvent: {
	Kind: "Event"

	EventType!: "tailordb.type_record.created" |
		"tailordb.type_record.updated" |
		"tailordb.type_record.deleted" |
		"pipeline.resolver.executed"

	// Picks the events that count, from `args`; all of them when absent.
	Condition?: common.#Script | null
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
