import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import { describe, it } from "mocha";
import type { Field, FieldType } from "../../model/manifest.js";
import { ada, anonymous, failure, useSandbox } from "./support.js";

const field = (type: FieldType, name = "own"): Field => ({ name, type });

describe("CEL in hooks and validators", () => {
  const { cel } = useSandbox();

  it("reads _value as the field, _value.name as the record and _value.fn() as a method", async () => {
    const input = { value: "abc", data: { w: 2, size: 9, box: { sides: [4] } } };
    const source =
      "[_value, _value.w, _value.size, _value.size(), _value.box.sides[0], _value.gone]";
    assert.deepEqual(await cel(source, input), ["abc", 2, 9, 3, 4, null]);
  });

  it("indexes the field itself, and lets a macro variable shadow _value", async () => {
    const input = { value: [{ a: 1 }], data: { a: 2 } };
    assert.deepEqual(await cel("[_value[0].a, _value.map(_value, _value.a)]", input), [1, [1]]);
  });

  it("takes a null field of the record for an absent one", async () => {
    const source = "[has(_value.a), has(_value.b), _value.?b.orValue(5), get(_value.b, 6)]";
    assert.deepEqual(await cel(source, { data: { a: 0, b: null } }), [true, false, 5, 6]);
  });

  it("does not fire an ordering rule on a null value", async () => {
    assert.equal(await cel("_value < 0 || _value >= today() || timeHH(_value) > 17"), false);
  });

  it("shows the user, with named attributes that cannot hide the standard keys", async () => {
    assert.deepEqual(await cel("[user.id, user.workspace_id, user.attributes, user.role]"), [
      ada.id,
      ada.workspaceId,
      ada.attributeList,
      "ADMIN",
    ]);
    const source = "[size(user), user.id, 'admin' in user.attributes]";
    assert.deepEqual(await cel(source, {}, anonymous), [0, null, false]);
  });

  it("computes floats and decimals exactly", async () => {
    const type = { fields: [field("float", "amount"), field("decimal", "rate")] };
    const source = "decimal(_value.amount * _value.rate)";
    const data = { amount: 1.1, rate: "3.00" };
    assert.equal(await cel(source, { type, data, field: field("float") }), 3.3);
    assert.equal(await cel(source, { type, data, field: field("decimal") }), "3.3");
    assert.deepEqual(
      await cel(source, { type, data: { ...data, amount: new Decimal("9007199254740993") } }),
      new Decimal("27021597764222979"),
    );
  });

  it("compares date and time fields with integers, text and each other", async () => {
    const fields = [
      field("date", "due"),
      field("time", "opens"),
      field("datetime", "at"),
      { ...field("nested", "stops"), array: true, fields: [field("date", "on")] },
    ];
    const data = {
      due: "2024-02-28",
      opens: "09:05",
      at: "2024-02-28T10:00:00.000Z",
      stops: [{ on: "2024-03-01" }],
    };
    for (const source of [
      "_value.due < today() && _value.due == 20240228 && _value.due == '2024-02-28'",
      "addDate(_value.due, 2) == _value.stops[0].on && _value.due < _value.at",
      "_value.opens == 905 && _value.opens < '10:00' && timeMM(_value.opens) == 5",
      "_value.at < now() && _value.at + duration('1h') == '2024-02-28T12:00:00+01:00'",
      "'due ' + _value.due == 'due 2024-02-28' && _value.due.startsWith('2024')",
    ]) {
      assert.equal(await cel(source, { type: { fields }, data }), true, source);
    }
  });

  it("yields dates and times in the form of the field they are for", async () => {
    const instant = "timestamp('2024-02-28T10:07:30Z')";
    for (const [source, type, expected] of [
      ["addDate(20240228, 1)", "date", "2024-02-29"],
      [instant, "date", "2024-02-28"],
      [instant, "time", "10:07"],
      [instant, "datetime", "2024-02-28T10:07:30Z"],
      ["905", "time", "09:05"],
      ["date(20240228)", "datetime", "2024-02-28T00:00:00Z"],
      ["date(20240228)", "integer", 20240228],
    ] as const) {
      assert.equal(await cel(source, { field: field(type) }), expected);
    }
    await assert.rejects(cel("20241301", { field: field("date") }), failure(/not a date/));
  });
});
