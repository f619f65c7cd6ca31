import { withConnection } from "../../catalog/connection.js";
import { ALL_OPERATIONS, ALLOW, appOf, type, until, uuid } from "../runtime/support.js";

export const [ADMINS, CLERKS, BOSSES] = [uuid(901), uuid(902), uuid(903)];

const user = (name: string, team: string, ...attributeList: string[]) => ({
  name,
  attributes: { team },
  attributeList,
});

export const inTeam = (team: string) => ({
  left: { user: "team" },
  operator: "=",
  right: { value: team },
});

const ownTeam = [
  {
    conditions: [{ left: { record: "team" }, operator: "=", right: { user: "team" } }],
    permit: "allow",
  },
];

/** An order is read by its team, and updated by nobody once it is locked. */
const ORDER_PERMISSION = {
  gql: ALL_OPERATIONS,
  record: {
    create: ALLOW,
    read: ownTeam,
    update: [
      {
        conditions: [{ left: { oldRecord: "locked" }, operator: "=", right: { value: false } }],
        permit: "allow",
      },
    ],
    delete: ALLOW,
  },
};

export const ORDER = type("Order", { team: "string", amount: "integer", locked: "boolean" });

export function flowApp(stateFlows, types: object[] = [ORDER], rest = {}) {
  return appOf(
    types,
    { Order: ORDER_PERMISSION },
    {
      app: { name: "shop", stateFlowServices: [{ namespace: "flows", admins: [ADMINS] }] },
      auth: {
        name: "staff",
        machineUsers: [
          user("admin", "red", ADMINS),
          user("clerk", "red", CLERKS),
          user("boss", "red", BOSSES),
          user("stranger", "blue", CLERKS, BOSSES),
        ],
      },
      stateFlows,
      ...rest,
    },
  );
}

/** `actions` gives each action's destination. */
export function state(name: string, actions: Record<string, string> = {}, rest = {}) {
  const transitions = Object.entries(actions).map(([action, destination]) => ({
    action,
    destination,
  }));
  return { name, transitions, approvers: [{ id: CLERKS }], ...rest };
}

export const NEW_FLOW = `mutation ($input: NewStateFlowRequestInput) { newStateFlow(input: $input) { id } }`;
export const NEW_STATE = `mutation ($input: NewStateRequestInput!) { newState(input: $input) { id currentState } }`;
export const MOVE = `mutation ($input: MoveStateRequestInput!) { moveState(input: $input) { success state { currentState } } }`;

/** Creates an order, and puts it in the flow. */
export async function started(client, stateFlowId: string, order = {}) {
  const { id: resourceId } = await client.create("Order", { team: "red", locked: false, ...order });
  const { id: stateId } = await client.value(NEW_STATE, { input: { resourceId, stateFlowId } });
  return { resourceId, stateId };
}

export async function move(client, stateId: string, action: string, rest = {}) {
  return (await client.value(MOVE, { input: { stateId, action, ...rest } })).state.currentState;
}

/** Runs `sql` in a transaction that commits once `count` statements of `work` wait for it. */
export function heldUp(app, sql: string, count: number, work) {
  return withConnection(app.database.url, async (db) => {
    await db.query(`BEGIN; ${sql}`);
    const working = work();
    working.catch(() => undefined);
    await until(async () => {
      await db.query("SELECT pg_stat_clear_snapshot()");
      const { rows } = await db.query(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
      );
      return rows.length >= count;
    });
    await db.query("COMMIT");
    return working;
  });
}
