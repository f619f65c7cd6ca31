import type { TypeView } from "../../runtime/console/contract/app.js";
import type { Client } from "../api/client.js";
import { successful, unreachable } from "../api/errors.js";
import type { Row } from "../relations/labels.js";

export interface StoredFile {
  size: number;
  contentType: string;
  sha256sum: string;
  lastUploadedAt: string;
}

export interface FileChange {
  path: string;
  /** Null deletes. */
  file: File | null;
  /** The file that the user saw there. The change is refused if another has taken its place. */
  seen: StoredFile | undefined;
}

export function filePath({ namespace, name }: TypeView, field: string, id: string): string {
  return `/files/tailordb/${[namespace, name, field, id].map(encodeURIComponent).join("/")}`;
}

export function storedFile(record: Row | undefined, field: string): StoredFile | undefined {
  const file = record?.[field] as Partial<StoredFile> | null | undefined;
  return file?.sha256sum ? (file as StoredFile) : undefined;
}

/** `fetch` cannot tell how much of a body has been sent. */
function put(
  path: string,
  headers: Record<string, string>,
  file: File,
  onProgress: (share: number) => void,
  signal: AbortSignal,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open("PUT", path);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded, total }) => onProgress(total && loaded / total);
    request.onload = () => resolve(new Response(request.responseText, { status: request.status }));
    request.onerror = request.onabort = () => reject(unreachable("The upload was cut short."));
    signal.addEventListener("abort", () => request.abort());
    request.send(file);
  });
}

export async function changeFile(
  client: Client,
  { path, file, seen }: FileChange,
  onProgress: (share: number) => void,
  signal: AbortSignal,
): Promise<void> {
  const headers: Record<string, string> = seen
    ? { "if-match": `"${seen.sha256sum}"` }
    : { "if-none-match": "*" };
  if (file) {
    const contentType = { "content-type": file.type || "application/octet-stream" };
    const all = { ...headers, ...contentType, ...(await client.credentials()) };
    await successful(await put(path, all, file, onProgress, signal));
  } else if (seen) {
    await successful(await client.fetch(path, { method: "DELETE", headers, signal }));
  }
}

/** The API keeps no file names, so this is made of `stem` and the content type. */
export async function downloadFile(client: Client, path: string, stem: string): Promise<void> {
  const content = await (await successful(await client.fetch(path))).blob();
  const [, subtype] = /^\w+\/(\w{2,4}|plain)(?:$|[+;])/.exec(content.type) ?? [];
  // Under its own type, a page that was uploaded could run at the console's origin.
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  const download = subtype ? `${stem}.${subtype === "plain" ? "txt" : subtype}` : stem;
  Object.assign(document.createElement("a"), { href, download }).click();
  URL.revokeObjectURL(href);
}
