// Small random edits of valid input, which reach further into a parser than noise does.
import fc from "fast-check";

/** Text that has broken quoting, look-ups, numbers and dates in other programs. */
const HOSTILE_TEXT = [
  ...["", " ", "'", '"', "\\", "\\'", "`", "$1", "$$", "%", "_", "{", "}", ",", "\n", "\r\n", "\0"],
  ...["\ud800", "\ufeff", "é", "𝒳", "__proto__", "constructor", "toString", "id", "null", "NULL"],
  ...["'; DROP TABLE public.canary; --", '"; DROP TABLE public.canary; --', "' OR '1'='1", "*/"],
  ...["-0", "1e400", "1e-400", "1e999999999", "2147483648", "9007199254740993", "NaN", "Infinity"],
  ...["0000-00-00", "2024-02-30", "99999-01-01T00:00:00Z", "24:00", "(a+)+$", "a{99999}", "("],
  "x".repeat(5000),
];

const HOSTILE_VALUES = [
  ...[null, true, 0, -1, 0.5, 2 ** 31, 2 ** 53, 1e308, [], [null], [[]], {}, { "": {} }],
  ...HOSTILE_TEXT,
];

const place = fc.nat({ max: 1_000_000 });
const edit = fc.record({ kind: fc.nat({ max: 5 }), at: place, other: place });
const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
const pick = (items, at: number) => items[at % items.length];

function editList(items, { kind, at, other }, extras) {
  const index = at % (items.length || 1);
  const span = items.slice(index, index + 1 + (other % 3));
  if (kind === 0) return items.toSpliced(index, span.length);
  if (kind === 1)
    return items.toSpliced(
      index,
      0,
      ...Array(pick([1, 2, 400], at))
        .fill(span)
        .flat(),
    );
  if (kind === 2) return items.toSpliced(index, 1, pick(items, other) ?? pick(extras, other));
  return items.toSpliced(index, kind === 3 ? 0 : 1, pick(extras, other));
}

/** Edits words and marks, drawing new ones from `words` and from every sample. */
export function mutatedText(samples: string[], words: string[] = []) {
  const tokensOf = (text: string) => text.match(/'[^']*'|[\w$]+|\s+|[^]/g);
  const extras = [...new Set([...samples.flatMap(tokensOf), ...words]), ...HOSTILE_TEXT];
  return fc
    .tuple(fc.constantFrom(...samples), edits)
    .map(([sample, list]) =>
      list.reduce((tokens, one) => editList(tokens, one, extras), tokensOf(sample)).join(""),
    );
}

export function mutatedBytes(samples: Uint8Array[]) {
  const extras = [0, 9, 10, 13, 34, 44, 59, 91, 92, 123, 0x80, 0xc3, 0xef, 0xfe, 0xff];
  return fc
    .tuple(fc.constantFrom(...samples), edits)
    .map(([sample, list]) =>
      Buffer.from(list.reduce((bytes, one) => editList(bytes, one, extras), [...sample])),
    );
}

function slotsIn(holder) {
  if (typeof holder !== "object" || holder === null) return [];
  return Object.keys(holder).flatMap((key) => [{ holder, key }, ...slotsIn(holder[key])]);
}

function put(holder, key: string, value) {
  // An assignment to `__proto__` would set no key.
  const property = { value: structuredClone(value), enumerable: true };
  Object.defineProperty(holder, key, { ...property, writable: true, configurable: true });
}

function editTree(root, { kind, at, other }) {
  const slots = slotsIn(root);
  if (slots.length === 0) return;
  const { holder, key } = pick(slots, at);
  const value = holder[key];
  const alike = slots.filter((slot) => typeof slot.holder[slot.key] === typeof value);
  const donor = pick(alike, other);
  if (kind > 3) put(holder, key, pick(HOSTILE_VALUES, other));
  else if (kind > 1) put(holder, key, donor.holder[donor.key]);
  else if (Array.isArray(holder)) holder.splice(Number(key), 1, ...(kind ? [value, value] : []));
  else {
    Reflect.deleteProperty(holder, key);
    if (kind) put(holder, other % 2 ? pick(slots, other).key : pick(HOSTILE_TEXT, other), value);
  }
}

/** Removes, repeats, renames and replaces parts of JSON, below its top. */
export function mutatedJson(samples: object[]) {
  return fc.tuple(fc.constantFrom(...samples), edits).map(([sample, list]) => {
    const copy = JSON.parse(JSON.stringify(sample));
    for (const one of list) editTree(copy, one);
    return copy;
  });
}
