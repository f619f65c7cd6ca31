// Package auth describes who can sign in.
package auth

import (
	"selvage.dev/schema/common"
	"selvage.dev/schema/secretmanager"
)

#Spec: {
	Kind:    "auth"
	Version: "v2"

	Namespace!: string

	MachineUsers?: [...#MachineUser]

	// The type whose records describe the people who sign in.
	UserProfileProvider?:       "TAILORDB" | ""
	UserProfileProviderConfig?: #TailorDBProviderConfig | null

	IdProviderConfigs?: [...#IDProviderConfig]
	OAuth2Clients?: [...#OAuth2Client]
	PublishSessionEvents?: bool

	// Accepted for older apps, and not served.
	SCIMConfig?: {...} | null
	TenantProvider?: string
	TenantProviderConfig?: {...} | null
}

// A program that signs in. It needs no record.
#MachineUser: {
	Name!: string

	// The ids that it holds, such as its roles'. Grants and approvers match these.
	Attributes?: [...string]

	// Named attributes, which policies read with UserField.
	AttributeMap?: [string]: common.#Literal
}

// The machine user that a step or an executor acts as.
#Invoker: {
	// The app's own auth service when absent.
	AuthNamespace?:   string
	MachineUserName!: string
}

#UserProfileProviderType: {
	TailorDB: "TAILORDB"
}

#TailorDBProviderConfig: {
	Namespace!: string
	Type!:      string

	// The field that holds the name a person signs in with.
	UsernameField!: string

	// UUID fields whose values are the ids that the person holds.
	AttributesFields?: [...string]

	// Fields that become named attributes.
	AttributeMapFields?: [...string]
}

#IDProviderConfig: {
	Name!:   string
	Config!: #IDToken | #OIDC | #SAML
}

// Accepts the ID tokens of another service.
#IDToken: {
	Kind: "IDToken"

	ClientID!:      string
	ProviderURL!:   string
	IssuerURL?:     string
	UsernameClaim?: string
}

// Signs people in with OpenID Connect.
#OIDC: {
	Kind: "OIDC"

	ClientID!:      string
	ClientSecret!:  secretmanager.#SecretValue
	ProviderURL!:   string
	IssuerURL?:     string
	UsernameClaim?: string
}

// Accepted for older apps, and not served.
#SAML: {
	Kind: "SAML"

	MetadataURL?:  string
	SpCertBase64?: secretmanager.#SecretValue | string
	SpKeyBase64?:  secretmanager.#SecretValue | string
}

#OAuth2Client: {
	Name!:        string
	Description?: string
	RedirectURIs?: [...string]
	GrantTypes?: [...("authorization_code" | "refresh_token")]
	ClientType?:                  "confidential" | "public" | "browser"
	AccessTokenLifetimeSeconds?:  int & >0
	RefreshTokenLifetimeSeconds?: int & >0
	RequireDpop?:                 bool
}
