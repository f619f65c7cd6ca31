import assert from "node:assert/strict";
import { canonicalJson, sameJson } from "../../model/hash.js";

describe("the text that stored hashes are made of", () => {
  it("has whole numbers first and other keys sorted, at every depth", () => {
    const value = { b: [{ z: 1, A: undefined, a: null }, undefined], 10: 1, 9: 2, B: new Date(0) };
    assert.equal(
      canonicalJson(value),
      '{"9":2,"10":1,"B":"1970-01-01T00:00:00.000Z","b":[{"a":null,"z":1},null]}',
    );
  });

  it("keeps keys that are named like an object's own machinery", () => {
    const text = '{"__proto__":{"a":1},"constructor":2,"toJSON":3}';
    assert.equal(canonicalJson(JSON.parse(text)), text);
  });

  it("is the same whatever the order of keys, and only then", () => {
    assert.ok(sameJson({ a: 1, b: 2 }, { b: 2, a: 1 }));
    assert.ok(!sameJson({ a: [1, 2] }, { a: [2, 1] }));
  });
});
