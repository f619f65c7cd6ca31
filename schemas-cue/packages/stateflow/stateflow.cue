// Package stateflow describes the steps that a record moves through, and who may move it.
package stateflow

import (
	"selvage.dev/schema/common"
	"selvage.dev/schema/tailordb"
)

#Spec: {
	Kind:    "stateflow"
	Version: "v2"

	Namespace!: string

	// The ids of the users and roles that may manage flows.
	Admins?: [...string]
	Flows?: [...#Flow]
}

#Flow: {
	Kind: "Flow"

	Name!:        string
	Description?: string

	// The UUID that clients know it by; derived from the namespace and the name when absent.
	Id?: string

	Resource?: #Resource

	// A record starts at the first.
	States!: [...#State]

	// Where the records in a state that is no longer listed go.
	RemovedStates?: [...#RemovedState]
}

// The type of a flow's records, which gains a field that yields each one's state.
#Resource: {
	Type!: string

	// The field's name; "state" when absent.
	As?: string
}

#RemovedState: {
	Name!:        string
	Destination!: string
}

#State: {
	Name!:        string
	Description?: string

	// The state's former name.
	RenamedFrom?: string

	// Any one of them may move a record on from here.
	Approvers?: [...#Approver]

	// A state with none is final.
	Transitions?: [...#Transition]
}

// Every part that is given must hold.
#Approver: {
	// A user's id, or an id that users hold, such as a role's.
	Id?: string

	// Tests of the caller, as in a permission policy.
	Conditions?: [...tailordb.#Condition]

	// A further test: CEL, or a common.#Script.
	Condition?: string | common.#Script
}

#Transition: {
	Action!: string

	// The name of a state of the same flow.
	Destination!: string
}
