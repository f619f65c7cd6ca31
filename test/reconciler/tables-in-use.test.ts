import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { directDeployer, releaseApp } from "../../provider/reconciler/index.js";
import { rollBack } from "../../provider/rollback/index.js";
import { field, holding, id, insert, manifestFor, note, refusal } from "./builders.js";
import { backendOf, endedOrWaiting } from "./interception.js";
import { onEachServer } from "./servers.js";
import { readData } from "./snapshots.js";
import { useWorkbench } from "./workbench.js";

const v = field("v");
const large = [
  ...holding(v, "1", "x"),
  `INSERT INTO "Note" (title, v) SELECT repeat('t', 500), n FROM generate_series(1, 3000) n`,
];

describe("a table in use", () => {
  onEachServer((createDatabase) => {
    const bench = useWorkbench(createDatabase);

    it("is never passed by a check that ran out of time", async () => {
      await bench.setUp(large);
      const hurried = (allow) =>
        releaseApp(
          { db: bench.client, ...directDeployer(allow), checkSeconds: 0.001 },
          manifestFor(note(field("v", "integer"))),
        );
      await assert.rejects(hurried([]), /\[CHECK_TIMED_OUT\] Could not tell within 0.001 s/);
      await assert.rejects(hurried(["CHECK_TIMED_OUT"]), refusal("CONVERSION_FAILED", 2));
      assert.equal((await readData(bench))["Note._next_v"], undefined);
    });

    it("takes writes while a deploy waits for its vacuum", async () => {
      await bench.setUp(large);
      const pid = await backendOf(bench.client);
      await bench.query('BEGIN; LOCK shop."Note" IN SHARE UPDATE EXCLUSIVE MODE');
      const deployed = bench.deploy(note(v, field("body")));
      await endedOrWaiting(bench.other, pid, deployed);
      const waits = await bench.query("SELECT mode FROM pg_locks WHERE pid = $1 AND NOT granted", [
        pid,
      ]);
      await bench.query("COMMIT");
      await deployed;
      // No read or write queues behind a lock of this mode.
      assert.deepEqual(waits, [{ mode: "ShareUpdateExclusiveLock" }]);
    });

    it("goes back over two retypes to its first values, except where the app has written", async () => {
      await bench.setUp([
        ...holding(v, "12 kg", "7 kg"),
        note(field("v", "integer", { convert: { js: "parseInt(_value)" } })),
        note(field("v", "float", { convert: { cel: "_value / 2" } })),
        `UPDATE "Note" SET v = 9 WHERE id = '${id(2)}'`,
        insert("Note", { v: [1.5] }, 3),
      ]);
      await assert.rejects(rollBack(bench.client, { revision: 1 }), /CONVERT_NOT_UNDONE] 2 rows/);
      await rollBack(bench.client, { revision: 1, allow: ["CONVERT_NOT_UNDONE"] });
      assert.deepEqual((await readData(bench))["Note.v"], ["12 kg", "9", "1.5"]);
      await bench.assertSettled(note(v));
      assert.equal((await rollBack(bench.client, { revision: 1 })).changed, false);
    });
  });
});
