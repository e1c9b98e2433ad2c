// Runs filters in the MongoDB server whose URL is its argument. Each line in is {collections, indexes, from, filters} as
// Extended JSON. Each line out has, for each filter, the positions of the documents that it finds or else an error. With
// `explain`, it has what the server did instead.
import { createInterface } from "node:readline";
import { BSON, MongoClient } from "mongodb";

const client = await MongoClient.connect(process.argv[2], { promoteValues: false });
const database = client.db("test");
const exact = (document) => BSON.EJSON.stringify(document, { relaxed: false });

async function load(name, documents, indexes = []) {
  const collection = database.collection(name);
  await collection.deleteMany({});
  if (documents.length > 0) await collection.insertMany(documents);
  for (const key of indexes) await collection.createIndex({ [key]: 1 });
}

/** The driver gives a document its `_id` as it inserts it, and the server puts that first. */
function positions(documents) {
  return new Map(documents.map(({ _id, ...rest }, position) => [exact({ _id, ...rest }), position]));
}

for await (const line of createInterface({ input: process.stdin })) {
  const { collections, indexes, from, filters, explain } = BSON.EJSON.parse(line, { relaxed: false });
  for (const [name, documents] of Object.entries(collections)) await load(name, documents, indexes?.[name]);
  const [collection, stored] = [database.collection(from), positions(collections[from])];
  const position = (document) => stored.get(exact(document)) ?? rejectChanged(document);
  const answers = [];
  for (const { query, pipeline } of filters) {
    const cursor = query ? collection.find(query) : collection.aggregate(pipeline);
    const answer = explain ? cursor.explain("executionStats") : cursor.map(position).toArray();
    answers.push(await answer.catch(String));
  }
  process.stdout.write(`${BSON.EJSON.stringify(answers)}\n`);
}
await client.close();

function rejectChanged(document) {
  throw new Error(`no stored document is ${exact(document)}`);
}
