#!/bin/sh
# Makes a cluster's keys and passwords in a new folder, by default secrets/ beside this script. Needs muster on the PATH.
set -eu
dir=${1:-$(dirname "$0")/secrets}

# NATS reads a variable as a configuration value, and would take leading digits for a number.
password() { printf 'p%s\n' "$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"; }

# This fails if the folder exists: a new secret key could not open what the old one sealed.
mkdir -m 700 "$dir"
trap 'rm -r "$dir"' EXIT
muster keygen secret >"$dir/secret.key"
issuer=$(muster keygen nats "$dir/nats-auth.key")
password >"$dir/owner-token"
password >"$dir/operator-token"
cat >"$dir/passwords.env" <<END
MUSTER_NATS_ISSUER=$issuer
MUSTER_NATS_PASSWORD=$(password)
NATS_ROUTE_PASSWORD=$(password)
POSTGRES_PASSWORD=$(password)
GRAFANA_PASSWORD=$(password)
END
# Compose mounts a file with its mode, for a container that runs as another user. The folder keeps others out.
chmod 644 "$dir"/*
trap - EXIT
echo "Made $dir. Keep a copy of secret.key: a backup cannot be read without it."
