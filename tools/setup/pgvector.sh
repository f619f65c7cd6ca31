#!/bin/sh
# Prints the bin folder of a PostgreSQL that has pgvector, which Debian 12 lacks. Installs
# conda-forge's build of both if it is missing.
set -eu
postgresql=18.1
pgvector=0.8.1

cache=${XDG_CACHE_HOME:-$HOME/.cache}
# Started by root, PostgreSQL runs as `nobody`, who cannot enter root's home.
[ "$(id -u)" != 0 ] || cache=/var/cache
folder=$cache/selvage/postgresql-$postgresql-pgvector-$pgvector

if [ ! -f "$folder/.complete" ]; then
  if ! command -v micromamba >/dev/null; then
    echo "pgvector is installed with micromamba, which is not on the PATH: install micromamba." >&2
    exit 1
  fi
  echo "Installing PostgreSQL and pgvector from conda-forge in $folder" >&2
  umask 022
  rm -rf "$folder"
  micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge \
    "postgresql==$postgresql" "pgvector==$pgvector" >&2
  touch "$folder/.complete"
fi
echo "$folder/bin"
