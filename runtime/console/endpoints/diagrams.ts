// What the pages of the schema and of flows need beyond the app's own API.
import { z } from "zod";
import { stateFlowId } from "../../../model/state-flows.js";
import { typeLinks } from "../../../model/type-links.js";
import { flowFieldNames } from "../../flows/index.js";
import { HttpError } from "../../http/exchange.js";
import { type Endpoints, json, queryOf } from "../call.js";
import type { FlowNames, FlowsView, LinkView, ScriptView } from "../contract/diagrams.js";

const SOURCE_MAP = /\n\/\/# sourceMappingURL=[^\n]*$/;
const WRAPPED = /^\(function\(\)\{"use strict";\n(?:function \$awaited.*\n)?([^]*);\nreturn .*$/;
/** A function that reaches nothing outside itself. */
const ALONE = /^var o=\[\],homes=\[\];\no\[0\]=([^]*)$/;

/** Leaves out what the bundler put around the author's function. */
function readable(bundle: string): string {
  const text = bundle.replace(SOURCE_MAP, "");
  const values = WRAPPED.exec(text)?.[1] ?? text;
  return ALONE.exec(values)?.[1] ?? values;
}

export const diagramEndpoints: Endpoints = {
  "GET /links": ({ revision }) =>
    json(
      typeLinks(revision.manifest.types).map(({ source, target, ...link }): LinkView => ({
        ...link,
        source: `${source.namespace}/${source.name}`,
        target: `${target.namespace}/${target.name}`,
      })),
    ),

  "GET /script": (call) => {
    const { bundle } = queryOf(call, z.object({ bundle: z.hash("sha256") }));
    const text = call.revision.manifest.bundles[bundle];
    if (text === undefined) {
      throw new HttpError(404, "NOT_FOUND", "The revision being served has no such script.");
    }
    return json({ source: readable(text) } satisfies ScriptView);
  },

  "GET /flows": ({ revision }) => {
    const names = flowFieldNames(revision.schema);
    return json({
      names: names.size > 0 ? (Object.fromEntries(names) as FlowNames) : null,
      declared: revision.manifest.stateFlows.map((flow) => ({ ...flow, id: stateFlowId(flow) })),
    } satisfies FlowsView);
  },
};
