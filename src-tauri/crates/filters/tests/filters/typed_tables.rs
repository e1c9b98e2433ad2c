//! A random policy of format 2, with its records in columns of random types.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request, RequestError};
use sightline_model::{Table, Values};

use crate::engine;
use crate::policies::random::{MODULES, Random};
use crate::policies::random_related::related_policy;
use crate::tables::literal;

/// Every word that some id column holds.
const IDS: [&str; 10] = ["r0", "r1", "r2", "ana", "ben", "cy", "g1", "gone", "ghost", "fresh"];
const ID_FIELDS: [&str; 7] = ["id", "owner", "made_by", "person", "term", "link", "folder"];

pub struct World {
    /// With every record.
    pub engine: Engine,
    /// With only the terms and entities, so that nothing else can reach the SQL from a sample.
    pub blind: Engine,
    /// An id that no row has.
    pub fresh: String,
    /// Says of each id that no row has that there is no such record, as a database knows.
    absent: Values,
    /// By module and field. The policy is told only of most.
    types: Value,
}

impl World {
    pub fn new(seed: u64) -> Self {
        let r = &mut Random::new(seed);
        r.odd_values = false;
        let id_types =
            r.pick(&["text varchar(20) citext char(9) label", "integer bigint smallint numbered", "bigint", "uuid"]);
        let respell = |word: &str| match (IDS.iter().position(|id| *id == word), id_types) {
            (Some(at), "bigint") => (9_007_199_254_740_992 + at).to_string(),
            (Some(at), "uuid") => format!("00000000-0000-0000-0000-0000000000a{at}"),
            (Some(at), _) if id_types.starts_with("integer") => (20 + at).to_string(),
            _ => word.into(),
        };
        let mut text = respelt(&related_policy(r).to_string(), &respell);
        if id_types == "uuid" {
            text = ["\"", "A:", "B:", "C:", "Term:"].iter().fold(text, |text, before| {
                text.replace(&format!("{before}7\""), &format!("{before}00000000-0000-0000-0000-000000000007\""))
            });
        }
        let (mut policy, mut types): (Value, Value) = (serde_json::from_str(&text).unwrap(), json!({}));
        // Chains of grantors whose roles hang on the tables are refused.
        if r.chance(90) {
            policy["settings"]["tree"]["forced_propagation"] = json!(true);
        }
        for module in MODULES {
            policy["modules"][module]["fields"]["copy"]["list"] = json!(true);
            for (field, choices) in columns(id_types) {
                let (own, is_told) = (r.word(choices), r.chance(85));
                types[module][field] = json!(own);
                let told = [("label", "enum"), ("numbered", "integer")].into_iter().find(|alias| alias.0 == own);
                let told =
                    Some(told.map_or(own, |alias| alias.1)).filter(|_| is_told || matches!(own, "real" | "date"));
                if let Some(told) = told {
                    policy["modules"][module]["storage"]["types"][field] = json!(told);
                }
                let is_ref = ["person", "term", "link", "folder"].contains(&field);
                for record in policy["records"][module].as_object_mut().unwrap().values_mut().filter(|_| field != "id")
                {
                    record[field] = held(&record[field], field, own, is_ref && told.is_some());
                }
            }
        }
        let whole = engine(policy.clone());
        for module in MODULES.iter().filter(|name| **name != "Term" && whole.policy().modules[**name].tree.is_none()) {
            policy["records"][module] = json!({});
        }
        let absent_from = |module: &&str| {
            let ids = IDS.map(respell).into_iter().filter(|id| whole.records(module).unwrap().row_of(id).is_none());
            (module.to_string(), ids.map(|id| (id, Value::Null)).collect())
        };
        let absent = MODULES.iter().map(absent_from).collect();
        Self { engine: whole, blind: engine(policy), fresh: respell("fresh"), absent, types }
    }

    pub fn allows(&self, request: &Request<'_>) -> bool {
        match self.engine.check(request) {
            Err(RequestError::Missing(_)) => self.engine.check(&request.related(&self.absent)).unwrap().allow,
            answer => answer.is_ok_and(|decision| decision.allow),
        }
    }

    pub fn rows(&self, module: &str) -> &Table {
        self.engine.records(module).unwrap()
    }

    pub fn fields(&self, module: &str) -> impl Iterator<Item = &String> {
        self.types[module].as_object().unwrap().keys().skip(1)
    }

    pub fn postgres(&self) -> String {
        let labels = IDS.map(|id| format!("'{id}'")).join(", ");
        let types = format!(
            "CREATE EXTENSION citext; CREATE DOMAIN numbered AS integer; CREATE TYPE label AS ENUM ({labels}, '7');"
        );
        types + &self.tables(&|_, _, own| own.into(), &|module, field, value| self.cell(module, field, value))
    }

