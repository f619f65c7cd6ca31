import type { Finding, Subject } from "../model/errors.js";
import type { CelScript, JsScript, Manifest, Pipeline } from "../model/manifest.js";
import { keyOf, type Member, membersOf } from "../model/members.js";
import { unknownNames } from "./script-names.js";

interface Expression {
  script: CelScript | JsScript;
  path: Subject["path"];
}

function expressionsIn(value: unknown, path: Subject["path"]): Expression[] {
  if (typeof value !== "object" || value === null) return [];
  if ("cel" in value || "js" in value) return [{ script: value as CelScript | JsScript, path }];
  return Object.entries(value).flatMap(([key, item]: [string, { name?: string } | undefined]) =>
    expressionsIn(item, [...path, Array.isArray(value) ? (item?.name ?? Number(key)) : key]),
  );
}

function expressionsOf(member: Member): Expression[] {
  const found = expressionsIn(member.definition, []);
  const onError = pipelineOf(member)?.onError;
  return onError ? [...found, { script: { cel: onError }, path: ["body", "onError"] }] : found;
}

function pipelineOf(member: Member): Pipeline | undefined {
  const body = member.kind === "resolver" ? member.definition.body : undefined;
  return body?.kind === "pipeline" ? body : undefined;
}

/**
 * Finds scripts that do not parse. In a type that is an error. Published apps have such resolvers
 * and executors, so there it is a warning, and an error only when the script runs. Unknown
 * names in the CEL of a type, and in a pipeline, are warnings, since Tailor accepts them.
 */
export async function checkScripts(source: Manifest | Member): Promise<Finding[]> {
  const members = ("kind" in source ? [source] : membersOf(source)).filter(
    ({ kind }) => kind !== "auth",
  );
  const found = members.flatMap((member) =>
    expressionsOf(member).map((expression) => ({ member, ...expression })),
  );
  if (found.length === 0) return [];
  const { checkExpression, readsOf } = await import("../sandbox/check-expression.js");
  const pipelineNames = members.some(pipelineOf) ? await import("./pipeline-names.js") : undefined;
  return found.flatMap(({ member, script, path }): Finding[] => {
    const place = path.filter((part) => part !== "fields" && part !== "body" && part !== "script");
    const label = `The ${"cel" in script ? "CEL" : "JavaScript"} of ${place.join(".")}`;
    const subject = { key: keyOf(member), path };
    const fault = checkExpression(script);
    if (fault !== undefined) {
      const lenient = member.kind === "resolver" || member.kind === "executor";
      const severity = lenient ? "warning" : "error";
      return [{ severity, message: `${label} is not valid. ${fault}`, subject }];
    }
    const pipeline = path[0] === "body" ? pipelineOf(member) : undefined;
    const unknown =
      member.kind === "type" && "cel" in script
        ? unknownNames(member.definition, path, readsOf(script))
        : ((pipeline && pipelineNames?.unknownPipelineNames(pipeline, path, script)) ?? []);
    return unknown.map((text) => ({
      severity: "warning",
      message: `${label} ${text}`,
      subject,
    }));
  });
}
