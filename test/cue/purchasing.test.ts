import assert from "node:assert/strict";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { loadApp } from "../../provider/load-app.js";
import { issueMachineToken, startRuntime } from "../../runtime/index.js";
import { createDatabase, type TestDatabase } from "../support/database.js";
import { ROOT } from "../support/folders.js";
import { applyManifest } from "../support/deploy.js";

const secret = "a secret that is long enough to sign tokens with";

describe("the purchasing example's hooks and validators", () => {
  let database: TestDatabase;
  let runtime: Awaited<ReturnType<typeof startRuntime>>;
  let token: string;

  function create(type: string, input: object, selection = "id") {
    const query = `mutation ($input: ${type}CreateInput!) { made: create${type}(input: $input) { ${selection} } }`;
    return send(query, input);
  }

  async function send(query: string, input: object, as = token) {
    const response = await fetch(new URL("/query", runtime.url), {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${as}` },
      body: JSON.stringify({ query, variables: { input } }),
    });
    const { data, errors } = JSON.parse(await response.text());
    if (errors) throw new Error(errors[0].message);
    return data.made;
  }

  before(async () => {
    database = await createDatabase();
    const { manifest, warnings } = await loadApp(path.join(ROOT, "examples/purchasing"));
    assert.deepEqual(warnings, []);
    await applyManifest(database.url, manifest);
    runtime = await startRuntime({
      databaseUrl: database.url,
      secret,
      port: 0,
      log: () => undefined,
    });
    token = await issueMachineToken({ databaseUrl: database.url, secret, name: "buyer" });
  });

  after(async () => {
    await runtime.close();
    await database.drop();
  });

  it("fill in what is left out, and total a line exactly", async () => {
    const supplier = await create("Supplier", { name: "Acme" }, "id paymentDays");
    assert.equal(supplier.paymentDays, 30);
    const supplierId = supplier.id;
    const product = await create(
      "Product",
      { supplierId, sku: " ab-1 ", name: "Bolt", listPrice: 0.1 },
      "id sku",
    );
    assert.equal(product.sku, "AB-1");
    const order = await create(
      "PurchaseOrder",
      { supplierId, status: "APPROVED" },
      "id number status",
    );
    assert.deepEqual([order.number, order.status], ["PO-1001", "DRAFT"]);

    const line = { orderId: order.id, productId: product.id, quantity: 3, unitPrice: 0.1 };
    await assert.rejects(create("OrderLine", { ...line, quantity: 0 }), /at least 1/);
    await assert.rejects(create("OrderLine", { ...line, unitPrice: -1 }), /cannot be negative/);
    await assert.rejects(create("OrderLine", { ...line, discount: 1 }), /more than the line/);
    await assert.rejects(create("OrderLine", { ...line, discount: -1 }), /cannot be negative/);
    assert.deepEqual(await create("OrderLine", { ...line, discount: 0.1 }, "subtotal total"), {
      subtotal: 0.3,
      total: 0.2,
    });
  });

  it("leave an order's number, author, date and status as they were created", async () => {
    const { id: supplierId } = await create("Supplier", { name: "Fixed" });
    const other = await create("Supplier", { name: "Other" });
    const { id } = await create("PurchaseOrder", { supplierId });
    const update = `mutation ($input: PurchaseOrderUpdateInput!) { made: updatePurchaseOrder(id: "${id}", input: $input) { status } }`;
    const forged = [{ number: "PO-1" }, { requestedBy: id }, { createdAt: "2001-01-01T00:00:00Z" }];
    for (const input of forged) await assert.rejects(send(update, input), /permission denied/i);
    await assert.rejects(send(update, { status: "APPROVED" }), /permission denied/i);
    assert.deepEqual(await send(update, { supplierId: other.id }), { status: "DRAFT" });
  });

  it("refuse an email address that is not one", async () => {
    await assert.rejects(create("Supplier", { name: "Bad", email: "nobody" }), /not valid/);
    assert.ok(await create("Supplier", { name: "Good", email: "sales@example.com" }));
  });
});
