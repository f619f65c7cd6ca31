import { connect } from "node:net";
import type pg from "pg";

const CANCEL_REQUEST = 80_877_102;
const TIMEOUT_MS = 5000;

/** Asks PostgreSQL to stop the client's statement, which closing its socket would not. */
export function cancelStatement(client: pg.PoolClient): void {
  const { host, port, processID, secretKey } = client as unknown as pg.Client &
    Record<"processID" | "secretKey", number>;
  const request = Buffer.alloc(16);
  for (const [at, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries()) {
    request.writeInt32BE(word, at * 4);
  }
  const socket = connect(
    host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port },
  );
  // The statement timeout still ends a statement that this fails to.
  socket.on("error", () => undefined).setTimeout(TIMEOUT_MS, () => socket.destroy());
  socket.resume().write(request);
}
