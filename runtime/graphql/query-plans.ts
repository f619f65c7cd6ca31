import type { UniqueKeys } from "../../model/api-inputs.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { quoteTable } from "../../model/sql-names.js";
import { allOf, type Statement } from "../database/statement.js";
import { badInput } from "../errors.js";
import { ruleSql } from "../permissions/rule.js";
import { ROOT_ROW, rowSource } from "../read/columns.js";
import { SelectionCompiler } from "../read/selection.js";
import { render, type Sql } from "../read/template.js";
import type { Score } from "../search/ranking.js";
import { toFieldValue } from "../../model/values/convert.js";
import { isAbsent, own } from "../../model/values/value.js";
import { bind, type Plan, type RequestContext } from "./root-field.js";

type Key = [field: Field, value: unknown][];

/** Yields `json` for the readable record with this key, or no row. */
export function recordStatement(
  request: RequestContext,
  type: TypeDefinition,
  json: Sql,
  key: Key,
): Statement {
  const binding = bind(request);
  const { parameters } = binding;
  const tests = key.map(([field, given]) => {
    const value = toFieldValue(field, given, field.name, "caller");
    return `${rowSource(ROOT_ROW)(field)} = ${parameters.addValue(field, value)}`;
  });
  const readable = ruleSql(request.access.records(type, "read"), ROOT_ROW, parameters);
  return parameters.statement(
    `SELECT ${request.results.cap(render(json, binding))} FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${allOf([request.tables.guard, ...tests, readable])}`,
  );
}

function lookUp(type: TypeDefinition, keyOf: (args: Record<string, unknown>) => Key): Plan {
  return (selected, document) => {
    const json = new SelectionCompiler(document).record(selected);
    return async (request, args) => {
      request.access.requireUse(type, "read");
      const rows = await request.database.read(recordStatement(request, type, json, keyOf(args)));
      return request.results.take(rows);
    };
  };
}

export function getPlan(type: TypeDefinition): Plan {
  return lookUp(type, (args) => [[ID_FIELD, args.id]]);
}

export function getByPlan(type: TypeDefinition, keys: UniqueKeys): Plan {
  return lookUp(type, (args) => {
    const [given, ...others] = [...keys].filter(([name]) => !isAbsent(own(args, name)));
    if (!given || others.length > 0) {
      throw badInput(`Give exactly one of ${[...keys.keys()].join(", ")}.`);
    }
    const [name, key] = given;
    if (!Array.isArray(key)) return [[key, args[name]]];
    return key.map((field) => {
      // The schema cannot demand a field that has two names.
      const value = (args[name] as Record<string, unknown>)[field.name];
      if (isAbsent(value)) throw badInput(`${name}.${field.name}: a value is required`);
      return [field, value];
    });
  });
}

/** Reads the value of one expression, which names its own tables. */
export async function answerWith(
  request: RequestContext,
  json: Sql,
  scores?: Score[],
): Promise<string> {
  const binding = { ...bind(request), scores };
  const statement = binding.parameters.statement(
    `SELECT ${request.results.cap(render(json, binding))} WHERE ${request.tables.guard}`,
  );
  return request.results.take(await request.database.read(statement));
}

export function listPlan(type: TypeDefinition): Plan {
  return (selected, document) => {
    const json = new SelectionCompiler(document).connection(selected, type);
    return async (request, args) => {
      request.access.requireUse(type, "read");
      return answerWith(request, json, await request.search.scores(type, args.vector));
    };
  };
}
