// Bare graphile-worker, whose task runs in this process. Its settings are the first argument's JSON.
import { Logger, run } from "graphile-worker";

await run({
  connectionString: process.env.DATABASE_URL,
  logger: new Logger(() => () => undefined),
  taskList: {
    total({ newRecord }) {
      if (!(newRecord.amount * 1.1 >= 0)) throw new Error("The order has no amount.");
    },
  },
  preset: { worker: JSON.parse(process.argv[2]) },
});
console.log("Working");
