import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { locksFor } from "../../provider/reconciler/plan/lock-budget.js";
import { stepsIn } from "../../provider/reconciler/plan/plan.js";
import { enumOf, field, keyTo, renamed, title, type } from "./builders.js";
import { backendOf, intercept } from "./interception.js";
import { onEachServer } from "./servers.js";
import { useWorkbench } from "./workbench.js";

const COUNT = 40;
const parent = keyTo("parent", "Root");
const state = enumOf("state", ["A", "B"]);
const code = field("code", "string", { index: true });
const item = (n, fields = [title, parent, state, code]) => type(`Item${n}`, fields);
const each = (make) => [type("Root", [title]), ...Array.from({ length: COUNT }, (_, n) => make(n))];

const CHANGES = {
  "requires a field": (n) => item(n, [{ ...title, required: true }, parent, state, code]),
  "drops a foreign key": (n) => item(n, [title, field("parent", "uuid"), state, code]),
  "widens an enum": (n) => item(n, [title, parent, enumOf("state", ["A", "B", "C"]), code]),
  "retypes a field": (n) => item(n, [title, parent, state, { ...code, type: "integer" }]),
  "renames the type": (n) => renamed(item(n), `Thing${n}`),
  "swaps the type's name": (n) => renamed(item(n), `Item${(n + 1) % COUNT}`),
};

describe("a release that changes many tables", () => {
  onEachServer((create) => {
    const bench = useWorkbench(create);
    const original = each((n) => item(n));

    for (const [name, change] of Object.entries(CHANGES)) {
      it(`foresees its locks when it ${name} in each`, async () => {
        await bench.setUp([original]);
        const foreseen = locksFor(stepsIn("release", (await bench.plan(each(change))).entries));
        const pid = await backendOf(bench.client);
        let held = 0;
        let releasing = false;
        const db = intercept(bench.client, async ({ text }, send) => {
          releasing ||= text.includes("INSERT INTO _selvage.revisions");
          if (releasing && text === "COMMIT" && held === 0) {
            const locked = `SELECT DISTINCT relation, classid, objid FROM pg_locks WHERE pid = $1`;
            held = (await bench.query(locked, [pid])).length;
          }
          return send();
        });
        await bench.deploy(each(change), { db });
        // The rest are the catalog's, whose number does not grow with the app.
        assert.ok(foreseen <= held && held - foreseen < COUNT, `${foreseen} for ${held}`);
      });
    }

    /** Stands for a server with room for only so many locks. */
    const cramped = (lockCapacity) =>
      intercept(bench.client, async ({ text }, send) => {
        const result = await send();
        if (text.includes('"lockCapacity"')) Object.assign(result.rows[0], { lockCapacity });
        return result;
      });

    it("is refused before anything runs if the server has too few, unless that is allowed", async () => {
      await bench.setUp([original]);
      const changed = each(CHANGES["drops a foreign key"]);
      const db = cramped(6 * COUNT - 1);
      await assert.rejects(
        bench.deploy(changed, { db }),
        /\[TOO_MANY_LOCKS\] .* about 240 locks, .* 239 in all\. Raise max_locks_per_transaction/,
      );
      assert.deepEqual((await bench.plan(original)).entries, []);
      assert.equal((await bench.deploy(changed, { db, allow: ["TOO_MANY_LOCKS"] })).revision, 2);
    });
  });
});
