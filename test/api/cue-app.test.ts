import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { uuid } from "../runtime/support.js";
import { serveFiles } from "./loaded-app.js";

const WARDEN = uuid(77);

const SOURCE = `
import (
	"selvage.dev/schema/auth"
	"selvage.dev/schema/tailordb"
)

staff: auth.#Spec & {
	Namespace: "staff"
	MachineUsers: [{Name: "warden", Attributes: ["${WARDEN}"]}, {Name: "guest", Attributes: []}]
}

_all: [{Id: tailordb.#Everyone, Permit: tailordb.#Permit.Allow}]
_open: {Create: _all, Read: _all, Update: _all, Delete: _all}
_int: Type:  tailordb.#TypeInt
_text: Type: tailordb.#TypeString

Yard: tailordb.#Type & {
	Name: "Yard"
	Fields: {name: _text, covered: Type: tailordb.#TypeBool}
	TypePermission: _open
}

Boat: tailordb.#Type & {
	Name: "Boat"
	Settings: Aggregation: true
	Fields: {
		name: _text
		feet: _int
		yardId: Type: tailordb.#TypeUUID
		yard: {Type: "Yard", SourceId: "yardId"}
	}
	TypePermission: _open
}

Stay: tailordb.#Type & {
	Name: "Stay"
	Fields: {
		permit: _text
		jsState: _text & {Hooks: Create: Expr: "_data.permit == null ? 'waiting' : _value"}
		celState: _text & {Hooks: CreateExpr: "_value.permit == null ? 'waiting' : _value"}
		nights: _int & {Hooks: Create: Expr: "_value != null ? _value : 1"}
		rate: _int
		fee: _int & {
			Hooks: {Create: Expr: "_data.nights * _data.rate", Update: Expr: "_data.nights * _data.rate"}
			Validate: [{Expr: "_value < 0", Action: tailordb.#Permit.Deny}]
		}
		deposit: _int & {Hooks: Create: Expr: "_data.permit == 'day' ? 40 : null"}
		bookedBy: {Type: tailordb.#TypeUUID, Hooks: Create: Expr: "user.id"}
		bookedAt: {Type: tailordb.#TypeDateTime, Hooks: Create: Expr: "(new Date()).toISOString()"}
		movedAt: {Type: tailordb.#TypeDateTime, Hooks: Update: Expr: "(new Date()).toISOString()"}
	}
	TypePermission: _open
}

_rules: {
	pontoon: "((number, record) => number >= 7 && number <= 9)(_value, _data)"
	remark:  "((text) => { return text !== null && !(text.length < 10) })(_value)"
	visitor: "_value !== null && Object.keys(user).length === 0"
	gate:    "_value !== null && !user.attributes.includes('${WARDEN}')"
}

Berth: tailordb.#Type & {
	Name: "Berth"
	Fields: {
		pontoon: _int, remark: _text, visitor: _text, gate: _text
		for name, rule in _rules {
			(name): Validate: [{Script: Expr: rule, Action: tailordb.#Permit.Deny, ErrorMessage: "refused"}]
		}
		depth: _int & {Validate: [
			{Expr: "_value == 1", Action: tailordb.#Permit.Allow},
			{Expr: "_value == 2", Action: tailordb.#Permit.Skip},
			{Expr: "_value < 5", Action: tailordb.#Permit.Deny, ErrorMessage: "shallow"},
		]}
	}
	TypePermission: _open
}

Probe: tailordb.#Type & {
	Name: "Probe"
	Fields: {
		marks: _int & {Array: true}
		hull: {Type: tailordb.#TypeNested, Fields: beam: _int}
		others: _text & {Hooks: CreateExpr: "string(_value.marks[1] + _value.hull.beam)"}
		dates: _text & {Hooks: CreateExpr: "string(addDate(20311231, 1)) + ' ' + string(today() > 20200101)"}
		times: _text & {Hooks: CreateExpr: "string(timeHH(945)) + ' ' + string(timeMM('0945')) + ' ' + string(currentHHMM() < 2400)"}
		texts: _text & {Hooks: CreateExpr: "string(startWith('keel', 'ke') && !endWith('keel', 'ke')) + string(length('keel'))"}
	}
	TypePermission: _open
}
`;

