import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import { type Dispatch, type SetStateAction, useEffect, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useClient } from "../api/client.js";
import { type FormState, startForm, withFields, withRecord } from "./form-state.js";
import { forgetForm, keepForm, keptForm } from "./kept-forms.js";
import { type Reading, readRecord } from "./record-api.js";

export interface Form {
  state: FormState;
  setState: Dispatch<SetStateAction<FormState>>;
  reading: UseQueryResult<Reading>;
  /** It holds what another user has read, and the chosen one has not. */
  foreign: boolean;
  /** It began with input from an earlier visit. */
  restored: boolean;
  /** The input is saved or given up, and need not be kept. */
  finish: () => void;
}

/** A form that follows its record and its type, and keeps what has been entered. */
export function useForm(type: TypeView, id: string | undefined): Form {
  const client = useClient();
  const [kept] = useState(() => keptForm(type, id));
  const [state, setState] = useState(() => kept ?? startForm(type.fields, id));
  const reading = useQuery({
    queryKey: [...client.key, "form", type.key, state.id],
    queryFn: ({ signal }) => readRecord(client, type, state.id, signal),
    enabled: state.exists,
    gcTime: 0,
  });

  const [readAt, setReadAt] = useState(0);
  const record = reading.data?.record;
  if (state.fields !== type.fields) setState(withFields(state, type.fields));
  else if (record && reading.dataUpdatedAt !== readAt) {
    setReadAt(reading.dataUpdatedAt);
    setState(withRecord(state, record, client.user));
  }

  const finished = useRef(false);
  useEffect(() => {
    if (!finished.current) keepForm(type, id, state);
  }, [type, id, state]);
  const finish = (): void => {
    finished.current = true;
    forgetForm(type, id);
  };
  const foreign = state.stored !== undefined && state.reader !== client.user;
  return { state, setState, reading, foreign, restored: kept !== undefined, finish };
}
