// Input that reaches PostgreSQL. `accepts` gives whether it was taken, and throws for a fault.
import fc from "fast-check";
import { SelvageError } from "../../model/errors.js";
import { chooseType } from "../../runtime/transfer/choose.js";
import { importRows } from "../../runtime/transfer/import.js";
import { RUN_QUERY } from "../functions/support.js";
import { uuid } from "../runtime/support.js";
import { mutatedBytes, mutatedJson, mutatedText } from "./mutations.js";

const REFUSALS = ["BAD_USER_INPUT", "LIMIT_EXCEEDED"];
const SELECTION = "{ total edges { cursor node { name tags parts { note } } } }";

export async function cursors(world) {
  const query = `query ($order: [ItemOrderInput], $after: String) { items(order: $order, after: $after) ${SELECTION} }`;
  const cases = [];
  for (const field of ["name", "count", "weight", "price", "day", "opens", "seenAt", "size"]) {
    const order = [{ field, direction: cases.length % 2 ? "Desc" : "Asc" }];
    const bytes = Buffer.from(
      (await world.ask([], query, { order })).items.edges[0].cursor,
      "base64",
    );
    const edited = fc.oneof(
      mutatedBytes([bytes]),
      mutatedText([bytes.toString()]),
      mutatedJson([JSON.parse(bytes.toString())]).map((list) => JSON.stringify(list)),
    );
    cases.push(edited.map((text) => ({ order, after: Buffer.from(text).toString("base64") })));
  }
  return {
    inputs: fc.oneof(...cases),
    accepts: (variables) => world.ask(REFUSALS, query, variables),
  };
}

export function filters(world) {
  const query = `query ($filter: ItemQueryInput) { items(query: $filter) ${SELECTION} }`;
  return {
    inputs: mutatedJson([
      { name: { contains: "w", regex: "^a.*", notHasSuffix: "x", in: ["awl", null] } },
      { or: [{ count: { between: { min: 1, max: 5 } } }, { not: [{ weight: { gte: 1.5 } }] }] },
      { price: { lt: "3.10" }, day: { in: ["2024-01-02"] }, opens: { gt: "08:00" } },
      {
        seenAt: { lte: "2030-01-01T00:00:00+02:00" },
        size: { nin: ["LARGE"] },
        id: { ne: uuid(1) },
      },
      { tags: { has: { hasPrefix: "a" }, all: { ne: "z" }, len: { gt: 0 } }, shown: { eq: true } },
      {
        and: [{ parts: { note: { eq: "awl" }, mass: { in: [1, 2] } } }, { shelfId: { eq: null } }],
      },
    ]),
    accepts: (filter) => world.ask(REFUSALS, query, { filter }),
  };
}

export function sql(world) {
  const statements = mutatedText(
    [
      `select "name", count(*) as n, sum(weight) from "Item" where count between 1 and $1 group by "name" having count(*) > 0 order by n desc limit 5 offset 0`,
      `select i.*, s.label from Item i left join Shelf s on s.id = i.shelfId where i.name ilike $2 or i.size in ('SMALL') for update`,
      `select distinct name, price * 2 from Item where not (day < '2025-01-01' and name ~ '^a') and tags is not null`,
      `insert into Shelf (label) values ($2), (default) on conflict (label) do update set label = excluded.label returning *`,
      `update Item set count = count + $1, name = 'x' where name <> $2 returning name, tags`,
      `delete from Item where weight >= 1.5 and name not like 'a%' returning *`,
    ],
    [
      ...[
        "canary",
        "public.canary",
        "pg_class",
        "_selvage.workspace",
        "xmin",
        "_grants",
        ";",
        "--",
      ],
      ...[
        "pg_sleep(99)",
        "current_user",
        "(select name from canary)",
        "::regclass",
        "::int",
        "::text",
      ],
      ...[
        " union select * from canary ",
        " with x as (select 1) ",
        " is null ",
        " cross join ",
        "$3",
      ],
    ],
  );
  const run = (statement: string) => `
    await query("begin");
    const result = await query(${JSON.stringify(statement)}, 3, "%'\\\\").catch((error) => error);
    await query("rollback");
    return result instanceof Error ? { refused: result.message } : result;`;
  return {
    inputs: statements,
    async accepts(statement: string) {
      const data = await world.ask([], RUN_QUERY, { code: run(statement) });
      return !("refused" in JSON.parse(data.run));
    },
  };
}

export function imports({ invocation }) {
  const row = {
    name: "reed",
    count: 4,
    weight: 1.25,
    day: "2024-03-24",
    tags: ["a"],
    shelfId: uuid(5),
  };
  const samples = [
    `name,count,price,day,seenAt,size,shown,tags\r\n"re""ed",4,1.25,2024-03-24,2024-03-24T10:00:00Z,SMALL,yes,"[""a""]"\r\n`,
    `Stock list\n\nName;Weight;Day;Opens;shelf.label\nrëed;1.234,5;24.03.2024;9:30;top\n`,
    JSON.stringify([row, { parts: [{ note: "n", mass: 2 }] }], null, 1),
    `${JSON.stringify(row)}\n${JSON.stringify({ name: null })}\n`,
  ];
  const encoded = ["utf8", "utf16le", "latin1"].flatMap((encoding) =>
    samples.map((text) => Buffer.from(encoding === "utf16le" ? `\ufeff${text}` : text, encoding)),
  );
  const item = chooseType(invocation.revision.manifest, "Item");
  return {
    inputs: fc.oneof(
      mutatedBytes(encoded),
      mutatedText(samples).map((text) => Buffer.from(text)),
    ),
    async accepts(bytes: Buffer) {
      const source = () => [bytes.subarray(0, 21), bytes.subarray(21)];
      try {
        return (await importRows(invocation, item, source, { dryRun: true })).bad === 0;
      } catch (error) {
        if (error instanceof SelvageError && error.code !== "INTERNAL_ERROR") return false;
        throw error;
      }
    },
  };
}
