// A move is judged on the state as it was read, and stored only if that is still the state's version.
import { GraphQLBoolean, GraphQLID, GraphQLInt, GraphQLNonNull, GraphQLString } from "graphql";
import type { Transition } from "../../model/manifest.js";
import { isAbsent } from "../../model/values/value.js";
import type { Transaction } from "../database/database.js";
import { ApiError, badInput, permissionDenied } from "../errors.js";
import { outputObject } from "../graphql/output-types.js";
import { bind, type Plan, type RequestContext, type RootField } from "../graphql/root-field.js";
import { ROOT_ROW, rowSource } from "../read/columns.js";
import { SelectionCompiler } from "../read/selection.js";
import { announce } from "./announce.js";
import { Approval } from "./approval.js";
import { checked, type FlowParts, resultReader, rowById } from "./parts.js";
import { addressSql, type StateAddress } from "./queries.js";
import { parseStanding, type Standing, standingSql } from "./standing.js";
import { movableUnseenSql } from "./visibility.js";

interface MoveInput extends StateAddress {
  action: string;
  expectedState?: string | null;
  expectedVersion?: number | null;
  comment?: string | null;
}

const quoted = (text: string): string => JSON.stringify(text);

function noSuchState(): ApiError {
  return new ApiError("NOT_FOUND", "There is no such State.");
}

async function readStanding(
  { service, views: { states } }: FlowParts,
  request: RequestContext,
  address: StateAddress,
): Promise<Standing & { seen: boolean }> {
  const binding = bind(request);
  const here = addressSql(service, address, "stateId", binding.parameters);
  const seen = states.readable(ROOT_ROW, binding);
  const unseen = isAbsent(address.stateId) ? "false" : movableUnseenSql(service, ROOT_ROW);
  const [row, rival] = await request.database.read(
    binding.parameters.statement(
      `SELECT ${standingSql(service, rowSource(ROOT_ROW))}, (${seen} IS TRUE)::text FROM ${states.rows()} ${ROOT_ROW} WHERE ${request.tables.guard} AND ${here} AND (${seen} OR ${unseen}) LIMIT 2`,
    ),
  );
  if (!row?.[0]) throw noSuchState();
  if (rival) throw badInput("This record has several states: give stateId or stateFlowId.");
  return { ...parseStanding(service, row[0]), seen: row[1] === "true" };
}

function transitionOf({ state, step }: Standing, input: MoveInput): Transition {
  const { action, expectedState, expectedVersion } = input;
  const now = quoted(state.currentState);
  if (!isAbsent(expectedState) && expectedState !== state.currentState) {
    throw new ApiError("CONDITION_FAILED", `The state is ${now}, not ${quoted(expectedState)}.`);
  }
  if (!isAbsent(expectedVersion) && expectedVersion !== state.version) {
    const message = `The state is at version ${state.version}, not ${expectedVersion}.`;
    throw new ApiError("CONDITION_FAILED", message);
  }
  const { transitions = [] } = step;
  const transition = transitions.find((one) => one.action === action);
  if (transition) return transition;
  const offered = transitions.map((one) => quoted(one.action)).join(", ");
  throw new ApiError(
    "MOVE_NOT_ALLOWED",
    `The state ${now} has no action ${quoted(action)}: ${offered ? `it offers ${offered}` : "it is final"}.`,
  );
}

async function judge(
  request: RequestContext,
  standing: Standing,
  input: MoveInput,
): Promise<Transition> {
  const transition = transitionOf(standing, input);
  if (await new Approval(request, [standing]).allows(standing, input.action)) return transition;
  const step = `${quoted(standing.state.currentState)}, since the caller is not among its approvers`;
  throw permissionDenied(`${quoted(input.action)} in the state`, step);
}

/** The refusals that would tell something of a state, or of its record. */
const TELLING = /^(?:CONDITION_FAILED|MOVE_NOT_ALLOWED|PERMISSION_DENIED|SCRIPT_)/;

