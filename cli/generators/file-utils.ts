import type { Manifest } from "../../model/manifest.js";
import { indent, propertyName, quote } from "../../model/typescript-types.js";

const FUNCTIONS = `export interface FileMetadata {
  contentType: string;
  fileSize: number;
  sha256sum: string;
  lastUploadedAt: string;
}

export type FileData = string | ArrayBuffer | Uint8Array | number[];

export type FileStreamItem =
  | { type: "metadata"; metadata: FileMetadata }
  | { type: "chunk"; data: Uint8Array; position: number }
  | { type: "complete" };

type Place = [namespace: string, type: string, field: string, recordId: string];

declare const tailordb: {
  file: {
    upload(
      ...args: [...Place, data: FileData, options: { contentType?: string } | undefined]
    ): Promise<{ metadata: Pick<FileMetadata, "fileSize" | "sha256sum"> }>;
    download(...place: Place): Promise<{ data: Uint8Array; metadata: FileMetadata }>;
    delete(...place: Place): Promise<void>;
    getMetadata(...place: Place): Promise<FileMetadata & { urlPath: string }>;
    openDownloadStream(
      ...place: Place
    ): Promise<AsyncIterableIterator<FileStreamItem> & { close(): Promise<void> }>;
  };
};

export async function uploadFile<Type extends keyof TypeWithFiles & string>(
  type: Type,
  field: TypeWithFiles[Type]["fields"] & string,
  recordId: string,
  data: FileData,
  options?: { contentType?: string },
) {
  return tailordb.file.upload(namespaces[type], type, field, recordId, data, options);
}`;

const WITHOUT_DATA = {
  downloadFile: "download",
  deleteFile: "delete",
  getFileMetadata: "getMetadata",
  openFileDownloadStream: "openDownloadStream",
};

function wrapper([name, method]: [string, string]): string {
  return `
export async function ${name}<Type extends keyof TypeWithFiles & string>(
  type: Type,
  field: TypeWithFiles[Type]["fields"] & string,
  recordId: string,
) {
  return tailordb.file.${method}(namespaces[type], type, field, recordId);
}`;
}

export function fileUtils({ types }: Manifest): string[] {
  const owners = types.filter(({ files }) => files?.length);
  const members = owners.map(
    ({ name, files = [] }) =>
      `${propertyName(name)}: { fields: ${files.map((file) => quote(file.name)).join(" | ")} };`,
  );
  return [
    "export interface TypeWithFiles {",
    ...indent(members),
    "}",
    "",
    "const namespaces: Record<keyof TypeWithFiles, string> = {",
    ...indent(owners.map(({ name, namespace }) => `${propertyName(name)}: ${quote(namespace)},`)),
    "};",
    "",
    FUNCTIONS,
    ...Object.entries(WITHOUT_DATA).map(wrapper),
  ];
}
