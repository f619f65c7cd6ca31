import { after, before } from "mocha";
import { loadApp } from "../../provider/load-app.js";
import { TestApp } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { temporaryFolder } from "../support/folders.js";
import { applyManifest } from "../support/deploy.js";

/** An app that is loaded from source files, and served for the length of the enclosing `describe`. */
export function serveFiles(files: Record<string, string>) {
  const app = new TestApp();
  before(async () => {
    const { manifest } = await loadApp(temporaryFolder(files));
    app.database = await createDatabase();
    await applyManifest(app.database.url, manifest);
    await app.start();
  });
  after(() => app.stop());
  return app;
}
