import * as z from "zod";
import {
  type AuthDefinition,
  type Condition,
  GQL_ACTIONS,
  OPERATORS,
  type PermissionDefinition,
} from "../manifest.js";
import { flag, list, literal, object, oneOf, secretReference, text, unlessEmpty } from "./parts.js";

const operand = z.union(
  [
    object({ user: z.string() }),
    object({ record: z.string() }),
    object({ oldRecord: z.string() }),
    object({ newRecord: z.string() }),
    object({ value: literal }),
  ],
  { error: "Expected one of { user }, { record }, { oldRecord }, { newRecord } and { value }." },
);

export const condition: z.ZodType<Condition> = object({
  left: operand,
  operator: oneOf(OPERATORS),
  right: operand,
});

const permit = oneOf(["allow", "deny"]);
const policy = { conditions: z.array(condition), permit, description: text };
const policies = list(object(policy));
const grants = list(object({ ids: z.array(z.string()).min(1), permit }));
const gqlActions = z
  .array(oneOf(GQL_ACTIONS))
  .transform((given) => GQL_ACTIONS.filter((action) => given.includes(action)));

export const permissionShape: z.ZodType<PermissionDefinition> = object({
  namespace: z.string(),
  name: z.string(),
  record: object({
    create: policies,
    read: policies,
    update: policies,
    delete: policies,
  }).optional(),
  gql: z.array(object({ actions: gqlActions, ...policy })).optional(),
  typeGrants: object({
    create: grants,
    read: grants,
    update: grants,
    delete: grants,
    admin: grants,
  }).optional(),
  recordGrants: object({ read: grants, update: grants, delete: grants }).optional(),
});

export const invoker = object({ auth: text, machineUser: z.string() }).optional();

const names = list(z.string());

export const authShape: z.ZodType<AuthDefinition> = object({
  name: z.string(),
  userProfile: object({
    namespace: z.string(),
    type: z.string(),
    usernameField: z.string(),
    attributes: names,
    attributeList: names,
  }).optional(),
  machineUsers: list(
    object({
      name: z.string(),
      attributes: unlessEmpty(z.record(z.string(), literal)),
      attributeList: names,
    }),
  ),
  idProviders: list(
    object({
      name: z.string(),
      kind: oneOf(["OIDC", "IDToken"]),
      clientId: z.string(),
      providerUrl: z.string(),
      issuerUrl: text,
      usernameClaim: text,
      clientSecret: secretReference.optional(),
    }),
  ),
  oauth2Clients: list(
    object({
      name: z.string(),
      description: text,
      redirectUris: names,
      grantTypes: names,
      clientType: text,
      accessTokenLifetimeSeconds: z.int().positive().optional(),
      refreshTokenLifetimeSeconds: z.int().positive().optional(),
      requireDpop: flag,
    }),
  ),
  publishSessionEvents: flag,
});
