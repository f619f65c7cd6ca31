import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { until } from "../runtime/support.js";
import { serveExample } from "./support.js";

describe("the purchasing example's logic", () => {
  const { app, calls, selvage } = serveExample("purchasing", { rate: 1.25 });
  const orders = async () => {
    const query = "{ purchaseOrders { collection { id number status supplierId } } }";
    return (await (await app.as("buyer")).value(query)).collection;
  };

  it("places the seed's orders once, and totals one in either currency", async () => {
    await selvage("seed");
    await selvage("seed");
    const [first, ...rest] = await orders();
    assert.deepEqual([first.number, rest.length], ["PO-1001", 1]);
    const buyer = await app.as("buyer");
    // 12 × 6.40 and 4 × 21.90.
    assert.equal(await buyer.value(`{ orderTotal(orderId: "${first.id}") }`), 164.4);
    const dollars = `{ orderTotal(orderId: "${first.id}", currency: "USD") }`;
    assert.deepEqual([await buyer.value(dollars), await buyer.value(dollars)], [205.5, 205.5]);
    assert.deepEqual(
      calls.map(({ url, headers }) => [url, headers.authorization]),
      [["/rates/USD", "Bearer stand-in-token"]],
    );
  });

  it("drafts nothing for a product that the supplier does not sell", async () => {
    const [{ id, supplierId }] = await orders();
    const place = `mutation { placeOrder(supplierId: "${supplierId}", lines: { productId: "${id}", quantity: 1 }) { id } }`;
    const { errors } = await (await app.as("buyer")).send(place);
    assert.match(errors[0].message, /This supplier does not sell/);
    assert.equal((await orders()).length, 2);
  });

  it("lets only an approver approve, and copies the state to the order", async () => {
    const [{ id }] = await orders();
    const [buyer, approver] = [await app.as("buyer"), await app.as("approver")];
    const move = (action: string) =>
      `mutation { moveState(input: { resourceId: "${id}", action: "${action}" }) { success } }`;
    await buyer.value(move("submit"));
    await buyer.fails(move("approve"), "PERMISSION_DENIED");
    await buyer.fails(`mutation { copyOrderStatus(orderId: "${id}") }`, "PERMISSION_DENIED");
    await approver.value(move("approve"));
    await until(async () => (await orders())[0].status === "APPROVED");
  });
});
