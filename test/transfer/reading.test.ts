import assert from "node:assert/strict";
import iconv from "iconv-lite";
import { describe, it } from "mocha";
import { lines, many, openShop } from "./support.js";

describe("reading a file", () => {
  const shop = openShop();
  const read = async (content, columns: string, options = {}) => {
    await shop.empty();
    assert.deepEqual((await shop.import("Sample", content, options)).faults, []);
    return shop.rows("Sample", columns);
  };
  const stops = (content, line: number | undefined, message: RegExp, options = {}) =>
    assert.rejects(shop.import("Sample", content, options), {
      code: "UNREADABLE_FILE",
      line,
      message,
    });
  const faults = async (content, options = {}) =>
    (await shop.import("Sample", content, options)).faults.join("\n");
  const SEEN = `to_char("seenAt" AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS.US')`;

  const CLEAN = lines(
    "text,count,weight,day,active",
    "Crème brûlée,1200,1.5,2026-04-13,true",
    "Müller,7,0.25,2026-04-03,false",
  );
  const FORMS = {
    "a byte-order mark": `\uFEFF${CLEAN}`,
    "UTF-16 with a mark": iconv.encode(CLEAN, "utf-16le", { addBOM: true }),
    "UTF-16 without one": iconv.encode(CLEAN, "utf-16be"),
    "Windows-1252": iconv.encode(CLEAN, "windows-1252"),
    "CRLF and empty rows": CLEAN.replaceAll("\n", "\r\n\r\n,,,,\r\n"),
    tabs: CLEAN.replaceAll(",", "\t"),
    "a title above the header": `Stock, as counted\n\n${CLEAN}`,
    "a delimiter at the end of each line": CLEAN.replaceAll("\n", ",\n"),
    "spaces after commas": CLEAN.replaceAll(",", ", ").replace("1.5", '"1.5"'),
    "German conventions": lines(
      "TEXT; Count ;Weight;Day;Active",
      "Crème brûlée;1.200;1,5;13.04.2026;WAHR",
      "Müller;7;0,25;03.04.2026;FALSCH",
    ),
    "American conventions": lines(
      "text,count,weight,day,active",
      'Crème brûlée,"1,200",1.5,4/13/2026,Yes',
      "Müller,7,.25,4/3/2026,N",
    ),
    "months by name": CLEAN.replace("2026-04-13", "13-Apr-2026").replace(
      "2026-04-03",
      '"April 3rd, 2026"',
    ),
    "a JSON list": JSON.stringify(
      [
        { text: "Crème brûlée", count: 1200, weight: 1.5, day: "2026-04-13", active: true },
        { Text: "Müller", count: "7", weight: 0.25, day: "2026/4/3", active: false },
      ],
      null,
      2,
    ),
  };
  for (const [name, content] of Object.entries(FORMS)) {
    it(`gives the same values with ${name}, however the bytes arrive`, async () => {
      for (const chunk of [1, 1000]) {
        assert.deepEqual(await read(content, "text, count, weight, day, active", { chunk }), [
          ["Crème brûlée", 1200, 1.5, "2026-04-13", true],
          ["Müller", 7, 0.25, "2026-04-03", false],
        ]);
      }
    });
  }

  it("reads Shift_JIS, even where it first shows after many rows, and says so", async () => {
    const content = iconv.encode(
      lines("text", ...many(1500, () => "x".repeat(60)), "山田ソース", "東京"),
      "shift_jis",
    );
    const { notes } = await shop.import("Sample", content);
    assert.match(notes[0], /shift_jis, in which line 1502 has "山田ソース"/);
    assert.deepEqual((await shop.rows("Sample", "text")).slice(-2), ["山田ソース", "東京"]);
  });

  it("asks for another code page, and then reads it", async () => {
    const content = iconv.encode(lines("text", "Москва", "Привет"), "windows-1251");
    await stops(content, 2, /not clear.*--encoding/);
    assert.deepEqual(await read(content, "text", { encoding: "windows-1251" }), [
      "Москва",
      "Привет",
    ]);
  });

  it("names the line of bytes that cannot be decoded, and a file that is not text", async () => {
    await stops(
      Buffer.concat([Buffer.from("text\nZoë\nab"), Buffer.from([0xff, 10])]),
      3,
      /not utf-8/,
    );
    await stops(Buffer.from("504b030414000600", "hex"), undefined, /Save the sheet as CSV/);
  });

  it("settles the order of dates from the last row as well as the first", async () => {
    const open = many(2500, () => "03/04/2026");
    await stops(lines("day", ...open), 2, /"03\/04\/2026" could have the day first.*--date-order/);
    assert.equal((await read(lines("day", ...open, "04/13/2026"), "day"))[0], "2026-03-04");
    assert.deepEqual(await read(lines("day", "03/04/2026"), "day", { dateOrder: "dmy" }), [
      "2026-04-03",
    ]);
    await stops(
      lines("day", "13/04/2026", "04/13/2026"),
      3,
      /month first, but "13\/04\/2026" in line 2/,
    );
  });

  it("asks for the century of a two-digit year", async () => {
    const content = lines("day", "03/04/49", "03/04/50");
    await stops(content, 2, /--years-from/);
    await stops(content, 2, /--date-order/, { yearsFrom: 1950 });
    assert.deepEqual(await read(content, "day", { yearsFrom: 1950, dateOrder: "mdy" }), [
      "2049-03-04",
      "1950-03-04",
    ]);
  });

  it("asks for the zone of a time, and refuses one that its clocks skipped or repeated", async () => {
    const content = lines(
      "seenAt",
      "2026-07-01 9:30 PM",
      "2026-01-01T10:00:00.123456",
      "2026-01-01 10:00 +0530",
      "2026-03-29 03:00",
    );
    await stops(content, 2, /--time-zone/);
    const timeZone = "Europe/Paris";
    assert.deepEqual(await read(content, SEEN, { timeZone }), [
      "2026-07-01 19:30:00.000000",
      "2026-01-01 09:00:00.123456",
      "2026-01-01 04:30:00.000000",
      "2026-03-29 01:00:00.000000",
    ]);
    assert.match(
      await faults(lines("seenAt", "2026-03-29 02:30", "2026-10-25 02:30"), { timeZone }),
      /^2 .*skipped.*\n3 .*showed twice/,
    );
  });

  it("never guesses whether 1,234 is a thousand", async () => {
    await stops(lines("text,weight", 'a,"1,234"'), 2, /--decimal point or --decimal comma/);
    await stops(lines("text;weight", "a;1.234"), 2, /--decimal/);
    await stops(lines("text,count", "a,1.000"), 2, /--decimal/);
    await stops(lines("text;weight", "a;1,5", "b;1.5"), 3, /--decimal/);
    assert.deepEqual(
      await read(lines("text;weight", "a;1,234"), "weight", { decimal: "comma" }),
      [1.234],
    );
    assert.deepEqual(
      await read(lines("text;weight", "a;1,234", "b;(1,234,567.5)"), "weight"),
      [1234, -1234567.5],
    );
    assert.match(
      await faults(lines("text;weight", "a;1,5"), { decimal: "point" }),
      /^2 weight: expected a number/,
    );
  });

  it("keeps leading zeros in text, and refuses what a spreadsheet has spoiled", async () => {
    assert.deepEqual(await read(lines("text", "00123", '="007"'), "text"), ["00123", "007"]);
    assert.match(
      await faults(lines("text,weight,day", "4.90123E+12,1.2E+11,46000")),
      /^2 text: .*last digits.*\n2 weight: .*--allow-exponents\n2 day: .*count of days/,
    );
    assert.deepEqual(
      await read(lines("weight", "1.2E+11"), "weight", { allowExponents: true }),
      [120e9],
    );
  });

  it("refuses to drop part of a value", async () => {
    const found = await faults(
      lines("count,price,day,opens", "1.5,0.0001,2026-01-01 10:00,10:00:30"),
    );
    assert.deepEqual(found.match(/^2 \w+/gm), ["2 count", "2 price", "2 day", "2 opens"]);
  });

  it("keeps null and empty text apart, unless the file quotes everything", async () => {
    assert.deepEqual(await read(lines("text,count", ",1", '"",2', '" a ",3', " a ,4"), "text"), [
      null,
      "",
      " a ",
      "a",
    ]);
    assert.deepEqual(await read(lines('"text","count"', '"","1"'), "text"), [null]);
    assert.deepEqual(await read(lines("text,count", " a ,1"), "text", { keepSpaces: true }), [
      " a ",
    ]);
    assert.match(await faults(lines("count", "NULL")), /--null "NULL"/);
    assert.deepEqual(
      await read(lines("text,count", "NULL,NULL"), "text, count", { nulls: ["NULL"] }),
      [[null, null]],
    );
  });

  it("names unknown and repeated headers, which can be mapped or ignored", async () => {
    await stops(
      lines("text,wieght", "a,1"),
      1,
      /no field "wieght". Did you mean "weight"\?.*--map/,
    );
    await stops(lines("text,Text", "a,b"), 1, /Both "text" and "Text"/);
    await stops(lines("address,address.city", "a,b"), 1, /Both/);
    await stops(lines("text,__proto__", "a,b"), 1, /no field "__proto__"/);
    const options = { map: new Map([["品名", "text"]]), ignore: ["Remark"] };
    assert.deepEqual(
      await read(lines("品名,Remark,Address City", "a,b,Oslo"), "text, address", options),
      [["a", { city: "Oslo", floor: null }]],
    );
  });

  it("reports ragged rows by the line that they start on", async () => {
    const content =
      'text,count\r\n"two\r\nlines",1\r\nshort\r\n\r\na,b,\r\n"a"b,1\r\ntext,count\r\n5" pipe,2\r\n';
    assert.deepEqual((await faults(content)).match(/^\d+ -: \w+ \w+/gm), [
      "4 -: The header",
      "6 -: The header",
      "7 -: A quoted",
      "8 -: This row",
    ]);
    await stops(lines("text,count", "a,1", '"b,2', "c,3"), 3, /never closed/);
  });

  it("does not take a decimal comma in every row for a delimiter at each row's end", async () => {
    const content = lines("text,weight,count", "a,1,5,", "b,2,75,");
    await stops(content, 2, /Every row has more cells than the header/);
    assert.deepEqual(await read(content.replace("count", "count,"), "count"), [5, 75]);
    assert.deepEqual(await read(lines("text,count,", "a,1"), "count"), [1]);
  });

  it("does not take records above the header for a title", async () => {
    await stops(lines("Stock", "a,1,2", "text,count,weight", "z,3,4"), 2, /above the header/);
    assert.deepEqual(await read(lines("As of,2026-04-13,", "text,count,weight", "z,3,4"), "text"), [
      "z",
    ]);
  });

  it("does not keep a cell's quotes because a space comes before them", async () => {
    assert.match(await faults(lines("count,text", '1, "a"')), /^2 -: A space comes before/);
  });

  it("says when a quote in tab-separated text takes in other rows", async () => {
    const { notes } = await shop.import("Sample", lines("text\tcount", '"Big\t1', '12"\t3'));
    assert.match(notes[0], /line 2 starts with a quote/);
  });

  it("names the line that is UTF-8 in a Windows-1252 file", async () => {
    const western = Buffer.from(lines("text", ...many(40, (at) => `Müller ${at}`)), "latin1");
    await stops(Buffer.concat([western, Buffer.from("José\n")]), 42, /is UTF-8, and has "José"/);
  });

  it("reads a two-digit year that comes first", async () => {
    const content = lines("day", "26.04.13", "26-Apr-13");
    await stops(content, 2, /--date-order/, { yearsFrom: 1950 });
    for (const [dateOrder, day] of Object.entries({ ymd: "2026-04-13", dmy: "2013-04-26" })) {
      assert.deepEqual(await read(content, "day", { yearsFrom: 1950, dateOrder }), [day, day]);
    }
  });

  it("does not take a sheet's total for a record", async () => {
    assert.match(await faults(lines("text,count", "Total,1", "b,2", "Total,3")), /^4 -: .*a total/);
    assert.deepEqual(await read(lines("text,count", "b,2", '"Total",3'), "text"), ["b", "Total"]);
  });

  it("does not take a count of rows for a record, nor a span of time for an offset", async () => {
    assert.match(await faults(lines("text,count", "b,2", "Total (1 row),2")), /^3 -: .*a total/);
    assert.match(await faults(lines("seenAt", "2026-04-13 09:00-17:00")), /^2 seenAt: /);
  });

  it("keeps neither a closing Ctrl-Z nor the escapes of ISO-2022-JP as text", async () => {
    assert.deepEqual(await read("text\r\na\x1ab\r\nlast\x1a", "text"), ["a\x1ab", "last"]);
    await assert.rejects(read(lines("text", "\x1b$B$3\x1b(B"), "text"), /ISO-2022-JP/);
  });

  it("reports JSON rows by line, and keeps every digit", async () => {
    const rows = [
      '{"weight":0.12345678901234567890123}',
      '{"text":"a","text":"b"}',
      '{"__proto__":1}',
      "7",
      '{"text":"\\ud800"}',
    ];
    for (const content of [lines("", ...rows), `[\n${rows.join(",\n")}]`]) {
      await shop.empty();
      const result = await shop.import("Sample", content, { skipBadRows: true });
      assert.deepEqual(
        result.faults.map((fault) => fault[0]),
        ["3", "4", "5", "6"],
      );
      assert.deepEqual(await shop.rows("Sample", "weight::text"), ["0.12345678901234567890123"]);
    }
    await stops('[\n{"text":"a"},\n{"text":"b"} {}]', 3, /expected a comma/);
    await stops('[\n{"text":"a"}', 2, /ends before/);
    await stops("", undefined, /empty/, { format: "json" });
  });
});
