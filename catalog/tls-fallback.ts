// `sslmode=prefer` and `allow`, which node-postgres lacks: try one way, and then the other.
import type { EventEmitter } from "node:events";
import { isIP, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { connect as connectTls, type ConnectionOptions } from "node:tls";
import pg from "pg";
import type { TlsSettings } from "./tls-settings.js";

const SSL_REQUEST = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
/** No line of `pg_hba.conf` admits the connection. */
const NOT_ADMITTED = "28000";

/** The members of node-postgres's connection that its types leave out. */
const DriverConnection = pg.Connection as unknown as new () => EventEmitter & {
  stream: Duplex;
  _connecting: boolean;
  _ending: boolean;
  attachListeners(stream: Duplex): void;
};

/** To its client this is a plain connection, which says `connect` again when it starts over. */
class FallbackConnection extends DriverConnection {
  private address: [port: number, host: string] = [0, ""];
  private mayFallBack = true;
  private encrypted: boolean;
  private firstFailure: string | undefined;
  private readonly options: ConnectionOptions;

  constructor({ mode, options }: TlsSettings) {
    super();
    this.options = options;
    this.encrypted = mode === "prefer";
    this.once("authenticationOk", () => {
      this.mayFallBack = false;
      this.firstFailure = undefined;
    });
  }

  connect(port: number, host: string): void {
    this._connecting = true;
    this.address = [port, host];
    this.open();
  }

  override emit(event: string | symbol, ...values: unknown[]): boolean {
    if (event === "errorMessage") {
      const refusal = values[0] as pg.DatabaseError;
      if (refusal.code === NOT_ADMITTED && this.fallBack(refusal)) return true;
      if (this.firstFailure && this.firstFailure !== refusal.message) {
        refusal.message = `${this.firstFailure}; then ${refusal.message}`;
      }
    }
    return super.emit(event, ...values);
  }

  private open(): void {
    const socket = new Socket().setNoDelay(true).setKeepAlive(true);
    this.use(socket);
    socket.connect(...this.address, () => {
      if (!this.encrypted) {
        this.begin();
        return;
      }
      socket.once("data", (reply) => this.negotiate(socket, reply.toString("latin1")));
      socket.write(SSL_REQUEST);
    });
  }

  /** Whatever came with the one byte of the answer was not encrypted, so it is never read. */
  private negotiate(socket: Socket, reply: string): void {
    if (reply === "N") {
      this.mayFallBack = false;
      this.begin();
      return;
    }
    if (reply !== "S")
      return void socket.destroy(new Error("it did not answer as PostgreSQL does"));
    const [, host] = this.address;
    const servername = isIP(host) === 0 ? host : undefined;
    try {
      const secure = connectTls({ ...this.options, socket, host, servername }, () => {
        secure.off("error", fallBack);
        this.begin();
      });
      const fallBack = (error: Error): void => void this.fallBack(error);
      this.use(secure.once("error", fallBack));
    } catch (error) {
      socket.destroy(error as Error);
    }
  }

  /** A stream that has been replaced is no longer heard. */
  private use(stream: Duplex): void {
    this.stream = stream;
    stream.on("error", (error: NodeJS.ErrnoException) => {
      const expected = this._ending && (error.code === "ECONNRESET" || error.code === "EPIPE");
      if (stream === this.stream && !expected) this.emit("error", error);
    });
    stream.on("close", () => {
      if (stream === this.stream) this.emit("end");
    });
  }

  private begin(): void {
    this.attachListeners(this.stream);
    this.emit("connect");
  }

  private fallBack({ message }: Error): boolean {
    if (!this.mayFallBack || this._ending) return false;
    const { stream } = this;
    this.mayFallBack = false;
    this.firstFailure = message;
    this.encrypted = !this.encrypted;
    this.open();
    stream.destroy();
    return true;
  }
}

export function fallbackClient(settings: TlsSettings): typeof pg.Client {
  return class extends pg.Client {
    constructor(config?: string | pg.ClientConfig) {
      const connection = new FallbackConnection(settings);
      super({ ...(config as pg.ClientConfig), connection } as pg.ClientConfig);
    }
  };
}
