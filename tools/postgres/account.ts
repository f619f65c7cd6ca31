import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { SelvageError } from "../../model/errors.js";

/** Who PostgreSQL runs as, when that is not the current user. */
export interface Account {
  uid: number;
  gid: number;
}

/** PostgreSQL refuses to run as root, so root lends it the `nobody` account. */
export function serverAccount(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const [uid = 0, gid = 0] = ["-u", "-g"].map((flag) =>
    Number(spawnSync("id", [flag, "nobody"], { encoding: "utf8" }).stdout),
  );
  if (process.platform !== "linux" || !(uid > 0)) {
    throw new SelvageError(
      "POSTGRES_AS_ROOT",
      "The embedded PostgreSQL can start from root only on Linux with a `nobody` account: run this as an ordinary user.",
    );
  }
  return { uid, gid };
}

/** Gives the account a folder of ours and all in it. Links are not followed. */
export function handOver(file: string, account: Account): void {
  const stats = fs.lstatSync(file);
  if (stats.uid === account.uid) return;
  if (stats.isDirectory()) {
    for (const name of fs.readdirSync(file)) handOver(path.join(file, name), account);
  }
  // Last, so that a hand-over that was cut short is taken up again.
  fs.lchownSync(file, account.uid, account.gid);
}
