import { membersOf } from "../../model/members.js";
import { clientImpact } from "../../provider/reconciler/client-impact/index.js";
import { manifestOf } from "../support/deploy.js";
import { appOf, type } from "./support.js";

export function impact(code: string, before, after, moves = []) {
  const [was, now] = [before, after].map(manifestOf);
  return clientImpact(membersOf(was), membersOf(now), moves, { before: was.app, after: now.app })
    .filter(({ hazard }) => hazard.code === code)
    .map(({ hazard }) => hazard.message);
}

export const part = (byName, rest = {}) =>
  appOf([type("Part", { kept: "string", ...byName }, rest)]);
export const move = (from, to, ...within) => ({ within: ["shop", ...within], from, to });