describe("a CUE app", () => {
  const app = serveFiles({ "marina.cue": SOURCE });
  const api = app.client();

  describe("with an older client", () => {
    const names = async (args: string) =>
      (await api.value(`{ boats(${args}) { name } }`)).map(({ name }) => name).join(" ");

    before(async () => {
      for (const id of [1, 2])
        await api.create("Yard", { id: uuid(id), name: `Yard ${id}`, covered: id === 1 });
      for (const [name, feet, yard] of [
        ["Tern", 40, 1],
        ["Auk", 20, 1],
        ["Skua", 30, 2],
      ]) {
        await api.create("Boat", { name, feet, yardId: uuid(yard) });
      }
    });

    it("lists records in a collection, with their related ones", async () => {
      const { collection } = await api.value(
        "{ boats { collection { name feet yard { id covered } } } }",
      );
      assert.deepEqual(collection.at(-1), {
        name: "Skua",
        feet: 30,
        yard: { id: uuid(2), covered: false },
      });
      assert.equal(collection.length, 3);
    });

    it("creates, updates and deletes, and shows the record each time", async () => {
      const { id, ...made } = await api.create(
        "Boat",
        { name: "Gull", yardId: uuid(2) },
        "id yard { name }",
      );
      assert.deepEqual(made, { yard: { name: "Yard 2" } });
      const update = `mutation { updateBoat(id: "${id}", input: {feet: 9}) { name feet } }`;
      assert.deepEqual(await api.value(update), { name: "Gull", feet: 9 });
      assert.deepEqual(await api.value(`mutation { deleteBoat(id: "${id}") { id } }`), { id });
    });

    it("filters, counts, sorts and pages by offset", async () => {
      const [long, rising] = ["query: {feet: {gte: 30}}", "order: [{field: feet, direction: Asc}]"];
      assert.deepEqual(await api.value(`{ boats(${long}) { total collection { feet } } }`), {
        total: 2,
        collection: [{ feet: 40 }, { feet: 30 }],
      });
      assert.equal(await names(rising), "Auk Skua Tern");
      assert.equal(await names(`${long} ${rising}`), "Skua Tern");
      assert.equal(await names("size: 2"), "Tern Auk");
      assert.equal(await names("from: 2, size: 2"), "Skua");
      assert.equal(await names("first: 1, skip: 1"), "Auk");
    });

    it("averages, and sums by group", async () => {
      assert.deepEqual(await api.value("{ aggregateBoat { average { feet } } }"), [
        { average: { feet: 30 } },
      ]);
      assert.deepEqual(await api.value("{ aggregateBoat { sum { feet } groupBy { yardId } } }"), [
        { sum: { feet: 60 }, groupBy: { yardId: uuid(1) } },
        { sum: { feet: 30 }, groupBy: { yardId: uuid(2) } },
      ]);
    });
  });

  describe("with hooks", () => {
    const stay = (input: object, selection: string) => api.create("Stay", input, selection);

    it("fills defaults, plain or conditional, in JavaScript and CEL", async () => {
      const shown = "jsState celState nights deposit";
      const given = { jsState: "in", celState: "in" };
      assert.deepEqual(await stay(given, shown), {
        jsState: "waiting",
        celState: "waiting",
        nights: 1,
        deposit: null,
      });
      assert.deepEqual(await stay({ ...given, permit: "day", nights: 3 }, shown), {
        ...given,
        nights: 3,
        deposit: 40,
      });
    });

    it("computes over the caller's value, and validates the result", async () => {
      const { id, fee } = await stay({ nights: 2, rate: 15, fee: -1 }, "id fee");
      assert.equal(fee, 30);
      const update = (input: string) =>
        `mutation { updateStay(id: "${id}", input: {${input}}) { fee deposit } }`;
      assert.deepEqual(await api.value(update('nights: 3, permit: "day"')), {
        fee: 45,
        deposit: null,
      });
      await api.fails(update("rate: -1, fee: 5"), "VALIDATION_FAILED", /^fee: Validation failed$/);
    });

    it("notes who wrote and when", async () => {
      const warden = await app.as("warden");
      const made = await warden.create("Stay", {}, "id bookedBy createdByID bookedAt movedAt");
      assert.deepEqual([made.bookedBy, made.movedAt], [made.createdByID, null]);
      const moved = await api.value(
        `mutation { updateStay(id: "${made.id}") { bookedAt movedAt } }`,
      );
      assert.equal(moved.bookedAt, made.bookedAt);
      assert.ok(Date.parse(moved.movedAt) >= Date.parse(made.bookedAt));
    });

    it("reaches other fields, and the functions for dates, times and text", async () => {
      assert.deepEqual(
        await api.create("Probe", { marks: [1, 2], hull: { beam: 4 } }, "others dates times texts"),
        {
          others: "6",
          dates: "20320101 true",
          times: "9 45 true",
          texts: "true4",
        },
      );
    });
  });

  describe("with validators", () => {
    const refuses = (client, input: string, message: RegExp) =>
      client.fails(
        `mutation { createBerth(input: {${input}}) { id } }`,
        "VALIDATION_FAILED",
        message,
      );

    it("denies a range of numbers and a long text", async () => {
      await api.create("Berth", { pontoon: 10, remark: "short" });
      await refuses(api, "pontoon: 9", /^pontoon: refused$/);
      await refuses(api, 'remark: "ten letters"', /^remark: refused$/);
    });

    it("denies the anonymous, and those who lack an attribute", async () => {
      const [warden, guest] = [await app.as("warden"), await app.as("guest")];
      await refuses(api, 'visitor: "x"', /^visitor/);
      await guest.create("Berth", { visitor: "x" });
      await refuses(guest, 'gate: "x"', /^gate/);
      await warden.create("Berth", { gate: "x" });
    });

    it("stops at the first rule that allows or skips", async () => {
      for (const depth of [1, 2, 5]) await api.create("Berth", { depth });
      await refuses(api, "depth: 3", /^depth: shallow$/);
    });
  });
});
