/** The rules that a newcomer writes first, each warned of and mended from the list of warnings. */

import { inWindow } from "./support/window.js";

const FIRST_ATTEMPT = `name: First attempt
roles: {Clerk: {}}
users: {ana: {name: Ana Teles, roles: [Clerk], attributes: {limit: 100, tenant: north, dept: shop}}}
modules:
  Order:
    fields: {title: text, amount: number}
    rules: {grants: {read: [{who: ["role:Clerk"]}], update: [{who: ["role:Clerk"], when: [amount, <=, $user.limit]}]}}
  Page:
    fields: {title: text, tenant: text}
    rules: {permissions: {"role:Clerk": [read, update]}}
    guards: [{unless: [tenant, is, $user.tenant]}]
  Note:
    fields: {title: text, tenant: text}
    rules: {permissions: {"role:Clerk": [read, create]}}
    guards: [{unless: [tenant, is, $user.tenant]}]
  Doc:
    fields: {title: text, shares: {type: object, list: true}, size: number}
    rules:
      grants:
        read: [{when: {all: [[shares.user, is, $user], [shares.right, is, view]]}}]
        delete: [{who: ["role:Clerk"], when: [size, is, "5"]}]
  Dept:
    fields: {name: text, up: {type: ref, to: Dept}}
    parent: up
    rules: {grants: {create: [{term: {user: dept, scope: descendants}}]}}
records:
  Order: {o1: {title: Rope, amount: 50}}
  Dept: {shop: {name: Shop}}
`;

const WARNINGS = [
  ["reads Amount as it was before a change", "Add a guard that checks the new Amount"],
  ["move Page records out of their own reach", "Check this guard after a change too"],
  ["does not cover create", "Let the guard cover create"],
  ["can each be met by a different item", "Require one item to meet them all"],
  ["a number is compared with text", "Compare with the number 5"],
  ["A new one stands nowhere yet", "Ask where its Up stands"],
];

inWindow("each first attempt is warned of, and its fix mends it", async (app) => {
  await app.openPolicy(FIRST_ATTEMPT);
  await app.go("Warnings");
  for (const [message] of WARNINGS) await app.sees(".findings", message);
  await app.inspect("lint/warnings");
  for (const [at, [message, fix]] of WARNINGS.entries()) {
    await app.click(`Fix: ${fix}`);
    await app.inspect(`lint/fix-${at}`);
    await app.submit("Apply");
    await app.sees("main", new RegExp(`^(?!.*${message})`));
  }
  await app.sees("main", "Nothing looks wrong");

  await app.go("Order");
  await app.fill("Amount", "101", ".record");
  await app.click("Save as them", ".simulator");
  await app.sees(".outcome", "Refused");
});
