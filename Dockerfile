# The runtime, and the commands that need only a database. It has neither CUE nor Pulumi.
# Untested as an image: its commands have been run by hand, but never by Docker.
FROM node:22-bookworm-slim AS build
WORKDIR /opt/selvage
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN node tools/compile.mjs && npm prune --omit=dev --omit=peer --ignore-scripts --no-audit --no-fund

FROM node:22-bookworm-slim
WORKDIR /opt/selvage
COPY --from=build /opt/selvage .
ENV NODE_ENV=production SELVAGE_LOG_FORMAT=json
USER node
EXPOSE 4000
HEALTHCHECK --interval=10s CMD ["node", "-e", "fetch('http://127.0.0.1:4000/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["node", "/opt/selvage/dist/cli/main.js"]
CMD ["serve", "--host", "0.0.0.0"]
