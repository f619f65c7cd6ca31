import { after } from "mocha";
import { sha256 } from "../../model/hash.js";
import {
  Sandbox,
  type FieldInput,
  type SandboxLimits,
  type ScriptUser,
} from "../../sandbox/index.js";

export const ada: ScriptUser = {
  id: "11111111-1111-4111-8111-111111111111",
  type: "user",
  workspaceId: "99999999-9999-4999-8999-999999999999",
  attributes: { role: "ADMIN", id: "not the id" },
  attributeList: ["aaaaaaaa-aaaa-4aaa-8aaa-aaaaaaaaaaaa"],
};

export const bob: ScriptUser = { ...ada, id: "22222222-2222-4222-8222-222222222222" };

export const anonymous: ScriptUser = {
  id: "",
  type: "",
  workspaceId: ada.workspaceId,
  attributes: null,
  attributeList: [],
};

/** A sandbox that closes after the enclosing suite, and a way to run each script form in it. */
export function useSandbox(limits: Partial<SandboxLimits> = {}) {
  const sandbox = new Sandbox(limits);
  after(() => sandbox.close());
  const runner =
    (form: "js" | "cel" | "bundle") =>
    (text: string, input: Partial<FieldInput> = {}, user = ada) => {
      const script = { js: { js: text }, cel: { cel: text }, bundle: { bundle: sha256(text) } }[
        form
      ];
      const session = sandbox.session({ [sha256(text)]: text }, user);
      return session.runField(script, { value: null, data: {}, ...input });
    };
  return { sandbox, js: runner("js"), cel: runner("cel"), bundle: runner("bundle") };
}

export function failure(message: RegExp, code = "SCRIPT_FAILED") {
  return { name: "ScriptError", code, message };
}

export function nested(depth: number): unknown {
  let value: unknown = 1;
  for (let level = 0; level < depth; level++) value = [value];
  return value;
}
