#!/bin/sh
# Installs the programs that some tests need and npm does not have, if they are missing.
set -eu
cd "$(dirname "$0")/../.."

sh tools/setup/pgvector.sh >/dev/null || echo "The tests of pgvector will fail." >&2

missing=
PATH="$PATH:/usr/sbin" command -v pgbouncer >/dev/null || missing="$missing pgbouncer"
command -v chromium >/dev/null || missing="$missing chromium"
[ -f /usr/lib/postgresql/15/lib/pg_trgm.so ] || missing="$missing postgresql-15"
if [ -n "$missing" ]; then
  echo "Installing with apt:$missing" >&2
  as_root=$([ "$(id -u)" = 0 ] || echo "sudo -n")
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi
