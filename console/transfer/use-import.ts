import { useQueryClient } from "@tanstack/react-query";
import { useEffect, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import type { ImportProgress, ImportResult } from "../../runtime/console/contract/transfer.js";
import { useClient } from "../api/client.js";
import { type Draft, settingsOf } from "./reading-options.js";
import { upload } from "./upload.js";

/** One trip of the file to the runtime. It is under way until it has a result. */
export interface Run {
  dryRun: boolean;
  progress?: ImportProgress;
  result?: ImportResult;
}

export interface Importer {
  run: Run | undefined;
  /** Gives nothing if another run has taken its place. */
  start: (file: File, draft: Draft, dryRun: boolean) => Promise<ImportResult | undefined>;
  stop: () => void;
  /** Stops it, and drops what it found. */
  forget: () => void;
}

export function useImport(type: TypeView): Importer {
  const { user } = useClient();
  const queries = useQueryClient();
  const [run, setRun] = useState<Run>();
  const current = useRef<AbortController>();
  const stop = (): void => current.current?.abort();
  useEffect(() => stop, []);

  const start: Importer["start"] = async (file, draft, dryRun) => {
    stop();
    const mine = (current.current = new AbortController());
    const show = (part: Partial<Run>): void => {
      if (current.current === mine) setRun({ dryRun, ...part });
    };
    show({});
    let result: ImportResult;
    try {
      const order = { ...settingsOf(draft), type: type.key, user, dryRun };
      result = await upload(file, order, mine.signal, (progress) => show({ progress }));
    } catch (error) {
      result = { notes: [], badRows: [], failure: { message: (error as Error).message } };
    }
    if (!dryRun) void queries.invalidateQueries({ queryKey: ["client"] });
    show({ result });
    return current.current === mine ? result : undefined;
  };
  const forget = (): void => {
    stop();
    current.current = undefined;
    setRun(undefined);
  };
  return { run, start, stop, forget };
}
