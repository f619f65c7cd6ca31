import path from "node:path";
import { types } from "node:util";
import type { Diagnostic, SourceLocation } from "../../model/errors.js";
import { sha256 } from "../../model/hash.js";
import type { Bundles, BundleScript } from "../../model/manifest.js";
import type { AnyFunction } from "./closures.js";
import { emitValues } from "./emit.js";
import { SERVICE_GLOBALS } from "./environment.js";
import { type Heap, type Obstacle, Reach, type Trail } from "./reach.js";
import { SourceLines } from "./source-lines.js";

/** A `service` is a function of a resolver or executor. */
export type Role = "hook" | "validator" | "service";

export interface BundleRequest {
  role: Role;
  /** Starts a sentence, as in "The create hook of Order.total". */
  label: string;
  /** The object that the function is a method of. */
  receiver?: object;
  /** Where it is declared. */
  locate(): SourceLocation | undefined;
}

/** Nothing when the offset is in a package's code. */
export type LocateOffset = (offset: number) => SourceLocation | undefined;

function synchronous(role: Role, result: string): string {
  const refusal = `throw new TypeError("A ${role} must not return a promise.")`;
  return `function(args){var result=(0,o[0])(args);if(typeof result?.then==="function")${refusal};return ${result}}`;
}

const ENTRY_POINTS: Record<Role, string> = {
  hook: synchronous("hook", "result"),
  // The author's function passes on true, and the Manifest's validator denies on true.
  validator: synchronous("validator", "!result"),
  service: "o[0]",
};

function severityOf(
  { kind, named }: Obstacle,
  role: Role,
  inAppCode: boolean,
): Diagnostic["severity"] | undefined {
  if (kind === "value") return "error";
  if (kind === "differs") return inAppCode ? "warning" : undefined;
  if (kind === "absent" && !inAppCode) return undefined;
  return role !== "service" && (inAppCode || named) ? "error" : "warning";
}

/** Turns functions of a running app into scripts that stand alone. */
export class Bundler {
  readonly bundles: Bundles = {};
  private readonly placesInApp = new Map<number, SourceLocation | undefined>();

  constructor(
    private readonly heap: Heap,
    private readonly locateOffset: LocateOffset,
    private readonly report: (diagnostic: Diagnostic) => void,
    private readonly appFolder: string,
  ) {}

  /** Reports an error if the function cannot be bundled, and the result then names no bundle. */
  bundle(given: unknown, request: BundleRequest): BundleScript {
    const fault = this.faultOf(given, request.role);
    let text = "";
    if (fault === undefined) {
      text = this.write(given as AnyFunction, request);
    } else {
      const start = this.heap.closures.sourceOf(given)?.start;
      const location =
        (start === undefined ? undefined : this.locateOffset(start)) ?? request.locate();
      this.report({ severity: "error", message: `${request.label} ${fault}.`, location });
    }
    const hash = sha256(text);
    if (text !== "") this.bundles[hash] = text;
    return { bundle: hash };
  }

  private faultOf(given: unknown, role: Role): string | undefined {
    if (typeof given !== "function") return "must be a function";
    if (types.isGeneratorFunction(given)) return "cannot be a generator";
    if (role === "service" || !types.isAsyncFunction(given)) return undefined;
    return `cannot be async, since nothing waits for a ${role}`;
  }

  private write(given: AnyFunction, request: BundleRequest): string {
    const { role, receiver } = request;
    const { closures } = this.heap;
    const isMethod =
      closures.sourceOf(given)?.kind !== "arrow" && closures.read(given)?.analysis.usesThis;
    const root = receiver && isMethod ? given.bind(receiver) : given;
    const reach = new Reach(this.heap, role === "service" ? SERVICE_GLOBALS : [], root);
    const diagnostics = reach.obstacles.flatMap((found) => this.explain(found, request) ?? []);
    // One cause tends to bring many more with it.
    const error = diagnostics.find(({ severity }) => severity === "error");
    for (const diagnostic of error ? [error] : diagnostics) this.report(diagnostic);
    if (error) return "";
    // A built-in function, such as `Date.now`, has nothing to rebuild.
    const builtIn = reach.builtIn(root);
    // With a map, a hook would show as changed in a plan whenever a line above it moved.
    const lines = role === "service" ? new SourceLines(this.placeInApp) : undefined;
    const values =
      builtIn === undefined ? emitValues(this.heap, reach, lines) : `var o=[${builtIn}]`;
    const text = `(function(){"use strict";\n${lines?.preamble ?? ""}${values};\nreturn ${ENTRY_POINTS[role]}})()`;
    return lines?.finish(text) ?? text;
  }

  /** The same in every checkout, wherever the command runs. */
  private readonly placeInApp: LocateOffset = (offset) => {
    if (!this.placesInApp.has(offset)) {
      const found = this.locateOffset(offset);
      const file =
        found && path.relative(this.appFolder, found.file).replaceAll(path.sep, "/").normalize();
      this.placesInApp.set(offset, file === undefined ? undefined : { ...found, file });
    }
    return this.placesInApp.get(offset);
  };

  private explain(obstacle: Obstacle, request: BundleRequest): Diagnostic | undefined {
    let step: Trail | undefined = obstacle.trail;
    let location: SourceLocation | undefined;
    while (step && !(location = this.locateOffset(step.offset))) step = step.previous;
    const inAppCode = step === obstacle.trail;
    const severity = severityOf(obstacle, request.role, inAppCode);
    if (!severity) return undefined;
    const verdict = severity === "error" ? "cannot run" : "may not work";
    const culprit = inAppCode ? "it" : "a package that it calls";
    return {
      severity,
      message: `${request.label} ${verdict} in the sandbox: ${culprit} ${obstacle.cause}.`,
      location: location ?? request.locate(),
    };
  }
}
