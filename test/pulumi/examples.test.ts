import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { afterEach, describe, it } from "mocha";
import { issueMachineToken, startRuntime } from "../../runtime/index.js";
import { ROOT } from "../support/folders.js";
import { request } from "../support/graphql.js";
import { createProject } from "./project.js";

const secret = "a secret that is long enough for the runtime 0123456789";
const example = (name) => path.join(ROOT, "examples", name);

describe("the examples, deployed with the real Pulumi CLI", () => {
  let project;
  let runtime;
  afterEach(async () => {
    await runtime?.close();
    await project.db.drop();
  });

  /** Gives a function that sends an operation as a machine user, or as nobody. */
  async function deployed() {
    const databaseUrl = project.db.url;
    runtime = await startRuntime({ databaseUrl, secret, port: 0, log() {} });
    project.env.SELVAGE_URL = runtime.url;
    await project.up();
    await project.pulumi("preview", "--expect-no-changes");
    return async (name, query) => {
      const token = name && (await issueMachineToken({ databaseUrl, secret, name }));
      const { data, errors } = await request(runtime.url, query, token);
      return errors ? errors[0].message : Object.values(data)[0];
    };
  }

  async function deployedApplication(name) {
    project = await createProject();
    project.program(`new Application("${name}", { source: ${JSON.stringify(example(name))} });`);
    return deployed();
  }

  it("purchasing numbers an order, totals its lines and keeps a buyer from setting its status", async () => {
    const as = await deployedApplication("purchasing");
    const supplier = await as(
      "buyer",
      'mutation { createSupplier(input: {name: "Northern Thread"}) { id } }',
    );
    const product = await as(
      "buyer",
      `mutation { createProduct(input: {sku: " tw-9 ", name: "Twine", listPrice: 0.1, supplierId: "${supplier.id}"}) { id sku } }`,
    );
    assert.equal(product.sku, "TW-9");
    const { id, ...order } = await as(
      "buyer",
      `mutation { createPurchaseOrder(input: {supplierId: "${supplier.id}"}) { id number status } }`,
    );
    assert.deepEqual(order, { number: "PO-1001", status: "DRAFT" });
    const line = (quantity) =>
      `mutation { createOrderLine(input: {orderId: "${id}", productId: "${product.id}", quantity: ${quantity}, unitPrice: 0.1, discount: 0.05}) { id } }`;
    assert.equal(await as("buyer", line(0)), "quantity: The quantity must be at least 1.");
    await as("buyer", line(3));
    const read = `{ purchaseOrder(id: "${id}") { supplier { name } lines { collection { subtotal total } } } }`;
    assert.deepEqual(await as("approver", read), {
      supplier: { name: "Northern Thread" },
      lines: { collection: [{ subtotal: 0.3, total: 0.25 }] },
    });
    assert.match(await as(undefined, read), /permission denied/i);

    const approve = `mutation { updatePurchaseOrder(id: "${id}", input: {status: APPROVED}) { id } }`;
    assert.match(await as("buyer", approve), /permission denied/i);
  });

  it("helpdesk runs its bundled hooks, and shows a requester only their own tickets", async () => {
    const as = await deployedApplication("helpdesk");
    const open = (subject) =>
      `mutation { createTicket(input: {subject: "${subject}", priority: URGENT}) { number dueAt createdAt } }`;
    const ticket = await as("portal", open("The printer is silent"));
    assert.equal(ticket.number, "HD-00001");
    assert.equal(
      Math.round((Date.parse(ticket.dueAt) - Date.parse(ticket.createdAt)) / 3_600_000),
      4,
    );
    assert.match(await as("portal", open("Hm")), /^subject: /);
    await as("agent", open("Renew the certificate"));
    assert.deepEqual(
      [await as("portal", "{ tickets { total } }"), await as("agent", "{ tickets { total } }")],
      [{ total: 1 }, { total: 2 }],
    );
  });

  it("the hand-written program takes its loan period from the stack's configuration", async () => {
    const files = fs.readdirSync(example("handwritten"));
    project = await createProject(
      Object.fromEntries(
        files.map((name) => [name, fs.readFileSync(path.join(example("handwritten"), name))]),
      ),
    );
    await project.pulumi("config", "set", "loanDays", "14");
    const as = await deployed();
    const book = await as(
      "desk",
      'mutation { createBook(input: {title: "Weaving"}) { id shelfMark } }',
    );
    assert.equal(book.shelfMark, "B-00001");
    const lend = (more) =>
      `mutation { createLoan(input: {bookId: "${book.id}", borrower: "card 12" ${more}}) { days } }`;
    assert.deepEqual(await as("desk", lend("")), { days: 14 });
    assert.equal(await as("desk", lend("days: 15")), "days: A loan lasts at most 14 days");
    assert.deepEqual(await as(undefined, "{ books { total } }"), { total: 1 });
    assert.match(await as(undefined, lend("")), /permission denied/i);
  });
});
