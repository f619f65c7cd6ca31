// A column or table that was in a rename's way is kept under another name. When its own name is
// declared again with nothing else to continue, it is renamed back.
import type { PriorColumn, StoredField, TableRecord } from "../../../catalog/tables.js";

export function displacedTableName(name: string, revision: number): string {
  return `${name}_before_${revision}`;
}

/** Whether a pending rename only takes back what was displaced. */
export function isTakenBack({
  name,
  renamedFrom,
}: {
  name: string;
  renamedFrom?: string;
}): boolean {
  return /^_before_\d+_/.test(renamedFrom ?? "") || displacedAt(name, renamedFrom) !== undefined;
}

function displacedAt(name: string, stored = ""): number | undefined {
  const [, former, revision] = /^(.*)_before_(\d+)$/.exec(stored) ?? [];
  return former === name ? Number(revision) : undefined;
}

/** The one that had the name at revision `backTo`, or else the last that did. */
function choose<One extends { revision: number }>(all: One[], backTo = Infinity): One | undefined {
  const sorted = all.toSorted((a, b) => a.revision - b.revision);
  return sorted.find(({ revision }) => revision > backTo) ?? sorted.at(-1);
}

export function displacedTable(
  name: string,
  records: TableRecord[],
  backTo?: number,
): string | undefined {
  const all = records.flatMap((record) => {
    const revision = displacedAt(name, record.name);
    return revision === undefined ? [] : { revision, record };
  });
  return choose(all, backTo)?.record.name;
}

export function displacedColumn(
  name: string,
  priors: PriorColumn[],
  backTo?: number,
): PriorColumn | undefined {
  const all = priors.filter(({ before, after }) => !after && before.retained);
  return choose(
    all.filter(({ before }) => before.name === name),
    backTo,
  );
}

/** The record as it would be if the columns that `fields` take back were retained fields. */
export function withTakenBack(record: TableRecord, fields: StoredField[]): TableRecord {
  const taken = record.priorColumns.filter(({ column }) =>
    fields.some(({ renamedFrom }) => renamedFrom === column),
  );
  return {
    ...record,
    releasedFields:
      record.releasedFields?.concat(
        taken.map(({ before, column }) => ({ ...before, name: column })),
      ) ?? null,
    priorColumns: record.priorColumns.filter((prior) => !taken.includes(prior)),
  };
}
