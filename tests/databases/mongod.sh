#!/usr/bin/env bash
# Runs a private MongoDB server, reachable only through a socket in its own folder, and prints its URL. It prints `none`
# where there is no mongod. The server lives as long as this script's input is open, so it stops however the tests end.
set -euo pipefail

mongod=$(PATH="$PATH:$(dirname "$0")/mongodb/bin" command -v mongod) || { echo none; exit; }
folder=$(mktemp -d -t sightline-mongo.XXXXXX)
"$mongod" --dbpath "$folder" --bind_ip "$folder/socket.sock" --nounixsocket --wiredTigerCacheSizeGB 0.25 \
  --setParameter diagnosticDataCollectionEnabled=false --slowms 60000 </dev/null >"$folder/log" 2>&1 &
server=$!
trap 'kill -KILL $server 2>/dev/null || true; wait $server 2>/dev/null || true; rm -r "$folder"' EXIT

until grep -qs 'Waiting for connections' "$folder/log"; do
  kill -0 $server 2>/dev/null || { tail "$folder/log" >&2; exit 1; }
  sleep 0.1
done
echo "mongodb://${folder//\//%2F}%2Fsocket.sock"
read -r _ || true
