import { once } from "node:events";
import net from "node:net";

export const LOOPBACK = "127.0.0.1";

/** Listens for a moment. Returns the port (a free one for 0), or throws what `listen` throws. */
export async function probePort(port: number): Promise<number> {
  const server = net.createServer().listen(port, LOOPBACK);
  await once(server, "listening");
  const { port: found } = server.address() as net.AddressInfo;
  await once(server.close(), "close");
  return found;
}
