// Usage: node ask.js MODELS SCRATCH QUESTIONS.json ANSWERS.json
// Loads a model folder with the real jsHarmony, and writes the letters that it allows by site, user and model, with
// each field's own letters and those that it allows.
const fs = require("node:fs");
const path = require("node:path");
const JsHarmony = require("jsharmony");
const helper = require("jsharmony/Helper");
const ejsext = require("jsharmony/lib/ejsext");

const [models, scratch, questions, answers] = process.argv.slice(2);
const { sites, users } = JSON.parse(fs.readFileSync(questions, "utf8"));
setTimeout(() => process.exit(3), 60_000);

fs.mkdirSync(path.join(scratch, "data"), { recursive: true });
const app = new JsHarmony();
app.Config.appbasepath = scratch;
app.Config.localmodeldir = `${models}/`;
app.Config.silentStart = true;
app.Config.system_settings.automatic_schema = false;
for (const site of sites.filter((site) => site !== "main")) {
  app.Sites[site] = {};
}

const each = (keys, value) => Object.fromEntries(keys.map((key) => [key, value(key)]));

app.Init(() => {
  const ids = Object.keys(app.Models).filter((id) => !id.startsWith("jsHarmony/"));
  const letters = (allows) => [..."BIUD"].filter(allows).join("");
  const everywhere = (answer) =>
    each(sites, (site) =>
      each(Object.keys(users), (user) => {
        const request = { jshsite: { id: site }, _roles: each(users[user], () => true) };
        return each(ids, (id) => answer(request, app.Models[id]));
      }),
    );
  const allowed = everywhere((request, model) => letters((letter) => helper.hasModelAction(request, model, letter)));
  const onFields = everywhere((request, model) =>
    Object.fromEntries(
      model.fields.map((field) => [field.name, letters((letter) => ejsext.hasFieldAction(request, field, letter))]),
    ),
  );
  const fields = each(ids, (id) =>
    Object.fromEntries(app.Models[id].fields.map((field) => [field.name, field.actions])),
  );
  fs.writeFileSync(answers, JSON.stringify({ allowed, fields, on_fields: onFields }));
  process.exit(0);
});
