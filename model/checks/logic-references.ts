// Checks that what resolvers and executors name is part of the app.
import { didYouMean } from "../errors.js";
import type { EventTrigger, Invoker, Manifest, PipelineStep } from "../manifest.js";
import { memberKey } from "../members.js";
import type { Reporter } from "./reporter.js";
import { checkCall } from "./service.js";

interface Named {
  namespace?: string;
  name: string;
}

function noSuch(noun: string, name: string, all: Named[] = []): string {
  const others = all.map((one) => one.name).filter((other) => other !== name);
  return `There is no ${noun} "${name}".${didYouMean(name, others)}`;
}

function checkInvoker({ app, auth }: Manifest, invoker: Invoker | undefined, at: Reporter): void {
  // Another app's machine users are known only once both are deployed.
  if (!invoker || app.external?.auth !== undefined) return;
  if (invoker.auth !== undefined && invoker.auth !== auth?.name) {
    at.at("invoker").error(noSuch("auth service", invoker.auth, auth && [auth]));
  } else if (!auth?.machineUsers?.some(({ name }) => name === invoker.machineUser)) {
    at.at("invoker").error(noSuch("machine user", invoker.machineUser, auth?.machineUsers));
  }
}

function checkSource(manifest: Manifest, { events, source }: EventTrigger, at: Reporter): void {
  if (!source) return;
  const { types, resolvers, stateFlows, app } = manifest;
  const publishers: [prefix: string, noun: string, own: Named[], external?: string[]][] = [
    ["tailordb.", "type", types, app.external?.databases],
    ["pipeline.", "resolver", resolvers, app.external?.resolvers],
    ["stateflow.", "flow", stateFlows],
  ];
  const fits = (namespace?: string): boolean => [undefined, namespace].includes(source.namespace);
  for (const [prefix, noun, own, external = []] of publishers) {
    if (!events.some((event) => event.startsWith(prefix)) || external.some(fits)) continue;
    if (own.some(({ namespace, name }) => name === source.name && fits(namespace))) continue;
    const where = source.namespace === undefined ? noun : `${noun} in "${source.namespace}" named`;
    at.at("source").error(noSuch(where, source.name, own));
  }
}

function checkStep(manifest: Manifest, step: PipelineStep, at: Reporter): void {
  checkInvoker(manifest, step.invoker, at.lenient());
  const call = step.service;
  if (!call) return;
  const service = manifest.services?.find(({ name }) => name === call.name);
  if (step.operation) at.at("service").error("A step has an operation or a service, not both.");
  else if (service) checkCall(call, service, at.at("service"));
  else at.at("service", "name").error(noSuch("service", call.name, manifest.services));
}

export function checkLogicReferences(manifest: Manifest, about: (key: string) => Reporter): void {
  for (const resolver of manifest.resolvers) {
    const { body } = resolver;
    const at = about(memberKey("resolver", resolver)).at("body");
    if (body.kind === "function") checkInvoker(manifest, body.invoker, at.lenient());
    else for (const step of body.steps) checkStep(manifest, step, at.at("steps", step.name));
  }
  for (const executor of manifest.executors) {
    const { trigger, target } = executor;
    const at = about(memberKey("executor", executor)).lenient();
    if (trigger.kind === "event") checkSource(manifest, trigger, at.at("trigger"));
    if (target.kind !== "webhook") checkInvoker(manifest, target.invoker, at.at("target"));
    const { workflows } = manifest;
    if (target.kind === "workflow" && !workflows?.some(({ name }) => name === target.workflow)) {
      at.at("target", "workflow").error(noSuch("workflow", target.workflow, workflows));
    }
  }
  // These are served under the app's name alone, so another namespace could hide a namesake.
  for (const kind of ["workflow", "service"] as const) {
    for (const one of manifest[`${kind}s`] ?? []) {
      if (one.namespace === manifest.app.name) continue;
      about(memberKey(kind, one))
        .at("namespace")
        .error(`Its namespace must be the app's name, "${manifest.app.name}".`);
    }
  }
}
