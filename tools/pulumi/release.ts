/** The release that is downloaded or built. go/go.mod pins the same one. */
export const PULUMI_VERSION = "3.248.0";

export interface InstallOptions {
  onProgress?: (line: string) => void;
  /** Stops a download or a build. What Go has compiled so far is kept for the next one. */
  signal?: AbortSignal;
}
