// Decides which apps share a database, and the order in which they are deployed.
import path from "node:path";
import type { Manifest } from "../../model/manifest.js";

interface App {
  directory: string;
  manifest: Manifest;
}

function keys(databases: string[] = [], resolvers: string[] = [], auth?: string): string[] {
  return [
    ...databases.map((name) => `db:${name}`),
    ...resolvers.map((name) => `resolver:${name}`),
    ...(auth === undefined ? [] : [`auth:${auth}`]),
  ];
}

function ownedBy({ types, resolvers, auth }: Manifest): string[] {
  const namespaceOf = ({ namespace }: { namespace: string }): string => namespace;
  return keys(types.map(namespaceOf), resolvers.map(namespaceOf), auth?.name);
}

/** The apps that own what this one mounts. Of several owners, the one in the nearest folder. */
function ownersFor<Found extends App>(app: Found, apps: Found[]): Found[] {
  const { databases, resolvers, auth } = app.manifest.app.external ?? {};
  const distance = ({ directory }: App): number =>
    path.relative(app.directory, directory).split(path.sep).length;
  const others = apps.filter((one) => one !== app).sort((a, b) => distance(a) - distance(b));
  return keys(databases, resolvers, auth).flatMap(
    (key) => others.find(({ manifest }) => ownedBy(manifest).includes(key)) ?? [],
  );
}

/** One list for each database, with every app after those whose namespaces it mounts. */
export function workspacesOf<Found extends App>(apps: Found[]): Found[][] {
  let workspaces: Found[][] = [];
  const visited = new Set<Found>();
  const place = (app: Found): void => {
    if (visited.has(app)) return;
    visited.add(app);
    const owners = ownersFor(app, apps);
    owners.forEach(place);
    const joined = workspaces.filter((members) => members.some((one) => owners.includes(one)));
    workspaces = [...workspaces.filter((one) => !joined.includes(one)), [...joined.flat(), app]];
  };
  apps.forEach(place);
  return workspaces;
}
