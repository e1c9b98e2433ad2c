// Runs MongoDB queries in mingo. Each line in is {documents, queries, key} as Extended JSON; each line out lists the
// keys that each query finds.
import { createInterface } from "node:readline";
import { Context, evalExpr } from "mingo/core";
import * as expression from "mingo/operators/expression";
import * as query from "mingo/operators/query";
import { Query } from "mingo/query";

// mingo has no ObjectId of its own, so it is told what MongoDB's `$type` and `$toString` make of one.
class ObjectId {
  #hex;
  constructor(hex) {
    this.#hex = hex;
  }
  toString() {
    return this.#hex;
  }
}

function knowingIds(operator, ofId) {
  return (document, argument, options) => {
    const value = evalExpr(document, argument, options);
    return value instanceof ObjectId ? ofId(value) : operator(document, argument, options);
  };
}

const context = Context.init({
  query,
  expression: {
    ...expression,
    $type: knowingIds(expression.$type, () => "objectId"),
    $toString: knowingIds(expression.$toString, String),
  },
});

function revive(_key, value) {
  if (value?.$numberLong !== undefined) return Number(value.$numberLong);
  if (typeof value?.$oid === "string" && Object.keys(value).length === 1) return new ObjectId(value.$oid);
  return value?.$date === undefined ? value : new Date(value.$date);
}

for await (const line of createInterface({ input: process.stdin })) {
  const { documents, queries, key } = JSON.parse(line, revive);
  const found = queries.map((conditions) => {
    const compiled = new Query(conditions, { context, scriptEnabled: false });
    return documents.filter((document) => compiled.test(document)).map((document) => document[key]);
  });
  process.stdout.write(`${JSON.stringify(found)}\n`);
}
