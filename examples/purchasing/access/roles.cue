// The roles, and the conditions that permissions are built from.
package access

import "selvage.dev/schema/tailordb"

Admin:    "ADMIN"
Buyer:    "BUYER"
Approver: "APPROVER"

Roles: [Admin, Buyer, Approver]

_role: tailordb.#Condition & {Left: UserField: "role"}

IsAdmin: _role & {Operator: "=", Right: Value: Admin}
IsBuyer: _role & {Operator: "=", Right: Value: Buyer}
IsApprover: _role & {Operator: "=", Right: Value: Approver}
IsStaff: _role & {Operator: "in", Right: Value: Roles}

// A policy matches when all its conditions hold. Without a match, there is no access.
Admins: {Conditions: [IsAdmin]}
Buyers: {Conditions: [IsBuyer]}
Staff: {Conditions: [IsStaff]}

// Staff may call every operation. Each type's Permission then decides about the records.
StaffOperations: [{Actions: ["all"], Conditions: [IsStaff]}]
