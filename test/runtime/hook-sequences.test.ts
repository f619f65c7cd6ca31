import assert from "node:assert/strict";
import { describe, it } from "mocha";
import type { FieldStep } from "../../sandbox/index.js";
import { Sandbox } from "../../sandbox/index.js";
import { FieldRules } from "../../runtime/write/field-rules.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import { ada, bob, useSandbox } from "../sandbox/support.js";
import { fields, type, until } from "./support.js";

const hooked = (kind: string, js: string, rest = {}) => ({
  type: kind,
  hooks: { create: { js }, update: { js } },
  ...rest,
});
const checked = (kind: string, ...checks: [string, string][]) => ({
  type: kind,
  validate: checks.map(([action, js]) => ({ action, script: { js }, message: js })),
});
const HANG = "for (;;);";

describe("a record's scripts that go to the sandbox together", () => {
  const { sandbox } = useSandbox({ timeoutMs: 1500 });

  async function write(shape, given, together: boolean, action: "create" | "update" = "create") {
    const outcome = { logs: [], alone: 0, record: undefined, error: undefined };
    const session = sandbox.session({}, ada, { onLog: (log) => outcome.logs.push(log.message) });
    const scripts = {
      ...session,
      runField: (script, input) => (outcome.alone++, session.runField(script, input)),
      ...(!together && { runSteps: async () => ({ results: [] }) }),
    };
    const record = Object.fromEntries(shape.fields.map(({ name }) => [name, null]));
    Object.assign(record, parseExactJson(given));
    const rules = new FieldRules(scripts, shape, record);
    try {
      await rules.runHooks(action);
      rules.requireValues(shape.fields);
      await rules.validate();
      outcome.record = record;
    } catch ({ code, message }) {
      outcome.error = `${code} ${message}`;
    }
    return outcome;
  }

  const cases: Record<string, [object, string?]> = {
    "see earlier results as their fields hold them": [
      {
        whole: hooked("integer", "7.9"),
        day: hooked("date", "new Date(0)"),
        long: hooked("float", "_value"),
        seen: hooked("string", "JSON.stringify([_data, user.id])"),
        last: checked("string", ["deny", "_data.whole !== 7"]),
      },
      '{"long":0.12345678901234567890123}',
    ],
    "leave nothing for the next": [
      {
        a: hooked("string", "globalThis.kept = Object.prototype.kept = _data.b = 'x'"),
        b: hooked("string", "typeof kept + ({}).kept + _value"),
      },
    ],
    "log once, in order": [
      {
        a: hooked("integer", "1"),
        b: hooked("integer", "try { console.log('b') } catch { 0 } 2"),
        c: checked("integer", ["deny", "console.log(_data.b)"]),
      },
    ],
    "blame the one that throws": [{ a: hooked("integer", "1"), b: hooked("integer", "null.x") }],
    "stop at a result that does not fit": [
      { a: hooked("integer", "'many'"), b: hooked("integer", HANG) },
    ],
    "stop at a required value that is missing": [
      { a: hooked("integer", "null", { required: true }), b: checked("integer", ["deny", HANG]) },
    ],
    "stop at a validator that denies": [
      { a: checked("integer", ["deny", "true"]), b: checked("integer", ["deny", HANG]) },
    ],
    "skip what follows a validator that allows": [
      {
        a: checked("integer", ["allow", "true"], ["deny", HANG]),
        b: checked("integer", ["deny", "false"], ["deny", "_value === null"]),
      },
    ],
    "wait for CEL and for nested objects": [
      {
        a: hooked("integer", "1"),
        box: hooked("nested", "({})", { fields: fields({ n: hooked("integer", "_data.a + 1") }) }),
        c: { type: "integer", hooks: { create: { cel: "_data.box.n + 1" } } },
        d: hooked("string", "JSON.stringify(_data)"),
      },
    ],
  };
  for (const [promise, [byName, given = "{}"]] of Object.entries(cases)) {
    it(`${promise}, as they do one by one`, async () => {
      const shape = type("Thing", byName);
      for (const action of ["create", "update"] as const) {
        const expected = await write(shape, given, false, action);
        const found = await write(shape, given, true, action);
        assert.deepEqual({ ...found, alone: 0 }, { ...expected, alone: 0 });
        assert.doesNotMatch(found.error ?? "", /TIMEOUT/);
      }
    });
  }

  it("take one trip", async () => {
    const shape = type("Thing", { a: hooked("integer", "1"), b: checked("uuid", ["deny", "0"]) });
    // A busy machine may cut a turn short.
    await until(async () => (await write(shape, "{}", true)).alone === 0);
  });

  it("blame the one that runs away, and do not run it again", async () => {
    const shape = type("Thing", { a: hooked("integer", "1"), b: hooked("integer", HANG) });
    await until(async () => {
      const { error, alone } = await write(shape, "{}", true);
      assert.match(error, /^SCRIPT_TIMEOUT The create hook of Thing.b failed/);
      return alone === 1;
    });
  });

  it("hold up no script that shares a type with a runaway", async () => {
    const crowded = new Sandbox({ timeoutMs: 50_000, threads: 4 });
    const [field] = fields({ a: "integer" });
    const stepsOf = (...texts: string[]) =>
      texts.map((js) => ({ script: { js }, field, role: "hook" }) as FieldStep);
    const sequences = [stepsOf(HANG, "1"), stepsOf(HANG, "2")];
    const runaways = Array.from({ length: 20 }, (_, at) =>
      crowded.session({}, { ...ada, id: String(at) }).runSteps(sequences[at % 2], {}),
    );
    try {
      await until(() => crowded.load.scripts.threads >= 3 && crowded.load.scripts.running === 3);
      const input = { value: null, data: {} };
      assert.equal(await crowded.session({}, bob).runField({ js: "1" }, input), 1);
    } finally {
      await crowded.close();
    }
    await Promise.all(runaways);
  });
});
