import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { type AddressInfo, isIPv6, type Socket } from "node:net";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, messageOf, SelvageError } from "../../model/errors.js";
import type { Reply } from "./exchange.js";

export interface HttpServer {
  url: string;
  /** Stops listening, and waits for the requests under way. */
  close(): Promise<void>;
}

/** After this, a connection that has still not finished its request is cut. */
const DRAIN_MS = 30_000;
/** Longer than load balancers keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 75_000;
const SWEEP_MS = 50;
/** A client that takes nothing of a download for this long is cut off. */
const STALL_MS = 300_000;

function explainListenError(error: unknown, host: string, port: number): SelvageError {
  const code = errorCode(error);
  if (code === "EADDRINUSE") {
    return new SelvageError(
      "PORT_IN_USE",
      `Port ${port} on ${host} is in use: stop the program that holds it, or choose another with --port.`,
    );
  }
  return new SelvageError(
    "CANNOT_LISTEN",
    `Cannot listen on ${host}, port ${port} (${code ?? messageOf(error)}): choose another address with --host or --port.`,
  );
}

function headersOf({ headers, body }: Reply, listening: boolean): Record<string, string> {
  const all: Record<string, string> = {
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    vary: "origin",
  };
  if (body !== undefined) {
    all["content-type"] = "application/json; charset=utf-8";
    all["content-length"] = String(Buffer.byteLength(body));
  }
  if (!listening) all.connection = "close";
  return Object.assign(all, headers);
}

export async function listen(
  host: string,
  port: number,
  answer: (request: IncomingMessage) => Promise<Reply>,
): Promise<HttpServer> {
  let underWay = 0;
  const handle = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    underWay++;
    try {
      const reply = await answer(request);
      response.writeHead(reply.status, headersOf(reply, server.listening));
      if (reply.stream) await pipeline(reply.stream, response.setTimeout(STALL_MS));
      else response.end(reply.body);
    } catch {
      response.destroy();
    } finally {
      underWay--;
    }
  };
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
    void handle(request, response);
  });
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw explainListenError(error, host, port);
  }
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      const deadline = Date.now() + DRAIN_MS;
      const sweep = setInterval(() => {
        server.closeIdleConnections();
        // Browsers connect ahead of need, and Node does not count such a socket as idle.
        for (const socket of sockets) {
          if (socket.bytesRead === 0 || Date.now() > deadline) socket.destroy();
        }
      }, SWEEP_MS);
      await once(server.close(), "close");
      clearInterval(sweep);
      // A request goes on even if its client has left.
      while (underWay > 0) await sleep(SWEEP_MS);
    },
  };
}
