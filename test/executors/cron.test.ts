import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { nextTick } from "../../model/cron.js";

function ticks(cron: string, timezone: string | undefined, from: string, count: number) {
  let time = new Date(from);
  return Array.from({ length: count }, () => {
    time = nextTick({ kind: "schedule", cron, timezone }, time);
    return time.toISOString().slice(5, 16);
  }).join(" ");
}

const NEW_YORK = "America/New_York";

describe("a schedule", () => {
  for (const [promise, cron, zone, from, expected] of [
    [
      "is in UTC by default",
      "0 9 * * MON",
      undefined,
      "2027-01-01T00:00Z",
      "01-04T09:00 01-11T09:00",
    ],
    [
      "follows its zone",
      "0 9 * * *",
      "Asia/Kathmandu",
      "2027-01-01T00:00Z",
      "01-01T03:15 01-02T03:15",
    ],
    [
      "keeps its time of day in summer",
      "0 9 * * *",
      NEW_YORK,
      "2027-03-13T00:00Z",
      "03-13T14:00 03-14T13:00",
    ],
    [
      "makes up for skipped times",
      "0,30 2 * * *",
      NEW_YORK,
      "2027-03-14T00:00Z",
      "03-14T07:00 03-14T07:30 03-15T06:00",
    ],
    [
      "makes up for a skipped half hour",
      "15 2 * * *",
      "Australia/Lord_Howe",
      "2026-10-03T00:00Z",
      "10-03T15:45 10-04T15:15",
    ],
    [
      "makes up for a skipped midnight",
      "0 0 * * *",
      "America/Santiago",
      "2026-09-05T12:00Z",
      "09-06T04:00 09-07T03:00",
    ],
    [
      "fires once at a repeated time",
      "30 1 * * *",
      NEW_YORK,
      "2026-11-01T00:00Z",
      "11-01T05:30 11-02T06:30",
    ],
    [
      "does so when asked within the repeated hour",
      "30 1 * * *",
      NEW_YORK,
      "2026-11-01T06:10Z",
      "11-02T06:30",
    ],
    [
      "for every hour goes on through a repeated one",
      "*/30 * * * *",
      NEW_YORK,
      "2026-11-01T05:10Z",
      "11-01T05:30 11-01T06:00 11-01T06:30 11-01T07:00",
    ],
    [
      "for every hour fires nothing twice for a skipped one",
      "30 * * * *",
      NEW_YORK,
      "2027-03-14T06:00Z",
      "03-14T06:30 03-14T07:30 03-14T08:30",
    ],
    ["waits for a leap day", "0 0 29 2 *", undefined, "2027-01-01T00:00Z", "02-29T00:00"],
  ]) {
    it(promise, () => assert.equal(ticks(cron, zone, from, expected.split(" ").length), expected));
  }

  it("is refused if it has no ticks, or not the same ones everywhere", () => {
    for (const cron of ["* * * *", "* * * * * *", "61 * * * *", "0 0 31 4 *", "H * * * *"]) {
      assert.throws(() => ticks(cron, undefined, "2027-01-01", 1), Error, cron);
    }
  });
});
