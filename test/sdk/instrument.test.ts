import assert from "node:assert/strict";
import { instrument } from "../../sdk/bundle/instrument.js";

describe("finding an app's functions", () => {
  const PLAIN = 'var p=db.type("P",{a:db.string({optional:!0})});';
  const kindsIn = (code) => instrument(PLAIN + PLAIN + code + PLAIN).functions.map((f) => f.kind);

  it("finds every kind beside declarations that have none", () => {
    assert.deepEqual(kindsIn("var a=f({b:x=>x});"), ["arrow"]);
    assert.deepEqual(kindsIn("var a=f(function(){});"), ["function"]);
    assert.deepEqual(kindsIn('var a=f({b(){},"c"(){}});'), ["method", "method"]);
    assert.deepEqual(kindsIn("var a=f(class{});"), ["class"]);
    assert.deepEqual(kindsIn("function f(){g();var a=1;return()=>a}"), ["function", "arrow"]);
  });

  it("is not misled by a string that looks like a declaration", () => {
    assert.deepEqual(kindsIn('f(";var a=",()=>1,";");'), ["arrow"]);
    assert.deepEqual(kindsIn('f(";var a=",b,";",()=>1);'), ["arrow"]);
    assert.deepEqual(kindsIn("f(`;var a=${b};${()=>1}`);"), ["arrow"]);
  });

  it("runs the declarations as they were written", () => {
    assert.equal(instrument(PLAIN + PLAIN).text, PLAIN + PLAIN);
  });
});
