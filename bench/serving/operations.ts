// The requests, in each side's own schema. Aliases give the answers one shape.
import { randomInt } from "node:crypto";
import { CATEGORIES, CUSTOMERS, idOf, OWN_CATEGORIES, TENANT } from "./shop.js";

export interface Operation {
  operationName: string;
  selvage: string;
  postgraphile: string;
  /** Different at each call. */
  variables(rows: number): object;
}

export const SHOWN = "title status category amount";
const VARIANTS = 10_000;

export const BY_ID: Operation = {
  operationName: "ById",
  selvage: `query ById($id: ID!) { order(id: $id) { id ${SHOWN} } }`,
  postgraphile: `query ById($id: UUID!) { order: orderByRowId(rowId: $id) { id: rowId ${SHOWN} } }`,
  variables: (rows) => ({
    id: idOf(randomInt(Math.floor(rows / CATEGORIES)) * CATEGORIES + randomInt(OWN_CATEGORIES)),
  }),
};

export const LIST: Operation = {
  operationName: "List",
  selvage:
    `query List($category: Int!) { orders(query: { category: { eq: $category } }, ` +
    `order: [{ field: amount, direction: Desc }], first: 50) ` +
    `{ nodes: collection { id ${SHOWN} customer { id name } } } }`,
  postgraphile:
    `query List($category: Int!) { orders: allOrders(condition: { category: $category }, ` +
    `orderBy: AMOUNT_DESC, first: 50) ` +
    `{ nodes { id: rowId ${SHOWN} customer: customerByCustomerId { id: rowId name } } } }`,
  variables: () => ({ category: randomInt(OWN_CATEGORIES) }),
};

export function newOrder(): object {
  return {
    title: `New order ${randomInt(1e9)}`,
    status: "OPEN",
    tenant: TENANT,
    category: randomInt(OWN_CATEGORIES),
    amount: randomInt(1, 1e9),
    customerId: idOf(randomInt(CUSTOMERS)),
  };
}

export function createOf(type: string): Operation {
  return {
    operationName: "Create",
    selvage: `mutation Create($input: ${type}CreateInput!) { order: create${type}(input: $input) { id ${SHOWN} } }`,
    postgraphile: `mutation Create($input: ${type}Input!) { payload: create${type}(input: { order: $input }) { order { id: rowId ${SHOWN} } } }`,
    variables: () => ({ input: newOrder() }),
  };
}

export function variantsOf(operation: Operation, rows: number): object[] {
  return Array.from({ length: VARIANTS }, () => operation.variables(rows));
}

export function bodiesOf(
  operation: Operation,
  schema: "selvage" | "postgraphile",
  variants: object[],
): object[] {
  const { operationName, [schema]: query } = operation;
  return variants.map((variables) => ({ operationName, query, variables }));
}
