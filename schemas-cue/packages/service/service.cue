// Package service describes APIs outside the app, which steps and functions call by name.
package service

import "selvage.dev/schema/secretmanager"

// Services have no namespace of their own: they belong to the app.
#Spec: {
	Kind:    "service"
	Version: "v2"

	Services?: [...#Service]
}

#Service: {
	Kind: "Service"

	Name!:        string
	Description?: string

	Type!:    "rest" | "graphql"
	BaseUrl!: string
	Auth?:    #Auth

	// Sent with every request, by name.
	Headers?: [string]: string | secretmanager.#SecretValue

	// How long a reply to a GET or a GraphQL query may be used again.
	CacheSeconds?: int
}

// Give one of the four.
#Auth: {
	Bearer?: secretmanager.#SecretValue
	Basic?:  #BasicAuth
	Header?: #NamedSecret

	// A parameter of the URL.
	Query?: #NamedSecret
}

#BasicAuth: {
	Username!: string
	Password!: secretmanager.#SecretValue
}

#NamedSecret: {
	Name!:  string
	Value!: secretmanager.#SecretValue
}
