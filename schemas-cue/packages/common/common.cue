// Package common holds what several services share.
package common

// The kinds of service, for the Type of an app's subgraph.
#TailorDB:    "tailordb"
#Pipeline:    "pipeline"
#StateFlow:   "stateflow"
#Auth:        "auth"
#Executor:    "executor"
#Application: "application"

// An older spelling of #StateFlow.
#Stateflow: "stateflow"

// Text in the form 8-4-4-4-12 hexadecimal digits.
#UUID: string & =~"^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$"

// JavaScript, which yields the value of its last expression. Where a script is a bare string, it
// is CEL.
#Script: {
	Expr!:   string
	Runtime: "javascript"
}

// A member of an enum.
#AllowedValue: {
	Value!:       string
	Description?: string

	// Records that hold this other value come to hold Value.
	RenamedFrom?: string
}

// What an attribute holds, and what a condition compares with.
#Literal: string | number | bool | [...(string | number | bool)]
