import * as z from "zod";
import type { Finding, Subject } from "../errors.js";
import type { AppDefinition } from "../manifest.js";
import { type DefinitionsByKind, type Member, memberKey, type MemberKind } from "../members.js";
import { authShape, permissionShape } from "./access.js";
import { executorShape, resolverShape, sqlShape, stateFlowShape } from "./logic.js";
import { flag, list, object, text, unlessEmpty } from "./parts.js";
import { serviceShape } from "./service.js";
import { typeShape } from "./type.js";
import { workflowShape } from "./workflow.js";

const names = list(z.string());
const hash = z.string().regex(/^[0-9a-f]{64}$/);
const namespaces = { databases: names, resolvers: names };

const appShape: z.ZodType<AppDefinition> = object({
  name: z.string(),
  env: unlessEmpty(z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]))),
  cors: names,
  allowedIpAddresses: names,
  disableIntrospection: flag,
  external: unlessEmpty(object({ ...namespaces, auth: text })),
  unlisted: unlessEmpty(object(namespaces)),
  // A service with no admins says nothing that its flows do not.
  stateFlowServices: list(object({ namespace: z.string(), admins: names })).transform((given) => {
    const administered = given?.filter((service) => service.admins);
    return administered?.length ? administered : undefined;
  }),
  migrations: list(
    object({
      namespace: z.string(),
      machineUser: text,
      schemas: hash,
      steps: list(object({ description: text, script: hash.optional() })),
    }),
  ),
});

const SHAPES: { [Kind in MemberKind]: z.ZodType<DefinitionsByKind[Kind]> } = {
  type: typeShape,
  permission: permissionShape,
  stateFlow: stateFlowShape,
  executor: executorShape,
  resolver: resolverShape,
  workflow: workflowShape,
  service: serviceShape,
  auth: authShape,
  sql: sqlShape,
};

function property(value: unknown, key: PropertyKey): unknown {
  return typeof value === "object" && value !== null ? Reflect.get(value, key) : undefined;
}

function nameOf(value: unknown, key = "name"): string | undefined {
  const name = property(value, key);
  return typeof name === "string" ? name : undefined;
}

function subjectPath(root: unknown, path: PropertyKey[]): Subject["path"] {
  let value = root;
  return path.map((key) => {
    value = property(value, key);
    return typeof key === "number" ? (nameOf(value) ?? key) : String(key);
  });
}

function parse<Value>(
  shape: z.ZodType<Value>,
  given: unknown,
  key: string,
  findings: Finding[],
): Value | undefined {
  const result = shape.safeParse(given);
  // The round trip removes the keys that the shapes set to undefined.
  if (result.success) return JSON.parse(JSON.stringify(result.data)) as Value;
  for (const issue of result.error.issues) {
    const path = subjectPath(given, issue.path);
    const message = `${path.length > 0 ? `${path.join(".")}: ` : ""}${issue.message}`;
    findings.push({ severity: "error", message, subject: { key, path } });
  }
  return undefined;
}

/** The member in its one canonical form, or nothing after adding to `findings` why not. */
export function parseMember<Kind extends MemberKind>(
  kind: Kind,
  given: unknown,
  findings: Finding[],
): Member<Kind> | undefined {
  const key = memberKey(kind, { namespace: nameOf(given, "namespace"), name: nameOf(given) ?? "" });
  const definition = parse(SHAPES[kind], given, key, findings);
  return definition && { kind, definition };
}

export function parseApp(given: unknown, findings: Finding[]): AppDefinition | undefined {
  return parse(appShape, given, "app", findings);
}
