import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { serverAccount } from "../../tools/postgres/account.js";
import { probePort } from "../../tools/system/ports.js";
import { temporaryFolder } from "../support/folders.js";

function findPgBouncer() {
  const folders = [...(process.env.PATH ?? "").split(path.delimiter), "/usr/sbin"];
  const found = folders.map((folder) => path.join(folder, "pgbouncer")).find(fs.existsSync);
  if (!found) throw new Error("These tests need PgBouncer: apt-get install pgbouncer.");
  return found;
}

/** A real PgBouncer in front of one database. */
export async function startPgBouncer(databaseUrl: string, settings: Record<string, unknown>) {
  const url = new URL(databaseUrl);
  const port = await probePort(0);
  const login = `user=${url.username} password=${decodeURIComponent(url.password)}`;
  const all = {
    listen_addr: "127.0.0.1",
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "any",
    // It refuses to run as root.
    ...(serverAccount() && { user: "nobody" }),
    ...settings,
  };
  const lines = [
    "[databases]",
    `${url.pathname.slice(1)} = host=${url.hostname} port=${url.port} ${login}`,
    "[pgbouncer]",
    ...Object.entries(all).map(([name, value]) => `${name} = ${value}`),
  ];
  const folder = temporaryFolder({ "pgbouncer.ini": `${lines.join("\n")}\n` });
  const child = spawn(findPgBouncer(), [path.join(folder, "pgbouncer.ini")]);
  const ended = once(child, "close");
  let log = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => (log += chunk).includes("process up") && resolve(log));
    ended.then(() => reject(new Error(`PgBouncer did not start:\n${log}`)), reject);
  });
  url.host = `127.0.0.1:${port}`;
  return {
    url: url.href,
    async stop() {
      child.kill("SIGKILL");
      await ended;
    },
  };
}
