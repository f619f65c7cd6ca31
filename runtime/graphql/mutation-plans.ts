import type { TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import type { Parameters } from "../database/statement.js";
import { badInput } from "../errors.js";
import { ruleSql } from "../permissions/rule.js";
import { ROOT_ROW } from "../read/columns.js";
import type { Filter } from "../read/filter.js";
import { SelectionCompiler } from "../read/selection.js";
import { render } from "../read/template.js";
import { toId } from "../../model/values/convert.js";
import { isAbsent } from "../../model/values/value.js";
import type { Input, RecordWriter, WriteOptions, Written } from "../write/record-writer.js";
import { rankingsOf, recordStatement } from "./query-plans.js";
import { bind, type Plan, scriptedWrite, write } from "./root-field.js";

interface WriteArguments {
  id?: string | null;
  input?: Input | null;
  condition?: Filter | null;
}

/** A write whose result is the record, or null if the caller may not read it. */
function writePlan(
  type: TypeDefinition,
  action: "create" | "update",
  perform: (writer: RecordWriter, args: WriteArguments, options: WriteOptions) => Promise<Written>,
): Plan {
  return (selected, document) => {
    const compiler = new SelectionCompiler(document);
    const json = compiler.record(selected);
    return async (request, args) => {
      request.access.requireUse(type, action);
      request.cost.checkFilter(args.condition);
      const rankings = await rankingsOf(request, compiler);
      return scriptedWrite(request, { type, action }, async (writer, transaction) => {
        if (compiler.followsLinks) {
          // Subqueries in `RETURNING` would see the tables as they were before the write.
          const { id } = await perform(writer, args, {});
          const rows = await transaction.query(
            recordStatement(request, type, json, [[ID_FIELD, id]], rankings),
          );
          return request.results.take(rows);
        }
        const returning = (parameters: Parameters): string => {
          const readable = ruleSql(request.access.records(type, "read"), ROOT_ROW, parameters);
          return `CASE WHEN ${readable} THEN ${request.results.enforce(render(json, bind(request, parameters)), parameters)} END`;
        };
        const { returned } = await perform(writer, args, { returning, last: true });
        return request.results.take([[returned]]);
      });
    };
  };
}

export function createPlan(type: TypeDefinition): Plan {
  return writePlan(type, "create", (writer, { id, input }, options) => {
    if (!isAbsent(id) && !isAbsent(input?.id) && toId(id) !== toId(input.id)) {
      throw badInput("The id argument and input.id differ.");
    }
    return writer.create(type, { ...input, id: id ?? input?.id }, options);
  });
}

export function updatePlan(type: TypeDefinition): Plan {
  return writePlan(type, "update", (writer, { id, input, condition }, options) =>
    writer.update(type, id, input ?? {}, { ...options, condition }),
  );
}

/** A delete whose result is the record as it was. */
export function deleteAndShowPlan(type: TypeDefinition): Plan {
  return (selected, document) => {
    const compiler = new SelectionCompiler(document);
    const json = compiler.record(selected);
    return async (request, { id }) => {
      request.access.requireUse(type, "delete");
      request.access.requireUse(type, "read");
      const rankings = await rankingsOf(request, compiler);
      const { text, values } = recordStatement(request, type, json, [[ID_FIELD, id]], rankings);
      return write(request, async (writer, transaction) => {
        const rows = await transaction.query({ text: `${text} FOR UPDATE OF ${ROOT_ROW}`, values });
        await writer.delete(type, id);
        return request.results.take(rows);
      });
    };
  };
}

export function deletePlan(type: TypeDefinition): Plan {
  return () => async (request, args) => {
    request.access.requireUse(type, "delete");
    await write(request, (writer) => writer.delete(type, args.id));
    return "true";
  };
}
