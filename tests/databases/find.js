// Runs MongoDB queries in mingo. Each line in is {documents, queries, key} as Extended JSON; each line out lists the
// keys that each query finds.
import { createInterface } from "node:readline";
import { Query } from "mingo";

function revive(_key, value) {
  if (value?.$numberLong !== undefined) return Number(value.$numberLong);
  return value?.$date === undefined ? value : new Date(value.$date);
}

for await (const line of createInterface({ input: process.stdin })) {
  const { documents, queries, key } = JSON.parse(line, revive);
  const found = queries.map((query) => {
    const compiled = new Query(query, { scriptEnabled: false });
    return documents.filter((document) => compiled.test(document)).map((document) => document[key]);
  });
  process.stdout.write(`${JSON.stringify(found)}\n`);
}
