#!/usr/bin/env bash
# Fills corpus/ with the examples and fixtures, for the fuzzers to start from.
set -euo pipefail
cd "$(dirname "$0")"
mkdir -p corpus/{policy,bundle,import}

cp ../../policies/*.yaml ../../docs/examples/orders.yaml corpus/policy/
cp ../fixtures/format-1/harbour.slbundle corpus/bundle/
sed -n 3p ../fixtures/format-1/harbour.slbundle | sed 's/}[^}]*$/}/' >corpus/bundle/harbour.json
for case in ../cases/*-1; do
  cp "$case/policy.json" "corpus/policy/$(basename "$case").json"
  cp "$case/policy.json" "corpus/bundle/$(basename "$case").json"
done

# An input of the import target begins with a line that names the file.
seed() { { echo "$1"; cat; } >"corpus/import/$2"; }
printf 'id;name;roles;started\nana;Ana;"Clerk, Lead";01/02/2024\n' | seed a.csv people
printf 'id,title,amount,due\no1,Rope,"1,200.50",2027-01-15\n' | seed Order.csv records
echo '<plominodatabase id="a"><design><dbsettings/><element id="f" type="PlominoForm"/></design></plominodatabase>' | seed a.xml xml
count=0
while IFS= read -r file; do
  seed "$(basename "$file")" "file-$((count += 1))" <"$file"
done < <(find ../cases/{konecty,jsharmony} ../fixtures/manual -type f -size -200k -not -name '*.jsonl')
