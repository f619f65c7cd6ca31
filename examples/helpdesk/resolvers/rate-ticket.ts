import { createResolver, t } from "selvage";
import { rating } from "../workflows/survey";

// Anyone may call a resolver. Only the customer was sent the survey's id.
export default createResolver({
  name: "rateTicket",
  operation: "mutation",
  description: "Answers the survey that follows a closed ticket",
  input: {
    surveyId: t.uuid(),
    stars: t.int().validate([({ value }) => value >= 1 && value <= 5, "Give 1 to 5 stars."]),
  },
  output: t.bool(),
  body: async ({ input }) => {
    await rating.resolve(input.surveyId, () => input.stars);
    return true;
  },
});
