// One file of one record, as one caller may use it under one revision.
import { formerNames } from "../../model/former-names.js";
import type { TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import type { Values } from "../../model/values/value.js";
import type { Database, Transaction } from "../database/database.js";
import { Parameters, type Statement } from "../database/statement.js";
import { ApiError, permissionDenied } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import type { Access } from "../permissions/access.js";
import { ruleHolds, ruleSql } from "../permissions/rule.js";
import { CREATED, ROOT_ROW, rowSource, valueJson } from "../read/columns.js";
import { notFound } from "../write/record-writer.js";
import type { Tables } from "../write/tables.js";
import { UPLOADED_AT } from "./graphql.js";
import type { Precondition } from "./preconditions.js";
import {
  deleteFiles,
  type FileSlot,
  isFileOf,
  pathPrefix,
  registerType,
  typeIdSql,
} from "./sql.js";

export interface FileAddress {
  namespace: string;
  type: string;
  field: string;
  id: string;
}

export interface Content {
  blob: string;
  size: number;
  contentType: string;
  sha256: string;
}

export interface StoredContent extends Content {
  store: string;
  uploadedAt: string;
  urlPath: string;
}

const ROW = rowSource(ROOT_ROW);
const UPLOADED_JSON = valueJson(UPLOADED_AT, UPLOADED_AT.name, true);
const UPLOADED = "tailordb.type_record_file.uploaded";

/** A type's old name serves for as long as its hint stays, so that stored links go on working. */
export function findSlot(types: TypeDefinition[], address: Omit<FileAddress, "id">): FileSlot {
  const { namespace, field } = address;
  const candidates = types.filter((type) => type.namespace === namespace);
  const type =
    candidates.find(({ name }) => name === address.type) ??
    new Map(formerNames(candidates)).get(address.type);
  if (type?.files?.some(({ name }) => name === field)) return { type, name: field };
  throw new ApiError("NOT_FOUND", `${namespace}/${address.type} has no file field "${field}".`);
}

export class RecordFile {
  private readonly tables: Tables;
  private readonly access: Access;
  private readonly urlPath: string;

  constructor(
    private readonly slot: FileSlot,
    private readonly id: string,
    private readonly invocation: Invocation,
    private readonly database: Pick<Database, "read" | "write">,
  ) {
    this.tables = invocation.revision.tables;
    this.access = invocation.revision.accessOf(invocation.caller);
    this.urlPath = pathPrefix(slot) + id;
  }

  async read(): Promise<StoredContent> {
    const content = `(SELECT json_build_object('blob', blob, 'size', size, 'contentType', content_type, 'sha256', sha256, 'store', store, 'uploadedAt', ${UPLOADED_JSON}::json)::text
      FROM _selvage.files file JOIN _selvage.blobs ON blobs.id = blob WHERE ${isFileOf(this.slot, ROW)})`;
    const [row] = await this.database.read(this.select(content));
    if (!row) throw notFound(this.slot.type, this.id);
    if (!row[0]) throw this.noFile();
    return { ...(JSON.parse(row[0]) as StoredContent), urlPath: this.urlPath };
  }

  /** Spares a caller who will be refused the sending of a body. `attach` asks again. */
  async requireWritable(precondition: Precondition): Promise<void> {
    const { storedJson } = this.tables.of(this.slot.type);
    const [row] = await this.database.read(this.select(`${storedJson}, ${this.hashSql()}`));
    this.permit(row?.[0]);
    precondition(row?.[1] ?? undefined);
  }

  attach(content: Content, precondition: Precondition): Promise<Omit<StoredContent, "store">> {
    const { blob, size, contentType, sha256 } = content;
    const { type, name } = this.slot;
    return this.database.write(async (transaction) => {
      await transaction.query(registerType(type, this.tables.guard));
      await this.lock(transaction, precondition);
      const [[uploadedJson] = []] = await transaction.query({
        text: `WITH owned AS (UPDATE _selvage.blobs SET idle_since = NULL WHERE id = $3 AND NOT condemned RETURNING id)
          INSERT INTO _selvage.files (type, record, field, record_created, blob, size, content_type, sha256, uploaded_at)
          SELECT ${typeIdSql(type)}, ${ROOT_ROW}.id, $2, ${ROW(CREATED)}, owned.id, $4, $5, $6, clock_timestamp()
          FROM owned, ${quoteTable(type)} ${ROOT_ROW} WHERE ${ROOT_ROW}.id = $1
          ON CONFLICT (type, record, field) DO UPDATE SET record_created = excluded.record_created,
            blob = excluded.blob, size = excluded.size, content_type = excluded.content_type,
            sha256 = excluded.sha256, uploaded_at = excluded.uploaded_at
          RETURNING ${UPLOADED_JSON}`,
        values: [this.id, name, blob, size, contentType, sha256],
      });
      if (!uploadedJson) {
        throw new ApiError("CONFLICT", "The upload was taken for abandoned. Send it again.");
      }
      const uploadedAt = JSON.parse(uploadedJson) as string;
      const metadata = {
        content_type: contentType,
        field_name: name,
        last_uploaded_at: uploadedAt,
        parent_id: this.id.toLowerCase(),
        sha256sum: sha256,
        size,
      };
      const event = { name: UPLOADED, source: type, payload: { typeName: type.name, metadata } };
      await this.invocation.revision.events.publish(transaction, event, this.invocation);
      return { ...content, uploadedAt, urlPath: this.urlPath };
    });
  }

  remove(precondition: Precondition): Promise<void> {
    return this.database.write(async (transaction) => {
      await this.lock(transaction, precondition);
      const rows = await transaction.query(deleteFiles(this.slot.type, this.id, this.slot.name));
      if (rows.length === 0) throw this.noFile();
    });
  }

  /** Keeps the record from being deleted, or changed so that the caller may not update it. */
  private async lock(transaction: Transaction, precondition: Precondition): Promise<void> {
    const { storedJson } = this.tables.of(this.slot.type);
    const statement = this.select(storedJson, ` FOR NO KEY UPDATE OF ${ROOT_ROW}`);
    this.permit((await transaction.query(statement))[0]?.[0]);
    // The locking statement would see the file as it was before the wait for the lock.
    const [row] = await transaction.query(this.select(this.hashSql()));
    precondition(row?.[0] ?? undefined);
  }

  private hashSql(): string {
    return `(SELECT sha256 FROM _selvage.files file WHERE ${isFileOf(this.slot, ROW)})`;
  }

  private permit(recordJson: string | null | undefined): void {
    const { type } = this.slot;
    if (!recordJson) throw notFound(type, this.id);
    if (!ruleHolds(this.access.records(type, "update"), parseExactJson(recordJson) as Values)) {
      throw permissionDenied("update", `this ${type.name}`);
    }
  }

  /** Yields no row unless the caller may read the record. */
  private select(expression: string, locking = ""): Statement {
    const { type } = this.slot;
    const parameters = new Parameters();
    const readable = ruleSql(this.access.records(type, "read"), ROOT_ROW, parameters);
    return parameters.statement(
      `SELECT ${expression} FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${this.tables.guard} AND ${ROOT_ROW}.id = ${parameters.add(this.id, "uuid")} AND ${readable}${locking}`,
    );
  }

  private noFile(): ApiError {
    const { type, name } = this.slot;
    return new ApiError("NOT_FOUND", `${type.name} with id ${this.id} has no ${name}`);
  }
}
