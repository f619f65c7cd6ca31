# PostgreSQL, the API and a job worker. See docs/operations.md.
# Untested with Docker: its commands and SQL have been run by hand.
x-runtime: &runtime
  build: .
  init: true
  restart: unless-stopped
  # The pause for the load balancer, and then the longest wait for a request.
  stop_grace_period: 40s
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    DATABASE_URL: postgres://runtime@postgres/selvage
    PGPASSWORD: ${RUNTIME_PASSWORD:?}
    SELVAGE_SECRET: ${SELVAGE_SECRET:?}
    SELVAGE_METRICS_TOKEN: ${SELVAGE_METRICS_TOKEN:-}

services:
  api:
    <<: *runtime
    command: [serve, --host, 0.0.0.0, --role, api, --workers, "2"]
    ports: ["127.0.0.1:4000:4000"]

  jobs:
    <<: *runtime
    command: [serve, --host, 0.0.0.0, --role, jobs]

  postgres:
    image: postgres:17
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_DB: selvage
      POSTGRES_PASSWORD: ${OWNER_PASSWORD:?}
      RUNTIME_PASSWORD: ${RUNTIME_PASSWORD:?}
    ports: ["127.0.0.1:5432:5432"]
    volumes: [data:/var/lib/postgresql/data]
    configs:
      - source: runtime-role
        target: /docker-entrypoint-initdb.d/runtime-role.sql
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 2s
      retries: 30

configs:
  runtime-role:
    content: |
      \getenv password RUNTIME_PASSWORD
      CREATE ROLE runtime LOGIN PASSWORD :'password';
      REVOKE ALL ON DATABASE selvage FROM public;
      GRANT CONNECT ON DATABASE selvage TO runtime;
      ALTER DEFAULT PRIVILEGES GRANT USAGE ON SCHEMAS TO runtime;
      ALTER DEFAULT PRIVILEGES GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO runtime;
      ALTER DEFAULT PRIVILEGES GRANT USAGE, SELECT ON SEQUENCES TO runtime;

volumes:
  data:
