import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { machineUserId } from "../../model/derived-ids.js";
import { loadApp } from "../../provider/load-app.js";
import { ALL_OPERATIONS, appOf, enumOf, type, until, uuid } from "../runtime/support.js";
import { temporaryFolder } from "../support/folders.js";
import { LARGE_APP } from "./large-app.js";
import { MARKUP, textOf, useConsole } from "./support.js";

const key = (target: string, rest = {}) => ({
  type: "uuid",
  foreignKey: { type: target },
  ...rest,
});
const when = (left, operator, right, permit = "allow") => ({
  conditions: [{ left, operator, right }],
  permit,
});

const SHOP = appOf(
  [
    type("Customer", { name: "string" }),
    type(
      "Order",
      {
        customerId: key("Customer", { required: true }),
        status: { ...enumOf("OPEN", "PAID"), description: MARKUP },
        total: {
          type: "integer",
          hooks: { create: { cel: "_value + 1" }, update: { js: `"<b id=injected>".length` } },
          validate: [{ script: { cel: "_value < 0" }, action: "deny", message: MARKUP }],
        },
        address: { type: "nested", fields: [{ name: "city", type: "string" }] },
      },
      {
        description: MARKUP,
        relations: [
          {
            name: "customer",
            sourceField: "customerId",
            targetType: "Customer",
            backward: { name: "orders", many: true },
          },
        ],
        indexes: [{ name: "by_status", fields: ["status", "total"], unique: true }],
        files: [{ name: "receipt" }],
      },
    ),
    type("Line", { orderId: key("Order") }),
    type("Memo", { text: "string" }),
  ],
  {
    Order: {
      gql: [{ ...when({ user: "_loggedIn" }, "=", { value: true }), actions: ["read", "update"] }],
      record: {
        read: [when({ record: "customerId" }, "=", { user: "id" })],
        update: [when({ oldRecord: "status" }, "in", { value: ["PAID"] }, "deny")],
      },
    },
    Customer: {
      typeGrants: {
        read: [{ ids: ["everyone"], permit: "allow" }],
        admin: [{ ids: [machineUserId("staff", "boss"), uuid(7)], permit: "allow" }],
      },
      recordGrants: { update: [{ ids: ["creatoruser"], permit: "allow" }] },
    },
    Line: { gql: ALL_OPERATIONS },
    Memo: "none",
  },
  { auth: { name: "staff", machineUsers: [{ name: "boss" }] } },
);

const box = (page, name: string) =>
  page.getByRole("application").getByRole("button", { name: new RegExp(`^${name}\\b`) });
const pane = (page, name: string) => page.getByRole("region", { name, exact: true });

function boxesOn(page, selector = "[data-box]") {
  return page.locator(selector).evaluateAll((all) =>
    all.map((one) => ({
      name: one.firstChild.textContent,
      zoom: one.getBoundingClientRect().width / one.offsetWidth,
      ...one.getBoundingClientRect().toJSON(),
    })),
  );
}

async function allInSight(page) {
  const frame = await page.getByRole("application").boundingBox();
  return (await boxesOn(page)).every(
    ({ left, right, top, bottom }) =>
      left >= frame.x &&
      top >= frame.y &&
      right <= frame.x + frame.width &&
      bottom <= frame.y + frame.height,
  );
}

describe("the console's schema", () => {
  describe("of a small app", () => {
    const ui = useConsole(SHOP);

    it("draws types with their fields, and tells all about the one that is clicked", async () => {
      const page = await ui.open("/schema");
      assert.match(await textOf(box(page, "Line")), /^Line id uuid orderId uuid$/);
      assert.equal(await page.locator(".graph-lines g").count(), 2);
      assert.equal(await page.locator("a[href^=http]").count(), 0);
      await ui.assertAccessible();
      // An arrow that ended beside a field would seem to mean that field.
      const tips = await page.locator(".graph-arrow").evaluateAll((arrows) =>
        arrows.map((arrow) => {
          const { right, top, height } = arrow.getBoundingClientRect();
          return document.elementFromPoint(right + 20, top + height / 2).textContent;
        }),
      );
      assert.deepEqual(tips.sort(), ["Customer", "Order"]);

      await box(page, "Order").click();
      const text = await textOf(pane(page, "Order"));
      for (const expected of [
        `status enum ${MARKUP} OPEN · PAID`,
        "Set on create by CEL _value + 1",
        `Set on update by JavaScript "<b id=injected>".length`,
        `Refuses with “${MARKUP}” if this is true CEL _value < 0`,
        "address.city string",
        "customer one Customer Order.customerId → Customer.id",
        "many Line Line.orderId → Order.id",
        "by_status status, total unique",
        "FILES receipt",
        "create, delete Nobody read Allow if the record’s customerId is the user’s id",
        `update Nobody Deny if the old status is among ["PAID"]`,
        "read, update Allow if the user is signed in",
      ]) {
        assert.ok(text.includes(expected), `${expected}\nis not in\n${text}`);
      }
      const near = await boxesOn(page, "[data-emphasis=near]");
      assert.deepEqual(near.map(({ name }) => name).sort(), ["Customer", "Line"]);
      await ui.assertAccessible();
      await pane(page, "Order").getByRole("link", { name: "Records" }).click();
      await page.waitForURL("**/console/records/shop/Order");
    });

    it("words grants, and says when a missing permission admits nobody", async () => {
      const page = await ui.open("/schema?type=shop/Customer");
      const grants = await textOf(pane(page, "Customer"));
      assert.match(grants, /orders many Order/);
      assert.match(grants, /read Allow everyone, signed in or not/);
      assert.ok(
        grants.includes(`admin Allow if the user is boss and the user is or holds ${uuid(7)}`),
      );
      assert.match(grants, /read, delete Nobody update Allow if the user created the record/);
      assert.doesNotMatch(grants, /PERMISSION ON/);
      await box(page, "Line").click();
      assert.match(await textOf(pane(page, "Line")), /RECORDS create, read, update, delete Nobody/);
      await box(page, "Memo").click();
      assert.match(await textOf(pane(page, "Memo")), /nobody may read or write/);
    });

    it("keeps the selection in the address", async () => {
      const page = await ui.open("/schema?type=shop/Gone&only=neighbours");
      assert.match(await textOf(page.getByRole("alert")), /no type shop\/Gone/);
      await box(page, "Line").click();
      await page.getByLabel("Only its neighbours").check();
      await box(page, "Customer").waitFor({ state: "detached" });
      await pane(page, "Line").getByRole("link", { name: "Order" }).click();
      await page.reload();
      await pane(page, "Order").waitFor();
      await box(page, "Customer").waitFor();
      assert.equal(await box(page, "Memo").count(), 0);
      await page.goBack();
      await pane(page, "Line").waitFor();
    });

    it("works by keyboard", async () => {
      const page = await ui.open("/schema");
      const focused = (name: string) => box(page, name).and(page.locator(":focus")).waitFor();
      const zoom = async () => (await boxesOn(page))[0].zoom;
      await box(page, "Line").waitFor();
      await page.keyboard.press("/");
      await page.keyboard.type("lin");
      await page.getByRole("option", { name: "Line" }).waitFor();
      await page.keyboard.press("Enter");
      await focused("Line");
      await page.keyboard.press("ArrowRight");
      await focused("Order");
      await page.keyboard.press("Enter");
      await pane(page, "Order").waitFor();
      await page.keyboard.press("Escape");
      await pane(page, "Order").waitFor({ state: "detached" });
      await focused("Order");

      const before = await zoom();
      await page.keyboard.press("+");
      await until(async () => (await zoom()) > before * 1.1);
      for (let times = 0; times < 6; times++) await page.keyboard.press("Shift+ArrowDown");
      await until(async () => !(await allInSight(page)));
      await page.keyboard.press("0");
      await until(() => allInSight(page));
    });

    it("says when the layout fails, and tries again", async () => {
      await ui.page.route("**/layout-worker.js", (route) => route.abort(), { times: 1 });
      const page = await ui.open("/schema");
      assert.match(await textOf(page.getByRole("alert")), /could not be laid out/);
      await page.getByRole("button", { name: "Try again" }).click();
      await box(page, "Order").waitFor();
    });
  });

  describe("as an app grows", () => {
    const ui = useConsole(appOf([]));

    it("says that there are no types", async () => {
      const page = await ui.open("/schema");
      await page.getByText("This app has no types").waitFor();
      await ui.assertAccessible();
    });

    it("fetches a TypeScript function only when it is asked for", async () => {
      const folder = temporaryFolder({
        "selvage.config.ts": `import { defineConfig } from "selvage";
          export default defineConfig({ name: "shop", db: { shop: { files: ["./owner.ts"] } } });`,
        "owner.ts": `import { db } from "selvage";
          export const owner = db.type("Owner", {
            name: db.string({ optional: true }).validate([({ value }) => value !== "Nemo", "Who?"]),
          });`,
      });
      await ui.app.deploy((await loadApp(folder)).manifest);
      const asked = [];
      ui.page.on("request", (request) => request.url().includes("/script") && asked.push(request));
      const page = await ui.open("/schema?type=shop/Owner");
      await page.getByText("Refuses with “Who?” unless this returns true").waitFor();
      assert.equal(asked.length, 0);
      await page.getByText("TypeScript function").click();
      assert.match(await textOf(page.locator("pre")), /^\(\(\{value:(\w+)\}\)=>\1!=="Nemo"\)$/);

      const headers = { authorization: await asked[0].headerValue("authorization") };
      const status = async (bundle: string, init) =>
        (await ui.app.fetch(`/console/api/script?bundle=${bundle}`, init)).status;
      assert.equal(await status("0".repeat(64), { headers }), 404);
      assert.equal(await status("constructor", { headers }), 400);
      assert.equal((await fetch(asked[0].url())).status, 401);
    });

    it("shows 40 types and their hub at a readable size, and centres what is sought", async () => {
      await ui.app.deploy(LARGE_APP);
      const page = await ui.open("/schema");
      assert.equal(await textOf(box(page, "Company")), "Company ← 39 types");
      assert.equal(await textOf(box(page, "SalesOrder")), "SalesOrder → Company, User");
      await until(() => allInSight(page));
      const boxes = await boxesOn(page);
      assert.equal(boxes.length, 40);
      assert.ok(boxes[0].zoom >= 0.75, `It is drawn at ${boxes[0].zoom} of its size.`);
      const cutOff = await page
        .locator(".graph-name")
        .evaluateAll((names) =>
          names
            .filter((name) => name.scrollWidth > name.clientWidth || name.offsetTop < 0)
            .map((name) => name.textContent),
        );
      assert.deepEqual(cutOff, []);
      for (const one of boxes) {
        const touching = boxes.filter(
          ({ left, right, top, bottom }) =>
            left < one.right && right > one.left && top < one.bottom && bottom > one.top,
        );
        assert.deepEqual(touching, [one]);
      }
      await ui.assertAccessible();

      const long = "SupplierQualityAssessmentQuestionnaire";
      await page.getByRole("combobox", { name: "Find a type" }).fill("assess");
      await page.getByRole("option", { name: long }).click();
      await pane(page, long).waitFor();
      await until(async () => {
        const [frame, one] = await Promise.all(
          [page.getByRole("application"), box(page, long)].map((part) => part.boundingBox()),
        );
        const across = one.x + one.width / 2 - frame.x - frame.width / 2;
        return Math.hypot(across, one.y + one.height / 2 - frame.y - frame.height / 2) < 2;
      });
    });

    it("draws every link of a hub among its neighbours", async () => {
      await ui.app.deploy(LARGE_APP);
      const page = await ui.open("/schema?type=shop/Company&only=neighbours");
      await box(page, "Company").waitFor();
      await until(async () => (await page.locator(".graph-lines .lit").count()) === 39);
      await until(() => allInSight(page));
    });
  });
});
