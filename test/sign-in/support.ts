import assert from "node:assert/strict";
import { ALL_OPERATIONS, ALL_RECORDS, appOf, type } from "../runtime/support.js";
import { CLIENT } from "./provider.js";

const when = (left, right) => [{ conditions: [{ left, operator: "=", right }], permit: "allow" }];

/** Managers read every note, and others their own. `renamed` gives profile fields new names. */
export function staffApp(providers: object[], renamed: Record<string, string> = {}) {
  const now = (name: string) => renamed[name] ?? name;
  const profile = {
    email: { type: "string", unique: true },
    role: { type: "string" },
    teams: { type: "uuid", array: true },
  };
  const fields = Object.entries(profile).map(([name, field]) => [
    now(name),
    { ...field, renamedFrom: renamed[name] && name },
  ]);
  const read = [
    ...when({ record: "owner" }, { user: "id" }),
    ...when({ user: now("role") }, { value: "manager" }),
  ];
  const stamp = { create: { cel: "user.attributes" } };
  return appOf(
    [
      type("User", Object.fromEntries(fields)),
      type("Note", { owner: "uuid", text: "string" }),
      type("Visit", { teams: { type: "uuid", array: true, hooks: stamp } }),
    ],
    { Note: { record: { ...ALL_RECORDS, read }, gql: ALL_OPERATIONS } },
    {
      auth: {
        name: "staff",
        idProviders: providers.map((provider, at) => ({
          ...{ name: `provider-${at}`, kind: "OIDC", clientId: CLIENT, ...provider },
        })),
        userProfile: {
          ...{ namespace: "shop", type: "User", usernameField: now("email") },
          ...{ attributes: [now("role")], attributeList: [now("teams")] },
        },
      },
    },
  );
}

export const ping = (app, token: string) =>
  app.post({ query: "{ __typename }" }, { authorization: `Bearer ${token}` });

export const statusOf = async (app, token: string) => (await ping(app, token)).status;

export async function assertRefused(app, token: string, message: RegExp, status = 401) {
  const response = await ping(app, token);
  const { errors } = await response.json();
  assert.equal(response.status, status, JSON.stringify(errors));
  assert.equal(
    errors[0].extensions.code,
    status === 401 ? "UNAUTHENTICATED" : "SIGN_IN_UNAVAILABLE",
  );
  assert.match(errors[0].message, message);
}
