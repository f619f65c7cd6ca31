import { didYouMean, messageOf } from "../../model/errors.js";
import { readSignInSettings } from "../../runtime/auth/settings.js";
import { readReplicaSettings } from "../../runtime/database/replica.js";
import { readFileSettings } from "../../runtime/files/settings.js";
import { readJobSettings } from "../../runtime/jobs/settings.js";
import { readObserveSettings } from "../../runtime/observe/settings.js";
import { readOutboundSettings } from "../../runtime/outbound/settings.js";
import { readEmbeddingSettings } from "../../runtime/search/settings.js";
import { readLimits } from "../../runtime/settings.js";
import { readFunctionLimits } from "../../sandbox/limits.js";
import { failed, ok, type Verdict, warning } from "./verdict.js";

const PREFIX = "SELVAGE_";

/** Every variable that Selvage reads, less the prefix. A test compares this with the source. */
export const KNOWN_VARIABLES = `
  EMBEDDINGS_API_KEY EMBEDDINGS_MODEL EMBEDDINGS_URL EXECUTOR_CONCURRENCY FILE_STORE
  FUNCTION_BUSY_MS FUNCTION_CONNECTIONS FUNCTION_EXECUTOR_THREADS FUNCTION_IDLE_MS
  FUNCTION_JOB_BUSY_MS FUNCTION_JOB_THREADS FUNCTION_LOG_LINES FUNCTION_MEMORY_MB FUNCTION_PARKED
  FUNCTION_QUEUE FUNCTION_QUEUE_MS FUNCTION_THREADS FUNCTION_VALUE_MB JOB_BACKOFF_MS
  JOB_FUNCTION_CONCURRENCY JOB_LEASE_MS JOB_POLL_MS JOB_SHUTDOWN_MS LOG_DAYS LOG_FORMAT
  LOG_REQUESTS MAX_ALIASES MAX_BODY_BYTES MAX_DEPTH MAX_FIELDS MAX_FILE_BYTES MAX_REGEX_COST
  MAX_REQUESTS MAX_RESULT_LENGTH MAX_ROWS METRICS_TOKEN MIGRATION_SECONDS OIDC_KEYS_MAX_AGE_MS
  OIDC_RETRY_MS OIDC_TIMEOUT_MS OUTBOUND_ALLOW OUTBOUND_MAX_BYTES OUTBOUND_TIMEOUT_MS
  PREVIOUS_SECRET PUBLIC_URL PULUMI PULUMI_HOSTS PULUMI_NODE READ_CONNECTIONS READ_DATABASE_URL
  READ_MAX_LAG_MS RESOLVER_TIMEOUT_MS S3_ACCESS_KEY_ID S3_BUCKET S3_ENDPOINT S3_REGION
  S3_SECRET_ACCESS_KEY SCRIPT_WAIT_MS SECRET SHUTDOWN_DELAY_MS STATEMENT_TIMEOUT_MS
  TEST_DATABASE_URL TOKEN TRUSTED_PROXIES URL WORKER WORKFLOW_CONCURRENCY WRITE_CONNECTIONS
`
  .trim()
  .split(/\s+/)
  .map((name) => PREFIX + name);

const READERS = [
  readLimits,
  readFunctionLimits,
  readJobSettings,
  readSignInSettings,
  readReplicaSettings,
  readObserveSettings,
  readEmbeddingSettings,
  readOutboundSettings,
  readFileSettings,
];

/** The prefix is left out of the comparison, or every name would be near every other. */
function suggestionFor(name: string): string {
  const bare = (text: string): string => text.slice(PREFIX.length);
  if (bare(name) === "DATABASE_URL") return ' Did you mean "DATABASE_URL"?';
  return didYouMean(bare(name), KNOWN_VARIABLES.map(bare)).replace('"', `"${PREFIX}`);
}

/** Only names are told, since a mistyped variable may hold a secret. */
export function judgeVariableNames(env = process.env): Verdict {
  const unknown = Object.keys(env)
    .filter((name) => name.toUpperCase().startsWith(PREFIX) && !KNOWN_VARIABLES.includes(name))
    .sort();
  if (unknown.length === 0) return ok(`No ${PREFIX}* variable is unknown.`);
  const lines = unknown.map((name) => `Selvage does not read ${name}.${suggestionFor(name)}`);
  return warning(lines.join("\n"), "Correct each name, or unset the variable.");
}

export function judgeVariableValues(env = process.env): Verdict {
  const faults = READERS.flatMap((read) => {
    try {
      read(env);
      return [];
    } catch (error) {
      return messageOf(error);
    }
  });
  if (faults.length === 0) return ok("The runtime's settings are valid.");
  return failed(faults.join("\n"), 'Correct each, or "selvage serve" will not start.');
}
