name: selvage
description: Deploys the purchasing example. `npm start` runs it against an embedded PostgreSQL.
runtime:
  name: nodejs
  options:
    typescript: false
main: deploy.mjs
