import { replaceEqualDeep, useQueryClient } from "@tanstack/react-query";
import { type Dispatch, type SetStateAction, useEffect, useRef, useState } from "react";
import type { AppView, TypeView } from "../../runtime/console/contract/app.js";
import { useClient } from "../api/client.js";
import { RequestError } from "../api/errors.js";
import { get } from "../api/operator.js";
import { changeFile, filePath, storedFile } from "./file-api.js";
import { type FormState, withRecord } from "./form-state.js";
import { inputOf, type Issues } from "./input.js";
import { readRecord, writeRecord } from "./record-api.js";
import { assertNothingUnseen, fieldsOf, type Refusal, refusalOf } from "./refusals.js";
import type { Form } from "./use-form.js";

export interface Upload {
  field: string;
  /** From 0 to 1. */
  share: number;
}

export interface Saving {
  busy: boolean;
  upload?: Upload;
  refusal: Refusal;
  setRefusal: Dispatch<SetStateAction<Refusal>>;
  /** Counts refusals, each of which moves the focus. */
  refusals: number;
  /** Whether all is saved. `noticed` are faults that only the browser's controls know of. */
  save: (noticed: Issues) => Promise<boolean>;
}

const CLASH =
  "Nothing was saved, since somebody else has changed what you edited. Save again to replace their value.";
const FILE_CLASH = "Somebody else has changed this file. Save again to replace theirs.";
const MADE_BEFORE =
  "An earlier attempt did create this record. Check it, and save again if anything differs.";

function without<Value>(map: ReadonlyMap<string, Value>, key: string): Map<string, Value> {
  return new Map([...map].filter(([name]) => name !== key));
}

export function useSave(type: TypeView, { state, setState }: Form): Saving {
  const client = useClient();
  const queries = useQueryClient();
  const [busy, setBusy] = useState(false);
  const [upload, setUpload] = useState<Upload>();
  const [refusal, setRefusal] = useState<Refusal>({ issues: new Map() });
  const [refusals, setRefusals] = useState(0);
  const leaving = useRef(new AbortController()).current;
  useEffect(() => () => leaving.abort(), [leaving]);

  /** The console learns of a deploy a moment later, or only on focus if a proxy hides the probes. */
  async function assertSameFields(): Promise<void> {
    const { types } = await get<AppView>("/app", {}, leaving.signal);
    const served = types.find(({ key }) => key === type.key);
    if (replaceEqualDeep(state.fields, served?.fields) === state.fields) return;
    await queries.invalidateQueries({ queryKey: ["app"] });
    throw new Error(
      `Nothing was saved, since a deploy has changed ${type.name}. Check the form, and save again.`,
    );
  }

  /** An object is written whole, so its other members are read again at the last moment. */
  async function upToDate(): Promise<FormState> {
    const { record, fault } = await readRecord(client, type, state.id, leaving.signal);
    if (!record) return state;
    const form = withRecord(state, record, client.user);
    setState({ ...form, unwarned: false });
    if (form.unwarned && form.clashes.length > 0) throw new Error(CLASH);
    assertNothingUnseen(inputOf(form).input, fault);
    return form;
  }

  async function saveFields(): Promise<Refusal | undefined> {
    let form = state;
    try {
      await assertSameFields();
      if (form.exists) form = await upToDate();
      const { input } = inputOf(form);
      if (form.exists && Object.keys(input).length === 0) return undefined;
      await writeRecord(client, type, form.exists ? "update" : "create", { id: form.id, input });
      setState((now) => ({ ...now, exists: true, base: now.values, clashes: [] }));
      return undefined;
    } catch (error) {
      const made = error instanceof RequestError && error.code === "ALREADY_EXISTS";
      if (!made || !fieldsOf(error).includes("id")) return refusalOf(error as Error, form.values);
      setState((now) => ({ ...now, exists: true }));
      return { issues: new Map(), error: new Error(MADE_BEFORE) };
    }
  }

  async function saveFiles(): Promise<Refusal | undefined> {
    const issues = new Map<string, string>();
    for (const [field, file] of state.files) {
      const path = filePath(type, field, state.id);
      const change = {
        path,
        file,
        seen: storedFile(state.replaced.get(field) ?? state.stored, field),
      };
      if (file) setUpload({ field, share: 0 });
      try {
        await changeFile(client, change, (share) => setUpload({ field, share }), leaving.signal);
        setState((now) => ({ ...now, files: without(now.files, field) }));
      } catch (error) {
        const overtaken = error instanceof RequestError && error.code === "CONDITION_FAILED";
        if (overtaken) setState((now) => ({ ...now, replaced: without(now.replaced, field) }));
        const reason = overtaken ? FILE_CLASH : (error as Error).message;
        issues.set(field, `The record is saved, but not this file. ${reason}`);
      }
    }
    return issues.size > 0 ? { issues } : undefined;
  }

  async function send(): Promise<Refusal | undefined> {
    setBusy(true);
    setRefusal({ issues: new Map() });
    const refused = (await saveFields()) ?? (await saveFiles());
    const rereading = queries.invalidateQueries({ queryKey: ["client"] });
    // Another attempt must start from the files that are there now.
    if (refused && state.files.size > 0) await rereading;
    setBusy(false);
    setUpload(undefined);
    return refused;
  }

  async function save(noticed: Issues): Promise<boolean> {
    const issues = new Map([...inputOf(state).issues, ...noticed]);
    const refused = issues.size > 0 ? { issues } : await send();
    if (!refused) return true;
    setRefusal(refused);
    setRefusals((count) => count + 1);
    return false;
  }

  return { busy, upload, refusal, setRefusal, refusals, save };
}
