package types

import "selvage.dev/schema/tailordb"

_signedIn: [{
	Conditions: [{Left: UserField: "_loggedIn", Operator: "=", Right: Value: true}]
	Permit: tailordb.#Permit.Allow
}]

_admins: [{
	Conditions: [{Left: UserField: "role", Operator: "=", Right: Value: "ADMIN"}]
	Permit: tailordb.#Permit.Allow
}]

// Whatever no policy allows is denied.
_adminsWrite: {
	Permission: {Create: _admins, Read: _signedIn, Update: _admins, Delete: _admins}
	GqlPermission: [_signedIn[0] & {Actions: ["all"]}]
}
