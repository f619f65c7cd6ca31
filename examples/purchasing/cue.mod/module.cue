module: "example.com/purchasing"
language: version: "v0.17.0"
