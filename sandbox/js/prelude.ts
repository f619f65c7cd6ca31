/**
 * Runs inside the engine before any user's code. It installs `console` and yields the function
 * that the host calls for each step of a run. That function answers with "=" and the output, or
 * with "!" and the JSON of a message and a stack. `extension` makes the driver of async functions.
 *
 * It keeps its own references to built-ins, since a script may replace them before it returns.
 */
export const PRELUDE = String.raw`(function (hostLog, hostRandom, putBytes, takeBytes, maxDepth, maxSize, linesLeft, extension) {
  "use strict";
  const global = globalThis;
  const { parse, stringify } = JSON;
  const { assign, keys } = Object;
  const { isArray } = Array;
  const { isFinite, isSafeInteger } = Number;
  const { isView } = ArrayBuffer;
  const { Date, Error, TypeError, Uint8Array, Number: toNumber, String: toText, eval: evaluate } = global;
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

  const revivers = {
    long: (digits) => new LongNumber(digits),
    date: (text) => new Date(text),
    bytes: (index) => new Uint8Array(takeBytes(index)),
  };

  function decode(text) {
    const pair = parse(text);
    const marks = pair[1];
    for (let i = 0; i < marks.length; i++) {
      const mark = marks[i];
      let holder = pair;
      for (let j = 1; j < mark.length - 1; j++) holder = holder[mark[j]];
      const key = mark[mark.length - 1];
      holder[key] = revivers[mark[0]](holder[key]);
    }
    return pair[0];
  }

  let refusal;
  // What is being encoded. A "rich" value keeps dates and bytes, and a "sparse" one leaves out the
  // members that JSON leaves out.
  let packing;

  function pack(value, subject, rich, sparse = rich) {
    const kind = typeof value;
    const plain = kind === "string" ? value.length + 4 <= maxSize : kind === "boolean" || (kind === "number" && isFinite(value));
    if (plain) return "[" + stringify(value) + ",[]]";
    const outer = packing;
    packing = { subject, rich, sparse, marks: "", size: 0 };
    try {
      const text = encode(value, 0);
      return "[" + text + ",[" + packing.marks + "]]";
    } finally {
      packing = outer;
    }
  }

  function refuse(fault) {
    const message = packing.subject + " " + fault + ".";
    throw packing.rich ? new TypeError(message) : (refusal = message);
  }

  // A place is { key, holder, outer }: where a value sits, and where its holder does.
  function pathOf(place) {
    return place ? pathOf(place.outer) + "," + stringify(place.key) : "";
  }

  function notData(what, place) {
    const where = place ? " at [" + slice(pathOf(place), 1, 200) + "]" : "";
    refuse((place ? "holds " : "is ") + what + where + (packing.rich ? ", which is not data" : ", which cannot be stored"));
  }

  function count(length) {
    if ((packing.size += length) > maxSize) refuse("is larger than " + maxSize + " characters");
  }

  function marked(kind, text, place) {
    const mark = '["' + kind + '",0' + pathOf(place) + "]";
    count(mark.length + text.length);
    packing.marks += (packing.marks ? "," : "") + mark;
    return stringify(text);
  }

  function encodeBytes(holder, place) {
    const bytes = isView(holder)
      ? new Uint8Array(holder.buffer, holder.byteOffset, holder.byteLength)
      : new Uint8Array(holder);
    count(bytes.length);
    const whole = bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice();
    return marked("bytes", toText(putBytes(whole.buffer)), place);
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
        return isSafeInteger(toNumber(value)) ? toText(value) : marked("long", toText(value), place);
      case "object":
        return encodeObject(value, depth, place);
      default:
        return notData("a " + typeof value, place);
    }
  }

  function encodeObject(holder, depth, outer) {
    const digits = digitsOf(holder);
    if (digits !== undefined) return marked("long", toText(digits), outer);
    const tag = slice(tagOf(holder), 8, -1);
    if (tag === "Date") {
      if (!isFinite(timeOf(holder))) notData("an invalid Date", outer);
      return packing.rich ? marked("date", isoText(holder), outer) : stringify(isoText(holder));
    }
    if (packing.rich && (tag === "ArrayBuffer" || isView(holder))) return encodeBytes(holder, outer);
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
    const isData = packing.rich ? tag !== "Map" && tag !== "Set" : tag === "Object";
    if (!isData) notData("an object of type " + tag, outer);
    const names = keys(holder);
    for (let i = 0; i < names.length; i++) {
      const key = names[i];
      const member = holder[key];
      if (packing.sparse && (member === undefined || typeof member === "function")) continue;
      count(key.length);
      text += (text ? "," : "") + stringify(key) + ":";
      text += encode(member, depth + 1, { key, holder, outer });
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

  function stackOf(thrown) {
    try {
      return thrown instanceof Error ? slice(toText(thrown.stack), 0, 8000) : "";
    } catch {
      return "";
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

  const driver = extension?.({ pack, decode, describe, stackOf });
  let bundled;
  return function (step, source, input, sparse) {
    try {
      let result;
      if (step === "load") {
        bundled = evaluate(parse(source));
      } else if (step === "start") {
        const { args, globals } = decode(input);
        assign(global, globals);
        driver.start(source ? evaluate(parse(source)) : bundled, args);
      } else if (step === "answer") {
        driver.answer(toNumber(source), decode(input));
      } else if (step === "call") {
        result = bundled(decode(input));
      } else {
        assign(global, decode(input));
        result = evaluate(parse(source));
      }
      return "=" + pack(result, "The script's result", false, sparse);
    } catch (thrown) {
      return "![" + stringify(refusal ?? describe(thrown)) + "," + stringify(stackOf(thrown)) + "]";
    }
  };
})`;