    /// SQLite has no arrays, and keeps a date as it was written.
    pub fn sqlite(&self) -> String {
        // Of a column whose type it is not told, a filter cannot know whether its ids sort as text.
        let type_of = |module: &str, field: &str, own: &str| match own {
            _ if ID_FIELDS.contains(&field) && own != "citext" && self.is_untold(module, field) => "text".into(),
            "citext" => "text COLLATE NOCASE".into(),
            "integer" | "bigint" | "smallint" | "numbered" => "integer".into(),
            "real" | "numeric" | "float8" | "boolean" => "numeric".into(),
            _ => "text".into(),
        };
        self.tables(&type_of, &|module, field, value| match value {
            Value::String(date) if field == "due" && self.is_untold(module, field) => {
                format!("'{:.3}'", self.engine.parse_time(date).unwrap())
            }
            Value::Array(_) | Value::Object(_) => literal(&value.to_string().into()),
            _ => literal(value),
        })
    }

    /// A value as a literal of PostgreSQL's.
    pub fn cell(&self, module: &str, field: &str, value: &Value) -> String {
        match (value, self.types[module][field].as_str().unwrap()) {
            (Value::Null, _) => "NULL".into(),
            (Value::Array(items), own) if own.ends_with("[]") => {
                format!("ARRAY[{}]::{own}", items.iter().map(literal).collect::<Vec<_>>().join(", "))
            }
            (_, "json" | "jsonb") => literal(&value.to_string().into()),
            (Value::String(date), "timestamptz") => format!("'{}'", self.engine.parse_time(date).unwrap()),
            _ => literal(value),
        }
    }

    fn is_untold(&self, module: &str, field: &str) -> bool {
        !self.engine.policy().modules[module].storage.as_ref().unwrap().types.contains_key(field)
    }

    fn tables(
        &self,
        type_of: &dyn Fn(&str, &str, &str) -> String,
        cell: &dyn Fn(&str, &str, &Value) -> String,
    ) -> String {
        let mut sql = String::new();
        for module in MODULES {
            let types = self.types[module].as_object().unwrap();
            let columns: Vec<_> = types
                .iter()
                .map(|(name, own)| format!("{name} {}", type_of(module, name, own.as_str().unwrap())))
                .collect();
            sql += &format!("CREATE TABLE \"{module}\" ({}, PRIMARY KEY (id));\n", columns.join(", "));
            sql += &format!("CREATE INDEX \"{module}_link\" ON \"{module}\" (link);\n");
            for (id, values) in self.rows(module).iter() {
                let values: Values = values.into_iter().chain([("id".into(), id.into())]).collect();
                let cells: Vec<_> =
                    types.keys().map(|name| cell(module, name, values.get(name).unwrap_or_default())).collect();
                sql += &format!("INSERT INTO \"{module}\" VALUES ({});\n", cells.join(", "));
            }
        }
        sql
    }
}

/// Each field, and the types that its column may have.
fn columns(id_types: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let lists = "text[] varchar[] citext[] jsonb json";
    let others = [
        ("title", "text varchar(40) citext char(40)"),
        ("amount", "integer bigint numeric real float8"),
        ("flag", "boolean"),
        ("due", "date timestamp timestamptz"),
        ("tags", lists),
        ("readers", lists),
        ("authors", lists),
        ("meta", "json jsonb"),
        ("copy", "json jsonb"),
    ];
    ID_FIELDS.map(|field| (field, id_types)).into_iter().chain(others)
}

/// What a column of this type gives back for a value.
fn held(value: &Value, field: &str, own: &str, is_typed_ref: bool) -> Value {
    let is_whole = matches!(own, "integer" | "bigint" | "smallint" | "numbered");
    match (value, field) {
        (Value::Null, _) => Value::Null,
        (Value::Object(_), "link") => held(&value["_id"]["$oid"], field, own, is_typed_ref),
        (Value::Number(_), "link" | "person") if own == "uuid" => Value::Null,
        (Value::Number(id), "link" | "person") => held(&id.to_string().into(), field, own, is_typed_ref),
        (Value::String(id), _) if is_whole && is_typed_ref => json!(id.parse::<i64>().unwrap()),
        (Value::Number(number), _) if is_whole => json!(number.as_f64().unwrap() as i64),
        // No `real` is exactly a tenth.
        (Value::Number(number), _) if number.as_f64() == Some(-2.5) => json!(0.1),
        (Value::String(date), "due") if own != "timestamptz" => {
            json!(date[..if own == "date" { 10 } else { date.len().min(19) }])
        }
        (_, "copy") => json!([value]),
        _ => value.clone(),
    }
}

fn respelt(text: &str, respell: &dyn Fn(&str) -> String) -> String {
    let is_break = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let piece = |piece: &str| {
        let word = piece.trim_end_matches(is_break);
        respell(word) + &piece[word.len()..]
    };
    text.split_inclusive(is_break).map(piece).collect()
}
