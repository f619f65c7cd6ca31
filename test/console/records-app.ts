// The app that the tests of the table, the import and the export share.
import { ALL_OPERATIONS, ALL_RECORDS, appOf, enumOf, fields, type } from "../runtime/support.js";

const isAdmin = { left: { user: "role" }, operator: "=", right: { value: "admin" } };
const isActive = { left: { record: "active" }, operator: "=", right: { value: true } };
const when = (...conditions) => conditions.map((one) => ({ conditions: [one], permit: "allow" }));
const forAdmins = { create: when(isAdmin), update: when(isAdmin), delete: when(isAdmin) };

const maker = type("Maker", { name: { type: "string", unique: true } });
const part = type(
  "Part",
  {
    name: { type: "string", required: true, unique: true },
    note: "string",
    stock: "integer",
    weight: "float",
    price: { type: "decimal", scale: 2 },
    active: "boolean",
    grade: enumOf("LOW", "MID", "HIGH"),
    made: "date",
    opens: "time",
    seenAt: "datetime",
    makerId: { type: "uuid", foreignKey: { type: "Maker" } },
    tags: { type: "string", array: true },
    box: { type: "nested", fields: fields({ colour: "string", depth: "integer" }) },
    lines: { type: "nested", array: true, fields: fields({ sku: "string", len: "integer" }) },
  },
  { files: [{ name: "manual" }] },
);
const item = type("Item", {
  name: "string",
  rank: { type: "integer", index: true },
  parentId: { type: "uuid", foreignKey: { type: "Item" } },
});

/** `clerk` reads active parts and no makers, and writes neither. */
export const recordsApp = appOf(
  [maker, part, item],
  {
    Maker: { record: ALL_RECORDS, gql: [{ ...ALL_OPERATIONS[0], conditions: [isAdmin] }] },
    Part: { record: { ...forAdmins, read: when(isAdmin, isActive) }, gql: ALL_OPERATIONS },
  },
  {
    auth: {
      name: "staff",
      machineUsers: [
        { name: "admin", attributes: { role: "admin" } },
        { name: "clerk", attributes: { role: "clerk" } },
      ],
    },
    stateFlows: [
      {
        namespace: "shop",
        name: "review",
        resource: { type: "Part" },
        states: [{ name: "drafted" }],
      },
    ],
  },
);
