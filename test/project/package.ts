// The package as users get it. Each stage is made once, for whichever test asks first.
import fs from "node:fs";
import path from "node:path";
import { findOnPath } from "../../tools/system/paths.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { pathWith } from "../tools/programs.js";
import { run, userEnvironment } from "./support.js";

export const QUIETLY = ["--prefer-offline", "--no-audit", "--no-fund"];

function once<Value>(make: () => Promise<Value>) {
  let made: Promise<Value> | undefined;
  return () => (made ??= make());
}

/** A shell whose PATH has the given Node.js and no Go. */
export function shellWithoutGo(node: string, extra = {}) {
  const PATH = pathWith(["npm", "sh", "id", ...(findOnPath("pulumi") ? ["pulumi"] : [])]);
  fs.symlinkSync(node, path.join(PATH, "node"));
  return { env: userEnvironment({ PATH, ...extra }) };
}

/** A repository of the work tree as it is now, committed or not. */
export const repositoryOfWorkTree = once(async () => {
  const folder = temporaryFolder();
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const file of (await run(ROOT, "git", listing).succeeds()).split("\0")) {
    if (file !== "" && fs.existsSync(path.join(ROOT, file))) {
      fs.cpSync(path.join(ROOT, file), path.join(folder, file));
    }
  }
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  for (const args of [
    ["init"],
    ["add", "."],
    [...author, "commit", "--no-gpg-sign", "-m", "All"],
  ]) {
    await run(folder, "git", args).succeeds();
  }
  return folder;
});

export const cloneOfWorkTree = once(async () => {
  const clone = temporaryFolder();
  await run(clone, "git", ["clone", await repositoryOfWorkTree(), "."]).succeeds();
  return clone;
});

export const packedTarball = once(async () => {
  const clone = await cloneOfWorkTree();
  const output = await run(clone, "npm", ["pack", "--json"]).succeeds();
  const { filename, files } = Object.values(JSON.parse(output))[0] as {
    filename: string;
    files: { path: string }[];
  };
  return { file: path.join(clone, filename), paths: files.map((file) => file.path) };
});

/** A folder where the tarball was installed with no Go. */
export const installedTarball = once(async () => {
  const { file } = await packedTarball();
  const folder = temporaryFolder();
  const args = ["install", "--prefix", ".", "--ignore-scripts", file, ...QUIETLY];
  await run(folder, "npm", args, shellWithoutGo(process.execPath)).succeeds();
  return folder;
});
