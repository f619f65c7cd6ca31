import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { diagram } from "../../cli/diagram/index.js";
import { state } from "../flows/support.js";
import { enumOf, type } from "../runtime/support.js";
import { manifestOf } from "../support/deploy.js";
import { ROOT } from "../support/folders.js";
import { selvageIn } from "./support.js";

const key = (target: string, rest = {}) => ({
  type: "uuid",
  foreignKey: { type: target },
  ...rest,
});

const SHOP = manifestOf({
  types: [
    type("Customer", { email: { type: "string", unique: true } }, { files: [{ name: "photo" }] }),
    type("Card", { customerId: key("Customer", { unique: true }) }),
    type(
      "Order",
      {
        customerId: key("Customer", { required: true }),
        status: { ...enumOf("OPEN", "PAID"), description: "Its stage" },
        tagIds: { type: "uuid", array: true },
        gift: {
          type: "nested",
          fields: [{ name: "cardId", type: "uuid" }],
          relations: [{ name: "card", sourceField: "cardId", targetType: "Card" }],
        },
      },
      {
        relations: [
          { name: "customer", sourceField: "customerId", targetType: "Customer" },
          { name: "tags", sourceField: "tagIds", targetType: "Tag", many: true },
        ],
      },
    ),
    type("Tag", { pk: "string" }),
  ],
  stateFlows: [
    {
      namespace: "flows",
      name: "refund",
      description: "Money back.",
      states: [state("claimed", { pay: "paid" }, { description: "It waits" }), state("paid")],
    },
  ],
});

const draw = (options = {}, manifest = SHOP) => diagram(manifest, { fields: true, ...options });
const linesOf = (text: string) => text.split("\n").map((line) => line.trim());

describe("selvage diagram", () => {
  it("draws types with their keys, and each link with its cardinality", () => {
    assert.deepEqual(linesOf(draw()).slice(0, 1), ["erDiagram"]);
    for (const line of [
      "uuid id PK",
      "string email UK",
      "file photo",
      "uuid customerId FK, UK",
      'enum status "Its stage / OPEN, PAID"',
      "uuid[] tagIds",
      "string \u2060pk",
    ]) {
      assert.ok(linesOf(draw()).includes(line), line);
    }
    assert.deepEqual(linesOf(draw({ fields: false })).slice(5), [
      '"Card" |o--o| "Customer" : "customerId"',
      '"Order" }o--|| "Customer" : "customer"',
      '"Order" }o..o{ "Tag" : "tags"',
      '"Order" }o..o| "Card" : "card"',
    ]);
  });

  it("draws chosen types, with or without their neighbours", () => {
    const chosen = { type: ["shop/Tag"], fields: false };
    assert.equal(draw(chosen), 'erDiagram\n  "Tag"');
    assert.deepEqual(linesOf(draw({ ...chosen, neighbours: true })).slice(1), [
      '"Order"',
      '"Tag"',
      '"Order" }o..o{ "Tag" : "tags"',
    ]);
  });

  it("draws a flow, and a page that holds everything", () => {
    const flow = draw({ flow: "refund" });
    assert.deepEqual(linesOf(flow), [
      "stateDiagram-v2",
      'state "claimed" as s0',
      "s0 : It waits",
      'state "paid" as s1',
      "[*] --> s0",
      "s0 --> s1 : pay",
      "s1 --> [*]",
    ]);
    const fenced = (text: string) => `\`\`\`mermaid\n${text}\n\`\`\``;
    assert.equal(
      draw({ markdown: true }),
      ["# shop", "## Types", fenced(draw()), "## Flow: refund", "Money back.", fenced(flow)].join(
        "\n\n",
      ),
    );
    assert.doesNotMatch(draw({ markdown: true, flow: "refund" }), /erDiagram/);
    assert.doesNotMatch(draw({ markdown: true, type: ["Tag"] }), /stateDiagram/);
  });

  it("keeps any name or description as text", () => {
    const odd = 'say "hi";\n```\n<b>*x*</b> %%{init}%% #35; --> direction LR';
    const manifest = manifestOf({
      types: [type("Class", { style: { type: "string", description: odd } })],
      stateFlows: [
        { namespace: "flows", name: odd, description: odd, states: [state(odd, { [odd]: odd })] },
      ],
    });
    const lines = linesOf(draw({ markdown: true }, manifest));
    const label = /^state "(.*)" as s0$/.exec(lines.find((line) => line.startsWith("state ")))[1];
    assert.match(label, /^(?:[a-zA-Z\d /]|#\d+;)+$/);
    assert.doesNotMatch(label, /direction/);
    assert.equal(
      label.replace(/#(\d+);/g, (_all, number) => String.fromCodePoint(number)),
      odd.replaceAll("\n", " "),
    );
    assert.ok(lines.includes(`s0 --> s0 : ${label}`));
    assert.ok(lines.includes(`string style "${label}"`));
    assert.equal(lines.filter((line) => line.includes("```")).length, 4);
    assert.doesNotMatch(lines.join("\n"), /(?<!\\)</);
  });

  it("tells two types of one name apart by their namespaces", () => {
    const [tag] = SHOP.types.filter(({ name }) => name === "Tag");
    const twice = { ...SHOP, types: [...SHOP.types, { ...tag, namespace: "archive" }] };
    const lines = linesOf(draw({ fields: false }, twice));
    for (const line of ['"archive/Tag"', `"Order" }o..o{ "${tag.namespace}/Tag" : "tags"`]) {
      assert.ok(lines.includes(line), lines.join("\n"));
    }
    assert.throws(() => draw({ type: ["Tag"] }, twice), /Several types.*"archive\/Tag"/);
  });

  it("names what it cannot draw", () => {
    assert.throws(() => draw({ type: ["Ordr"] }), /no type "Ordr".*Order/);
    assert.throws(() => draw({ flow: "refnd" }), /no flow "refnd".*refund/);
    assert.throws(() => draw({ neighbours: true }), /needs a --type/);
    assert.throws(() => draw({ flow: "refund", type: ["Tag"] }), /--markdown/);
  });

  it("prints the main example without a database", async () => {
    const args = ["diagram", "examples/purchasing", "--markdown", "--no-fields"];
    const { code, stdout, stderr } = await selvageIn(ROOT, args, { DATABASE_URL: "" });
    assert.equal(code, 0, stderr);
    assert.match(stdout, /^ {2}"PurchaseOrder" }o--\|\| "Supplier" : "supplier"$/m);
    assert.match(stdout, /^ {2}s1 --> s0 : sendBack$/m);
    assert.doesNotMatch(stdout, /uuid id PK/);
  });
});
