name: "APP_NAME"
runtime:
  name: nodejs
  options:
    typescript: false
main: deploy.mjs
