import { z } from "zod";
import { SelvageError } from "../../model/errors.js";
import type { FunctionHost } from "./host.js";

type HostCall = (host: FunctionHost, args: unknown, signal: AbortSignal) => Promise<unknown>;

/** A script can bend its own globals, so what they send is checked again here. */
function taking<Shapes extends [z.ZodType, ...z.ZodType[]]>(
  shapes: Shapes,
  call: (
    host: FunctionHost,
    args: { [Key in keyof Shapes]: z.output<Shapes[Key]> },
    signal: AbortSignal,
  ) => Promise<unknown>,
): HostCall {
  const shape = z.tuple(shapes);
  return (host, args, signal) => {
    const fault = shape.safeParse(args).error?.issues[0];
    if (fault) throw new SelvageError("INVALID_PARAMS", `${fault.message}.`);
    return call(host, args as Parameters<typeof call>[1], signal);
  };
}

const text = (what: string): z.ZodString => z.string(`${what} must be a string`);
const bytes = z.instanceof(Uint8Array);
const file = z.object({
  namespace: text("A file's namespace"),
  type: text("A file's type"),
  field: text("A file's field"),
  recordId: text("A file's record id"),
});
const [runId, waitKey] = [text("A workflow run's id"), text("A wait point's key")];
const members = (what: string): z.ZodOptional<z.ZodRecord<z.ZodString, z.ZodUnknown>> =>
  z.record(z.string(), z.unknown(), `A service request's ${what} must be an object`).optional();

const serviceRequest = z.object(
  {
    method: text("A service request's method").optional(),
    path: text("A service request's path").optional(),
    query: text("A service request's query").optional(),
    pathParams: members("pathParams"),
    searchParams: members("searchParams"),
    headers: members("headers"),
    form: members("form"),
    variables: members("variables"),
    cacheSeconds: z.number("A service request's cacheSeconds must be a number").optional(),
  },
  "A service request must be an object",
);

const fetchRequest = z.object({
  url: z.string(),
  method: z.string(),
  headers: z.array(z.tuple([z.string(), z.string()])),
  body: bytes.optional(),
  redirect: z.enum(["follow", "manual", "error"]),
});

const CALLS: Record<string, HostCall> = {
  query: taking(
    [
      z.number(),
      text("A client's namespace"),
      text("A statement"),
      z.array(z.unknown(), "A statement's parameters must be an array"),
    ],
    (host, args) => host.query(...args),
  ),
  endClient: taking([z.number()], (host, args) => host.endClient(...args)),
  uploadFile: taking([file, bytes, text("contentType").nullable()], (host, [at, data, type]) =>
    host.uploadFile(at, data, type ?? undefined),
  ),
  fileMetadata: taking([file], (host, args) => host.fileMetadata(...args)),
  openFile: taking([file], (host, args) => host.openFile(...args)),
  readFile: taking([z.number()], (host, args) => host.readFile(...args)),
  closeFile: taking([z.number()], (host, args) => host.closeFile(...args)),
  deleteFile: taking([file], (host, args) => host.deleteFile(...args)),
  getSecrets: taking(
    [text("A vault's name"), z.array(text("A secret's name"), "The names must be an array")],
    (host, args) => host.getSecrets(...args),
  ),
  fetch: taking([fetchRequest], (host, [request], signal) => host.fetch(request, signal)),
  callService: taking([text("A service's name"), serviceRequest], (host, args) =>
    host.callService(...args),
  ),
  triggerWorkflow: taking(
    [text("A workflow's name"), z.unknown(), z.unknown()],
    (host, [name, args, invoker]) =>
      host.workflow.triggerWorkflow(name, args, invoker ?? undefined),
  ),
  triggerJobFunction: taking([text("A job's name"), z.unknown()], (host, args) =>
    host.workflow.triggerJobFunction(...args),
  ),
  wait: taking([waitKey, z.unknown()], (host, args) => host.workflow.wait(...args)),
  waitPayload: taking([runId, waitKey], (host, args) => host.workflow.waitPayload(...args)),
  resolveWait: taking([runId, waitKey, z.unknown()], (host, args) =>
    host.workflow.resolveWait(...args),
  ),
};

const WORKFLOW_CALLS = [
  "triggerWorkflow",
  "triggerJobFunction",
  "wait",
  "waitPayload",
  "resolveWait",
];

export function callHost(
  host: Partial<FunctionHost> | undefined,
  operation: string,
  args: unknown,
  signal: AbortSignal,
): Promise<unknown> {
  const call = Object.hasOwn(CALLS, operation) ? CALLS[operation] : undefined;
  const member = WORKFLOW_CALLS.includes(operation) ? "workflow" : operation;
  if (call && host && member in host) return call(host as FunctionHost, args, signal);
  throw new SelvageError("NOT_SERVED", `This kind of script cannot use ${operation}.`);
}
