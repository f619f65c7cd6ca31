module: "app.example/APP_NAME"
language: version: "v0.9.0"
