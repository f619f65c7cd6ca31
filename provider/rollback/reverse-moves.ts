import type { Move } from "../../catalog/revisions.js";
import { sameJson } from "../../model/hash.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";

/** A revision after the one to go back to. */
export interface LaterRevision {
  moves: Move[];
  /** The types that were released just before it; needed only if it has moves. */
  typesBefore: TypeDefinition[];
}

/** A type, field, member or enum value. */
interface Thing {
  name: string;
  parts: Thing[];
  /** Whether its parts are enum values, which alone can merge. */
  isEnum: boolean;
}

/** A thing's name at each revision from the target on; none while another has taken that name. */
type Trail = (string | undefined)[];

/** Likewise its path, from the namespace down. */
type Paths = (string[] | undefined)[];

function thingOf({ name, fields, values }: Pick<Field, "name" | "fields" | "values">): Thing {
  const parts = values?.map(({ value }) => thingOf({ name: value })) ?? fields?.map(thingOf) ?? [];
  return { name, parts, isEnum: values !== undefined };
}

function namespaceOf(name: string, types: TypeDefinition[]): Thing {
  const parts = types.filter(({ namespace }) => namespace === name).map(thingOf);
  return { name, parts, isEnum: false };
}

function namesWithin(types: TypeDefinition[], [namespace = "", ...path]: string[]): string[] {
  let { parts } = namespaceOf(namespace, types);
  for (const step of path) parts = parts.find(({ name }) => name === step)?.parts ?? [];
  return parts.map(({ name }) => name);
}

/** Follows the parts of one thing together, since they compete for names. */
function trailsOf(parent: Thing, paths: Paths, later: LaterRevision[]): Trail[] {
  const traced = parent.parts.map(({ name }) => ({
    name,
    displaced: false,
    trail: [name] as Trail,
  }));
  for (const [index, revision] of later.entries()) {
    const [before, after] = [paths[index], paths[index + 1]];
    const moves = revision.moves.filter(({ within }) => before && sameJson(within, after));
    const leaves = (name: string): Move | undefined => moves.find(({ from }) => from === name);
    const isTaken = (name: string): boolean => moves.some(({ to }) => to === name);
    const values = parent.isEnum && before ? namesWithin(revision.typesBefore, before) : [];
    const absorbs = (name: string): boolean => values.includes(name) && !leaves(name);
    const held = traced.filter(({ displaced }) => !displaced).map(({ name }) => name);
    for (const part of traced) {
      const move = leaves(part.name);
      if (!move) part.displaced ||= isTaken(part.name) && !absorbs(part.name);
      // Of two merged values, the one that kept its name wins.
      else if (part.displaced || (absorbs(move.to) && held.includes(move.to))) {
        part.displaced = isTaken(part.name);
      } else part.name = move.to;
      part.trail.push(part.displaced ? undefined : part.name);
    }
  }
  return traced.map(({ trail }) => trail);
}

function movesWithin(parent: Thing, paths: Paths, later: LaterRevision[]): Move[] {
  const trails = trailsOf(parent, paths, later);
  return parent.parts.flatMap((part, position) => {
    const own = paths.map((path, index) => {
      const name = trails[position]?.[index];
      return path && name !== undefined ? [...path, name] : undefined;
    });
    const today = own.at(-1)?.at(-1) ?? part.name;
    const back =
      today === part.name ? [] : [{ within: paths[0] ?? [], from: today, to: part.name }];
    return [...back, ...movesWithin(part, own, later)];
  });
}

/** The renames that give everything in `types` the name that it had before the `later` revisions. */
export function reverseMoves(types: TypeDefinition[], later: LaterRevision[]): Move[] {
  return [...new Set(types.map(({ namespace }) => namespace))].flatMap((namespace) => {
    const paths = Array.from({ length: later.length + 1 }, () => [namespace]);
    return movesWithin(namespaceOf(namespace, types), paths, later);
  });
}
