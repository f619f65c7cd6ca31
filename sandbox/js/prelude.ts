/**
 * Runs inside the engine before any user's code. It installs `console` and yields the function
 * that the host calls for each step of a run. That function answers with "=" and the output, or
 * with "!" and the JSON of a message.
 *
 * It keeps its own references to built-ins, since a script may replace them before it returns.
 */
export const PRELUDE = String.raw`(function (hostLog, hostRandom, maxDepth, maxSize, linesLeft) {
  "use strict";
  const global = globalThis;
  const { parse, stringify } = JSON;
  const { assign, keys } = Object;
  const { isArray } = Array;
  const { isFinite, isSafeInteger } = Number;
  const { Error, Number: toNumber, String: toText, eval: evaluate } = global;
  const unbind = (method) => Function.prototype.call.bind(method);
  const tagOf = unbind(Object.prototype.toString);
  const timeOf = unbind(Date.prototype.getTime);
  const isoText = unbind(Date.prototype.toISOString);
  const slice = unbind(String.prototype.slice);

  let digitsOf;
  class LongNumber extends Number {
    #digits;
    constructor(digits) { super(digits); this.#digits = digits; }
    toString() { return this.#digits; }
    toJSON() { return this.#digits; }
    static { digitsOf = (value) => (#digits in value ? value.#digits : undefined); }
  }

  function decode(text) {
    const pair = parse(text);
    const paths = pair[1];
    for (let i = 0; i < paths.length; i++) {
      const path = paths[i];
      let holder = pair;
      for (let j = 0; j < path.length - 1; j++) holder = holder[path[j]];
      const key = path[path.length - 1];
      holder[key] = new LongNumber(holder[key]);
    }
    return pair[0];
  }

  let refusal;
  let longNumbers = "";
  let size = 0;

  function refuse(fault) {
    throw (refusal = "The script's result " + fault + ".");
  }

  // A place is { key, holder, outer }: where a value sits, and where its holder does.
  function pathOf(place) {
    return place ? pathOf(place.outer) + "," + stringify(place.key) : "";
  }

  function notData(what, place) {
    const where = place ? " at [" + slice(pathOf(place), 1, 200) + "]" : "";
    refuse((place ? "holds " : "is ") + what + where + ", which cannot be stored");
  }

  function count(length) {
    if ((size += length) > maxSize) refuse("is larger than " + maxSize + " characters");
  }

  function encodeDigits(digits, place) {
    const path = "[0" + pathOf(place) + "]";
    count(path.length + digits.length);
    longNumbers += (longNumbers ? "," : "") + path;
    return stringify(digits);
  }

  function encode(value, depth, place) {
    if (depth > maxDepth) refuse("is nested more than " + maxDepth + " levels deep");
    count(4);
    if (value === undefined || value === null) return "null";
    switch (typeof value) {
      case "string":
        count(value.length);
        return stringify(value);
      case "boolean":
        return stringify(value);
      case "number":
        return isFinite(value) ? stringify(value) : notData(toText(value), place);
      case "bigint":
        return isSafeInteger(toNumber(value)) ? toText(value) : encodeDigits(toText(value), place);
      case "object":
        return encodeObject(value, depth, place);
      default:
        return notData("a " + typeof value, place);
    }
  }

  function encodeObject(holder, depth, outer) {
    const digits = digitsOf(holder);
    if (digits !== undefined) return encodeDigits(toText(digits), outer);
    const tag = slice(tagOf(holder), 8, -1);
    if (tag === "Date") {
      return isFinite(timeOf(holder)) ? stringify(isoText(holder)) : notData("an invalid Date", outer);
    }
    if (typeof holder.then === "function") notData("a promise", outer);
    for (let place = outer; place; place = place.outer) {
      if (place.holder === holder) notData("a cycle", outer);
    }
    if (typeof holder.toJSON === "function") return encode(holder.toJSON(), depth + 1, outer);
    let text = "";
    if (isArray(holder)) {
      for (let key = 0; key < holder.length; key++) {
        text += (key ? "," : "") + encode(holder[key], depth + 1, { key, holder, outer });
      }
      return "[" + text + "]";
    }
    if (tag !== "Object") notData("an object of type " + tag, outer);
    const names = keys(holder);
    for (let i = 0; i < names.length; i++) {
      const key = names[i];
      count(key.length);
      text += (i ? "," : "") + stringify(key) + ":";
      text += encode(holder[key], depth + 1, { key, holder, outer });
    }
    return "{" + text + "}";
  }

  function describe(value) {
    try {
      const isPlain = typeof value === "object" && !(value instanceof Error);
      return slice(isPlain ? stringify(value) : toText(value), 0, 2000);
    } catch {
      return "[unprintable " + typeof value + "]";
    }
  }

  const logger = (level) => (...values) => {
    if (linesLeft > 0) hostLog(level, slice(values.map(describe).join(" "), 0, 2000));
    else if (linesLeft === 0) hostLog("warn", "Further console output is dropped.");
    linesLeft--;
  };
  global.console = {
    log: logger("info"), info: logger("info"), table: logger("info"), dir: logger("info"),
    debug: logger("debug"), trace: logger("debug"), warn: logger("warn"), error: logger("error"),
    assert: (holds, ...values) => holds ? undefined : logger("error")("Assertion failed", ...values),
  };
  // The engine's own generator would be rewound with its memory, and repeat itself.
  Math.random = () => hostRandom();

  let bundled;
  return function (step, source, input) {
    size = 0;
    longNumbers = "";
    try {
      let result;
      if (step === "load") {
        bundled = evaluate(parse(source));
      } else if (step === "call") {
        result = bundled(decode(input));
      } else {
        assign(global, decode(input));
        result = evaluate(parse(source));
      }
      const text = encode(result, 0);
      return "=[" + text + ",[" + longNumbers + "]]";
    } catch (thrown) {
      return "!" + stringify(refusal ?? describe(thrown));
    }
  };
})`;
