// What the manual says of filters, orders and policies, in plain JavaScript on plain records.
import { VALUES } from "./random-world.js";

/** Null sorts highest. */
function compare(name: string, a, b) {
  const place = (value) => (value === null ? 99 : VALUES[name].indexOf(value));
  return place(a) - place(b);
}

function passes(name: string, value, operator: string, operand): boolean {
  if (operand === null) return (value === null) === (operator === "eq");
  if (operator === "in") return operand.includes(value);
  if (operator === "nin")
    return operand.length === 0 || (value !== null && !operand.includes(value));
  if (value === null) return false;
  const side = (other) => (name === "len" ? value - other : compare(name, value, other));
  return {
    eq: () => value === operand,
    ne: () => value !== operand,
    lt: () => side(operand) < 0,
    lte: () => side(operand) <= 0,
    gt: () => side(operand) > 0,
    gte: () => side(operand) >= 0,
    between: () => side(operand.min) >= 0 && side(operand.max) <= 0,
    contains: () => value.includes(operand),
    notContains: () => !value.includes(operand),
    hasPrefix: () => value.startsWith(operand),
    notHasPrefix: () => !value.startsWith(operand),
    hasSuffix: () => value.endsWith(operand),
    notHasSuffix: () => !value.endsWith(operand),
    regex: () => new RegExp(operand).test(value),
  }[operator]();
}

function scalarMatches(name: string, value, filter: object) {
  return Object.entries(filter).every(([operator, operand]) =>
    passes(name, value, operator, operand),
  );
}

function listMatches(list, { len, has, all, exists, ...direct }, itemMatches) {
  const items = list ?? [];
  const some = (filter) => items.some((item) => itemMatches(item, filter));
  return (
    (!len || scalarMatches("len", items.length, len)) &&
    (!has || some(has)) &&
    (!all || items.every((item) => itemMatches(item, all))) &&
    (exists === undefined || exists === (list !== null)) &&
    (Object.keys(direct).length === 0 || some(direct))
  );
}

export function matches(record, filter: object): boolean {
  return Object.entries(filter).every(([key, operand]) => {
    const value = record?.[key] ?? null;
    const holds = (part) => matches(record, part);
    if (key === "and") return operand.every(holds);
    if (key === "or") return operand.some(holds);
    if (key === "not") return !operand.some(holds);
    if (key === "exists") return operand === (record !== null);
    if (key === "box") return matches(value, operand);
    if (key === "lines") return listMatches(value, operand, matches);
    if (key === "tags")
      return listMatches(value, operand, (tag, test) => scalarMatches("word", tag, test));
    return scalarMatches(key, value, operand);
  });
}

export function sorted(records, order) {
  return records.toSorted((a, b) => {
    const sides = order.map(
      ({ field, direction }) => compare(field, a[field], b[field]) * (direction === "Asc" ? 1 : -1),
    );
    if (order.length === 0) sides.push(compare("seen", a._created, b._created));
    return sides.find(Boolean) ?? (a.id < b.id ? -1 : 1);
  });
}

export function mayRead(policies, user: object, record) {
  const valueOf = (side) =>
    side.value ?? (side.user ? user[side.user] : record[side.record]) ?? null;
  const holds = ({ left, operator, right }) => {
    const [a, b] = [valueOf(left), valueOf(right)];
    if (a === null || b === null) return false;
    const shared = [a].flat().some((item) => [b].flat().includes(item));
    return shared !== /^(!|not)/.test(operator);
  };
  const permits = policies
    .filter(({ conditions }) => conditions.every(holds))
    .map(({ permit }) => permit);
  return permits.includes("allow") && !permits.includes("deny");
}
