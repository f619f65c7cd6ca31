import { entryHash, isMember, readDefinitions } from "../../catalog/definitions.js";
import { checkMember } from "../../model/checks/index.js";
import { keyOf, type Member } from "../../model/members.js";
import { parseMember } from "../../model/shapes/index.js";
import { collectBundle } from "../bundle-handover.js";
import type { Databases } from "../database.js";
import { isStaged } from "../reconciler/apply/expand.js";
import { expandMember } from "../reconciler/index.js";
import type { Inspection } from "../reconciler/inspect.js";
import { planEntry } from "../reconciler/plan/entry.js";
import {
  deployOf,
  type Lifecycle,
  type MemberInputs,
  type MemberOutputs,
  randomId,
  sharedOf,
  withDrift,
} from "./state.js";

/** `check` has put the definition into canonical form. */
function memberOf({ kind, definition }: MemberInputs): Member {
  return { kind, definition } as Member;
}

function driftOf(member: Member, inspection: Inspection, olds: MemberOutputs): string[] {
  const damage = inspection.damage.get(olds.key);
  if (damage?.definition) return damage.reasons;
  const { steps, refusals } = planEntry(member, inspection, { owner: olds.owner, allow: [] });
  return [
    ...steps.map(({ reason }) => reason),
    ...refusals.map(({ message }) => message),
    ...(damage?.reasons ?? []),
    ...(damage || isStaged(member, inspection, olds.owner, olds.token)
      ? []
      : ["another deploy has staged it"]),
  ];
}

export function memberLifecycle(databases: Databases): Lifecycle<MemberInputs, MemberOutputs> {
  return {
    check({ kind, definition }, findings) {
      const member = parseMember(kind, definition, findings);
      if (member) findings.push(...checkMember(member));
      return member?.definition;
    },

    async diff(olds, news) {
      const member = memberOf(news);
      if (keyOf(member) !== olds.key) return { changes: true, replaces: ["definition"] };
      if (entryHash(member) !== olds.hash) return { changes: true };
      // The database is the truth, so drift is repaired with or without a refresh.
      const inspection = await databases.at(news.databaseUrl).snapshot();
      return { changes: driftOf(member, inspection, olds).length > 0 };
    },

    async deploy(news, token) {
      const member = memberOf(news);
      await databases.at(news.databaseUrl).use((db) =>
        expandMember(deployOf(db, news), member, {
          token,
          bundle: collectBundle,
          stageOnly: news.stageOnly,
        }),
      );
      const staged = { key: keyOf(member), hash: entryHash(member), run: randomId() };
      return { ...sharedOf(news), kind: member.kind, ...staged, token };
    },

    async read(olds) {
      const database = databases.at(olds.databaseUrl);
      const inspection = await database.snapshot();
      const claim = inspection.claims.get(olds.key);
      if (claim?.owner !== olds.owner) return undefined;
      const damage = inspection.damage.get(olds.key);
      if (damage?.definition) return withDrift(olds, damage.reasons);
      const released = inspection.released.get(olds.key);
      const [entry] =
        released?.hash === claim.staged
          ? [released.entry]
          : await database.use((db) => readDefinitions(db, [claim.staged]));
      if (!entry || !isMember(entry)) return undefined;
      return withDrift({ ...olds, hash: claim.staged }, driftOf(entry, inspection, olds));
    },
  };
}
