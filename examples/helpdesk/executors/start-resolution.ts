import { createExecutor, recordCreatedTrigger } from "selvage";
import { ticket } from "../db/ticket";

export default createExecutor({
  name: "start-resolution",
  description: "Puts each new ticket in the resolution flow",
  trigger: recordCreatedTrigger({ type: ticket }),
  operation: {
    kind: "graphql",
    query: `mutation ($id: ID!) {
      newState(input: { stateFlowId: "resolution", resourceId: $id }) { id }
    }`,
    variables: ({ newRecord }) => ({ id: newRecord.id }),
    authInvoker: "admin",
  },
});
