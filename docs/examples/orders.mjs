// A web server that asks the decision service, and lists the orders that each user may read.
// mingo stands in for a MongoDB collection.
//
//   node orders.mjs http://127.0.0.1:8181 [PORT]
import { createServer } from "node:http";
import { find } from "mingo";

/** @typedef {{_id: string, [field: string]: unknown}} Order */

const [service = "http://127.0.0.1:8181", port = "3000"] = process.argv.slice(2);

/** @type {Order[]} */
const orders = [
  { _id: "o1", title: "Rope", region: "north", margin: 12.5 },
  { _id: "o2", title: "Anchor", region: "south", margin: 80.5 },
  { _id: "o3", title: "Tar", region: null, margin: 3.5 },
];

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
  // Dates come as Extended JSON. With the MongoDB driver, read the answer with BSON.EJSON.parse.
  return JSON.parse(await response.text(), (_key, value) => (value?.$date ? new Date(value.$date) : value));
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
  return Promise.all(find(orders, query).all().map(redact));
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
