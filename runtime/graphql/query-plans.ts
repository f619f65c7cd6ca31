import type { UniqueKeys } from "../../model/api-inputs.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { quoteTable } from "../../model/sql-names.js";
import { allOf, type Statement } from "../database/statement.js";
import { badInput } from "../errors.js";
import { ruleSql } from "../permissions/rule.js";
import { argumentsOf } from "../read/arguments.js";
import { ROOT_ROW, rowSource } from "../read/columns.js";
import { readTogether } from "../read/lookups.js";
import type { ListArguments } from "../read/page.js";
import { SelectionCompiler } from "../read/selection.js";
import { type Rankings, render, type Sql } from "../read/template.js";
import { scoresFor } from "../search/nearest.js";
import { toFieldValue } from "../../model/values/convert.js";
import { isAbsent, own } from "../../model/values/value.js";
import { bind, type Plan, type RequestContext } from "./root-field.js";

type Key = [field: Field, value: unknown][];

/** Embeds the texts that a selection searches for. It can be slow, so hold no connection. */
export async function rankingsOf(
  { access, search, variables }: RequestContext,
  compiler: SelectionCompiler,
): Promise<Rankings> {
  const rankings: Rankings = new Map();
  for (const { alias, type, selected } of compiler.searchable) {
    // Such a list is empty, and its caller has no claim on the endpoint.
    if (!access.mayUse(type, "read")) continue;
    const { vector } = argumentsOf(selected.definition, selected.nodes[0], variables);
    rankings.set(alias, scoresFor(access, alias, await search.scores(type, vector)));
  }
  return rankings;
}

/** Yields `json` for the readable record with this key, or no row. */
export function recordStatement(
  request: RequestContext,
  type: TypeDefinition,
  json: Sql,
  key: Key,
  rankings: Rankings,
): Statement {
  const binding = Object.assign(bind(request), { rankings });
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
    const compiler = new SelectionCompiler(document);
    const json = compiler.record(selected);
    return async (request, args) => {
      request.access.requireUse(type, "read");
      const key = keyOf(args);
      const rankings = await rankingsOf(request, compiler);
      const statement = recordStatement(request, type, json, key, rankings);
      const { reader, results } = request;
      return results.take(
        await (compiler.bounded ? readTogether(reader, statement) : reader.read(statement)),
      );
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
  rankings?: Rankings,
  rootArguments?: ListArguments,
): Promise<string> {
  const binding = Object.assign(bind(request), { rankings, rootArguments });
  const { text, values } = binding.parameters.statement(
    `SELECT ${request.results.capLong(render(json, binding))} WHERE ${request.tables.guard}`,
  );
  return request.results.take(await request.reader.read({ text, values, repeatable: true }));
}

export function listPlan(type: TypeDefinition): Plan {
  return (selected, document) => {
    const compiler = new SelectionCompiler(document);
    const json = compiler.connection(selected, type);
    return async (request, args) => {
      request.access.requireUse(type, "read");
      return answerWith(request, json, await rankingsOf(request, compiler), args);
    };
  };
}
