// Copies the playground's browser files into dist/, so that users need not install their packages.
import fs from "node:fs";
import path from "node:path";

const FILES = {
  graphiql: ["graphiql.min.css", "graphiql.min.js", "LICENSE"],
  react: ["umd/react.production.min.js", "LICENSE"],
  "react-dom": ["umd/react-dom.production.min.js", "LICENSE"],
};

export function copyPlaygroundAssets(root) {
  for (const [name, files] of Object.entries(FILES)) {
    const folder = path.join(root, "dist/assets/playground", name);
    fs.mkdirSync(folder, { recursive: true });
    for (const file of files) {
      const target = path.join(folder, path.basename(file));
      // Renamed into place, so that a running process never reads half a file.
      fs.copyFileSync(path.join(root, "node_modules", name, file), `${target}.${process.pid}`);
      fs.renameSync(`${target}.${process.pid}`, target);
    }
  }
}