/**
 * Returns whether this move won. It also loses to one that was made after it `began` but before it
 * read the state, or else two clicks on "approve" could take two steps.
 */
async function store(
  { access, tables }: RequestContext,
  transaction: Transaction,
  { state }: Standing,
  { action, destination, comment }: Transition & { comment: string | null },
  began: number,
): Promise<boolean> {
  // The time is measured once nothing is left to wait for, so it never seems longer than it was.
  await transaction.query({
    text: `SELECT FROM _selvage.states WHERE ${tables.guard} AND id = $1::uuid FOR NO KEY UPDATE`,
    values: [state.id],
  });
  const seconds = (performance.now() - began) / 1000;
  const rows = await transaction.query({
    text: `WITH moved AS (
        UPDATE _selvage.states
        SET step = $4, version = version + 1, moved_at = clock_timestamp(), moved_by = $5::uuid
        WHERE id = $1::uuid AND version = $2
          AND (moved_at BETWEEN clock_timestamp() - make_interval(secs => $3) AND clock_timestamp()) IS NOT TRUE
        RETURNING *)
      INSERT INTO _selvage.state_history (state, version, kind, action, from_step, to_step, comment, user_id, made_at)
      SELECT id, version, 'moved', $6, $7, step, $8, moved_by, moved_at FROM moved RETURNING 1`,
    values: [
      ...[state.id, state.version, seconds, destination, access.caller.id],
      ...[action, state.currentState, comment],
    ],
  });
  return rows.length > 0;
}

function movePlan(parts: FlowParts): Plan {
  return (selected, document) => {
    const compiler = new SelectionCompiler(document);
    const json = compiler.object(selected, (member) =>
      member.definition.name === "state" ? rowById(compiler, member, parts.views.states) : "'true'",
    );
    return async (request, args) => {
      const began = performance.now();
      parts.service.admit(request, "move", "State");
      const input = args.input as MoveInput;
      const comment = checked("string", "comment", input.comment);
      const standing = await readStanding(parts, request, input);
      const { state, flow, seen } = standing;
      const { action, destination } = await judge(request, standing, input).catch(
        (error: unknown) => {
          throw !seen && error instanceof ApiError && TELLING.test(error.code)
            ? noSuchState()
            : error;
        },
      );
      const result = await resultReader(request, compiler, json);
      const answer = await request.database.write(async (transaction) => {
        const move = { action, destination, comment };
        if (!(await store(request, transaction, standing, move, began))) return undefined;
        await announce(transaction, request.invocation, flow, {
          stateFlowId: state.stateFlowID,
          stateId: state.id,
          resourceId: state.resourceID,
          action,
          from: state.currentState,
          to: destination,
        });
        if (seen) return result(transaction, state.id);
        return { value: { success: true, state: { id: state.id, currentState: destination } } };
      });
      if (answer !== undefined) return answer;
      // Thrown out here, since the transaction would take it for a deadlock and run again.
      throw new ApiError("CONFLICT", "Another move of this state came first. Read it again.");
    };
  };
}

export function moveStateField(parts: FlowParts): RootField {
  const { registry, output, views } = parts;
  const input = parts.input("MoveStateRequestInput", {
    stateId: { type: GraphQLID },
    resourceId: { type: GraphQLID, description: "The record's id, in place of `stateId`." },
    stateFlowId: { type: GraphQLID, description: "Needed if that record is in several flows." },
    action: { type: new GraphQLNonNull(GraphQLString) },
    expectedState: { type: GraphQLString, description: "Move only from this state." },
    expectedVersion: { type: GraphQLInt, description: "Move only from this version." },
    comment: { type: GraphQLString, description: "It is kept in the history." },
  });
  return {
    type: outputObject(registry, parts, parts.free("MoveStateResult"), () => ({
      success: { type: new GraphQLNonNull(GraphQLBoolean) },
      state: { type: output.record(views.states) },
    })),
    description: "Takes one of the actions that a state's step offers.",
    args: { input: { type: new GraphQLNonNull(input) } },
    extensions: { plan: movePlan(parts) },
  };
}
