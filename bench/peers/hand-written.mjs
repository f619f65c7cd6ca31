// One prepared statement for each operation, behind node:http. It checks no token and no input.
import { createServer } from "node:http";
import pg from "pg";

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const COLUMNS = "o.id, o.title, o.status, o.category, o.amount";

async function rowsOf(name, text, values) {
  return (await pool.query({ name, text, values })).rows;
}

const OPERATIONS = {
  async ById({ id }) {
    const text = `SELECT ${COLUMNS} FROM shop."Order" o WHERE id = $1`;
    return { order: (await rowsOf("one", text, [id]))[0] };
  },
  async List({ category }) {
    const text = `SELECT ${COLUMNS}, c.id AS "customerId", c.name
      FROM shop."Order" o JOIN shop."Customer" c ON c.id = o."customerId"
      WHERE category = $1 ORDER BY amount DESC, o.id LIMIT 50`;
    const rows = await rowsOf("list", text, [category]);
    const nodes = rows.map(({ id, title, status, category, amount, customerId, name }) => {
      return { id, title, status, category, amount, customer: { id: customerId, name } };
    });
    return { orders: { nodes } };
  },
  async Create({ input: { title, status, tenant, category, amount, customerId } }) {
    const text = `INSERT INTO shop."Order" AS o (title, status, tenant, category, amount, "customerId")
      VALUES ($1, $2, $3, $4, $5, $6) RETURNING ${COLUMNS}`;
    const values = [title, status, tenant, category, amount, customerId];
    return { order: (await rowsOf("create", text, values))[0] };
  },
};

const server = createServer((request, response) => {
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk));
  request.on("end", async () => {
    const { operationName, variables } = JSON.parse(Buffer.concat(chunks).toString());
    const body = JSON.stringify({ data: await OPERATIONS[operationName](variables) });
    response.writeHead(200, {
      "content-type": "application/json",
      "content-length": Buffer.byteLength(body),
    });
    response.end(body);
  });
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/query`));
