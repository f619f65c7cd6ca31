import { invalidSetting, readUrl, readWholeNumber } from "../../model/settings.js";

export interface S3Settings {
  endpoint: string;
  bucket: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
}

export interface FileSettings {
  maxBytes: number;
  /** What a file's `url` starts with. When absent, it is the address that the request was sent to. */
  publicUrl?: string;
  s3?: S3Settings;
  /** Keeps new files in PostgreSQL, although `s3` is there for the earlier ones. */
  preferDatabase?: boolean;
  /** How long bytes outlast their last use. Every replica must have the same. */
  graceMs: number;
  sweepEveryMs: number;
}

export const DEFAULT_FILE_SETTINGS: FileSettings = {
  maxBytes: 100 * 1024 * 1024,
  graceMs: 10 * 60_000,
  sweepEveryMs: 5 * 60_000,
};

/** A file's `size` is a GraphQL `Int`. */
const MOST_BYTES = 2 ** 31 - 1;

function readS3(env: NodeJS.ProcessEnv): S3Settings | undefined {
  const given = Object.keys(env).find((name) => name.startsWith("SELVAGE_S3_") && env[name]);
  if (given === undefined) return undefined;
  const required = (name: string, value = env[name]): string => {
    if (value) return value;
    throw invalidSetting(name, `set, since ${given} is`);
  };
  return {
    endpoint: required("SELVAGE_S3_ENDPOINT", readUrl(env, "SELVAGE_S3_ENDPOINT")),
    bucket: required("SELVAGE_S3_BUCKET"),
    region: env.SELVAGE_S3_REGION ? env.SELVAGE_S3_REGION : "us-east-1",
    accessKeyId: required("SELVAGE_S3_ACCESS_KEY_ID"),
    secretAccessKey: required("SELVAGE_S3_SECRET_ACCESS_KEY"),
  };
}

export function readFileSettings(env: NodeJS.ProcessEnv): Partial<FileSettings> {
  const maxBytes = readWholeNumber(env, "SELVAGE_MAX_FILE_BYTES", MOST_BYTES);
  const store = env.SELVAGE_FILE_STORE;
  const s3 = readS3(env);
  if (store && store !== "postgres" && !(store === "s3" && s3)) {
    throw invalidSetting("SELVAGE_FILE_STORE", '"postgres", or "s3" with the SELVAGE_S3_ settings');
  }
  return {
    ...(maxBytes !== undefined && { maxBytes }),
    publicUrl: readUrl(env, "SELVAGE_PUBLIC_URL"),
    s3,
    preferDatabase: store === "postgres",
  };
}
