// From a person's name to their profile record. It is read for each request and never cached.
import type { ServedApp } from "../../catalog/served-app.js";
import type { Field, Literal } from "../../model/manifest.js";
import { fieldOf, TypeIndex } from "../../model/relations.js";
import { quoteTable } from "../../model/sql-names.js";
import { isUuid, SCALARS } from "../../model/values/scalars.js";
import type { Row } from "../database/connection-pool.js";
import type { Database } from "../database/database.js";
import { LAYOUT_QUERY, layoutGuard, mayBeOutdated, Outdated } from "../database/layout.js";
import { Parameters, type Statement } from "../database/statement.js";
import { ApiError } from "../errors.js";
import { ROOT_ROW, rowSource, valueJson } from "../read/columns.js";
import type { Caller } from "./caller.js";
import { signInUnavailable, unauthenticated } from "./refusals.js";

const DATABASE_RETRY_MS = 1000;
const column = rowSource(ROOT_ROW);

/** A null attribute is one that the user lacks, and a list's null items are left out. */
function attributeOf(json: string | null | undefined): Literal | null {
  const value: unknown = JSON.parse(json ?? "null");
  return (Array.isArray(value) ? value.filter((item) => item !== null) : value) as Literal | null;
}

async function read(database: Database, layout: number, statement: Statement): Promise<Row[]> {
  try {
    return await database.read(statement);
  } catch (error) {
    if (mayBeOutdated(error)) {
      const [row] = await database.read({ text: LAYOUT_QUERY, values: [] }).catch(() => []);
      if (row && Number(row[0]) !== layout) throw new Outdated();
    }
    throw error instanceof ApiError ? signInUnavailable(error.message, DATABASE_RETRY_MS) : error;
  }
}

/** Throws `Outdated` if a release has altered tables since this revision was loaded. */
export type ProfileFinder = (username: string | number) => Promise<Caller>;

/** Permissions do not apply: a person need not be allowed to read their own profile. */
export function profileFinder(
  { manifest, workspaceId, layout }: ServedApp,
  database: Database,
): ProfileFinder {
  const profile = manifest.auth?.userProfile;
  const type = profile && new TypeIndex(manifest.types).find(profile.namespace, profile.type);
  const key = profile && type && fieldOf(type, profile.usernameField);
  if (!key || type.namespace !== profile.namespace || key.type === "nested" || key.array) {
    const message = "The app has no user profile that a person could sign in to.";
    return () => Promise.reject(unauthenticated(message));
  }
  const scalar = SCALARS[key.type];
  const fieldsOf = (names: string[] = []): Field[] =>
    names.flatMap((name) => fieldOf(type, name) ?? []).filter((field) => field.type !== "nested");
  const named = fieldsOf(profile.attributes);
  const cells = [...named, ...fieldsOf(profile.attributeList)].map((field) =>
    valueJson(field, column(field), true),
  );
  const select = `SELECT ${[`${ROOT_ROW}.id::text`, ...cells].join(", ")} FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${layoutGuard(layout)}`;

  const rowsNamed = async (username: string | number): Promise<Row[]> => {
    const value = scalar.read(username, key);
    if (value === undefined) return [];
    const parameters = new Parameters();
    const text = `${select} AND ${column(key)} = ${parameters.addValue(key, value)} LIMIT 2`;
    return read(database, layout, parameters.statement(text));
  };

  return async (username) => {
    const [[id, ...json] = [], another] = await rowsNamed(username);
    if (!id) throw unauthenticated("No user profile has the ID token's name.");
    if (another) throw unauthenticated("More than one user profile has the ID token's name.");
    const values = json.map(attributeOf);
    const attributes = named.flatMap(({ name }, at) => {
      const value = values[at] ?? null;
      return value === null ? [] : [[name, value] as const];
    });
    const attributeList = values.slice(named.length).flat().filter(isUuid);
    return {
      ...{ id, type: "user", workspaceId, attributeList },
      attributes: Object.fromEntries(attributes),
    };
  };
}
