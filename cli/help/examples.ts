import type { Command } from "commander";
import { pathOf } from "./usage-error.js";

export interface Example {
  line: string;
  purpose: string;
}

/** Each line belongs to the command that it runs. A group shows the first of each subcommand's. */
const EXAMPLES = `
selvage init shop # Write a TypeScript app in a new folder
selvage init shop --cue # The same in CUE
selvage pull # Write types for the tables of the public schema
selvage pull --schema sales --table orders --print # See one table's type, and write nothing
selvage dev # Serve the app in this folder, and apply every save
selvage dev app --port 4001 --reset # Start again from an empty database, on another port
selvage start # Run pulumi up against an embedded database, and serve the result
selvage doctor # Find out what is missing or wrongly set
selvage doctor app --json # The same for a script

selvage check # Find the app's faults
selvage check app --strict # In CI, fail on warnings too
selvage schema > schema.graphql # Save the schema for a client generator
selvage diagram --markdown > schema.md # Save a page that draws the types and every flow
selvage diagram --type Order --neighbours # Draw one type and those linked to it
selvage generate # Write the files that the config asks for
selvage generate --kysely-type generated/db.ts --watch # Keep the Kysely types up to date
selvage vendor # Let the cue command and editors find the packages

selvage plan # See what a deploy would do
selvage plan --sql > deploy.sql # Save the deploy for someone to review and run
selvage apply # Show the plan, ask, and deploy
selvage apply --yes --json # Deploy from a script, and read the revision
selvage apply --allow TABLE_ADOPTED # Consent to a hazard that the plan named
selvage apply --databases customers.txt --yes # Deploy to many databases
selvage pulumi preview # See what Pulumi would do
selvage pulumi up --stack prod # Deploy a stack
selvage migration generate --name "split the name" # Record the changes to the types
selvage migration status # See which migrations the next deploy runs
selvage migration set 3 # Count the migrations up to 0003 as done
selvage drift # See whether the code, the revision and the database agree
selvage drift --markdown > comment.md # Write the report for a pull request

selvage history # List the revisions
selvage history 4 # Show revision 4 with its SQL and definitions
selvage rollback 3 --dry-run # See what going back to revision 3 would do
selvage rollback 3 # Go back to it
selvage retained # List what deploys have removed and kept
selvage restore Order.note # Print the declaration that brings a field back
selvage purge Order.note # Delete one retained field's data
selvage purge --all --yes # Delete all that is retained, without being asked

selvage seed # Load the data in the app's seed folder
selvage seed --from fixtures --as admin # Load another folder, as a chosen machine user
selvage import Product products.csv --dry-run # Find the bad rows, and keep nothing
selvage import Product products.csv --upsert sku # Create or update, matching on sku
selvage import Product stock.csv --map "Item no.=sku" --ignore Notes # Read other headers
selvage export Product > products.csv # Save every record that the machine user can read
selvage export Order --output orders.jsonl # The file's name chooses the format
selvage truncate Order OrderLine # Empty two types
selvage truncate --all --yes # Empty a test database, without being asked

selvage serve # Serve on 127.0.0.1:4000
selvage serve --host 0.0.0.0 --port 8080 --workers 4 # Serve other machines, on four cores
selvage console # Get a link to the console of the runtime at SELVAGE_URL
selvage console --url https://api.example.com --minutes 60 # One that lasts an hour
selvage token admin # Get a token for the Authorization header
selvage credentials admin # Get what a client sends to /oauth2/token
selvage credentials admin --rotate --grace 3600 # Replace the secret; the old one lasts an hour
selvage secret set payments api-key # Type a value, unseen
selvage secret set payments certificate --file client.pem # Take it from a file
selvage secret list # See which secrets are set
selvage secret delete payments api-key # Delete one
selvage secret rotate # Move the secrets to a new SELVAGE_SECRET
selvage logs --failed --since 2h # See what failed lately
selvage logs placeOrder --follow # Watch one resolver
selvage jobs list --failed # See the jobs that have given up
selvage jobs show 0b6f1c52-7d1e-4a55-9c3b-2f8e6a4d9b10 # See a job's error and event
selvage jobs retry --all --name notifyBuyer # Run one executor's failed jobs again
selvage jobs discard --all # Delete every failed job
selvage jobs webhook-url paymentReceived # Get the URL to give the sender
selvage workflow list # See the workflows and how many runs each has
selvage workflow start billing --arg '{"month":"2026-01"}' --wait # Run one to its end
selvage workflow executions --status FAILED # List the failed runs
selvage workflow resume 0b6f1c52-7d1e-4a55-9c3b-2f8e6a4d9b10 # Go on from the step that failed
selvage workflow resolve 0b6f1c52-7d1e-4a55-9c3b-2f8e6a4d9b10 approval --result true # Answer a wait

selvage help migration generate # Show a subcommand's help
`;

const OVERVIEW = ["init", "dev", "plan", "apply"];

export function examplesOf(command: Command): Example[] {
  if (command.commands.length > 0) {
    const shown = command.commands.filter((one) => command.parent ?? OVERVIEW.includes(one.name()));
    return shown.flatMap((one) => examplesOf(one).slice(0, 1));
  }
  const path = pathOf(command);
  const usual = path.replace(" tailordb", "");
  return EXAMPLES.split("\n")
    .filter((text) => text.startsWith(`${usual} `))
    .map((text) => {
      const [line = "", purpose = ""] = text.split(" # ");
      return { line: line.replace(usual, path), purpose };
    });
}
