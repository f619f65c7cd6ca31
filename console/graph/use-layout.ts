// Lays diagrams out in a worker, so that a large one never holds up the page.
import { useQuery } from "@tanstack/react-query";
import Elk, { type ELK, type ElkNode } from "elkjs/lib/elk-api.js";
import { useMemo, useState } from "react";
import type { Diagram, Layout } from "./diagram.js";
import { elkGraph, layoutOf } from "./elk-graph.js";

const WORKER_PATH = "/console/assets/layout-worker.js";

/** Starting one takes longer than most layouts, so a worker that has finished is kept. */
let idle: { worker: Worker; elk: ELK } | undefined;

function startWorker(): NonNullable<typeof idle> {
  const worker = new Worker(WORKER_PATH, { type: "module" });
  return { worker, elk: new Elk({ workerFactory: () => worker, algorithms: ["layered"] }) };
}

async function layOut(graph: ElkNode, signal: AbortSignal): Promise<ElkNode> {
  const taken = idle ?? startWorker();
  idle = undefined;
  try {
    const laidOut = await new Promise<ElkNode>((resolve, reject) => {
      const fail = (): void => reject(new Error("The diagram could not be laid out."));
      taken.worker.onerror = fail;
      signal.onabort = fail;
      taken.elk.layout(graph).then(resolve, fail);
    });
    idle = taken;
    return laidOut;
  } catch (error) {
    taken.worker.terminate();
    throw error;
  }
}

export interface Drawing {
  diagram: Diagram;
  layout: Layout;
  /** Changes only when the layout does. */
  version: unknown;
}

interface Progress {
  /** The one before, until this diagram's is ready. */
  drawing: Drawing | undefined;
  isPending: boolean;
  error: Error | null;
  retry: () => unknown;
}

export function useLayout(diagram: Diagram): Progress {
  const graph = useMemo(() => JSON.stringify(elkGraph(diagram)), [diagram]);
  const { data, error, isPending, refetch } = useQuery({
    queryKey: ["layout", graph],
    queryFn: ({ signal }) => layOut(JSON.parse(graph) as ElkNode, signal),
    staleTime: Infinity,
    structuralSharing: false,
  });
  const ready = useMemo(
    () => data && { diagram, layout: layoutOf(diagram, data), version: data },
    [diagram, data],
  );
  const [last, setLast] = useState(ready);
  if (ready && ready !== last) setLast(ready);
  return { drawing: ready ?? last, isPending, error, retry: refetch };
}
