// A web server that asks the decision service, and lists the orders that each user may read.
// It keeps three orders in the MongoDB database `sightline_example`.
//
//   MONGODB_URL=mongodb://127.0.0.1 node orders.mjs http://127.0.0.1:8181 [PORT]
import { createServer } from "node:http";
import { BSON, MongoClient } from "mongodb";

/** @typedef {{_id: string, [field: string]: unknown}} Order */

const [service = "http://127.0.0.1:8181", port = "3000"] = process.argv.slice(2);
if (!process.env.MONGODB_URL) throw new Error("Set MONGODB_URL to the address of a MongoDB server.");
const client = await MongoClient.connect(process.env.MONGODB_URL);

/** @type {import("mongodb").Collection<Order>} */
const orders = client.db("sightline_example").collection("orders");
for (const order of [
  { _id: "o1", title: "Rope", region: "north", margin: 12.5 },
  { _id: "o2", title: "Anchor", region: "south", margin: 80.5 },
  { _id: "o3", title: "Tar", region: null, margin: 3.5 },
]) {
  await orders.replaceOne({ _id: order._id }, order, { upsert: true });
}

/**
 * @param {string} route
 * @param {object} question
 * @returns {Promise<any>}
 */
async function ask(route, question) {
  const response = await fetch(`${service}/sightline/v1/${route}`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(question),
  });
  if (!response.ok) throw new Error(await response.json());
  // Dates, ObjectIds and long numbers come as Extended JSON.
  return BSON.EJSON.parse(await response.text(), { relaxed: false });
}

/**
 * @param {string | undefined} user
 * @returns {Promise<object[]>}
 */
async function readableOrders(user) {
  const subject = user === undefined ? { type: "anonymous", id: "anonymous" } : { type: "user", id: user };
  const question = { subject, action: { name: "read" } };
  const { query } = await ask("filter", { ...question, resource: { type: "Order" }, to: "mongo" });

  // The filter chooses the rows; this takes out the fields that the user may not read.
  const redact = async (/** @type {Order} */ order) => {
    const resource = { type: "Order", id: order._id, properties: order };
    /** @type {{fields: string[]}} */
    const { fields } = await ask("fields", { ...question, resource });
    return { id: order._id, ...Object.fromEntries(fields.map((field) => [field, order[field]])) };
  };
  return Promise.all((await orders.find(query).toArray()).map(redact));
}

const server = createServer(async (request, response) => {
  if (request.url !== "/orders") return response.writeHead(404).end();
  try {
    // The header stands in for your own sign-in.
    const list = JSON.stringify(await readableOrders(request.headers["x-user"]?.toString()));
    response.setHeader("content-type", "application/json").end(list);
  } catch (error) {
    response.statusCode = 403;
    response.end(String(error));
  }
});

server.listen(Number(port), "127.0.0.1", () => {
  const address = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`Listening on http://127.0.0.1:${address.port}`);
});
