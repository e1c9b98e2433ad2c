//! Cedar and Casbin. Whatever either can prepare for a request is prepared before the clock starts.

use anyhow::Result;
use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{Authorizer, Context, Decision, Entities, PolicySet, Request};
use serde_json::{Value, json};

use super::{Answerer, Ask};

pub fn cedar(policies: &str, entities: Vec<Value>, asks: &[Ask]) -> Result<Answerer<'static>> {
    let (policies, entities) = (policies.parse::<PolicySet>()?, Entities::from_json_value(entities.into(), None)?);
    let request = |ask: &Ask| {
        let context = ask.field.as_ref().map_or(json!({}), |field| json!({"field": field}));
        Ok(Request::new(
            format!("User::\"{}\"", ask.user).parse()?,
            "Action::\"read\"".parse()?,
            format!("Doc::\"{}\"", ask.record).parse()?,
            Context::from_json_value(context, None)?,
            None,
        )?)
    };
    let (requests, authorizer) = (asks.iter().map(request).collect::<Result<Vec<_>>>()?, Authorizer::new());
    Ok(Box::new(move |at| authorizer.is_authorized(&requests[at], &policies, &entities).decision() == Decision::Allow))
}

/// A Cedar entity. The first letter of each id says which type it has.
pub fn entity(id: String, attributes: Value, parents: impl IntoIterator<Item = String>) -> Value {
    json!({"uid": uid(&id), "attrs": attributes, "parents": parents.into_iter().map(|id| uid(&id)).collect::<Value>()})
}

pub fn reference(id: String) -> Value {
    json!({"__entity": uid(&id)})
}

fn uid(id: &str) -> Value {
    let kind = match &id[..1] {
        "u" => "User",
        "r" => "Role",
        "g" => "Group",
        "f" => "Folder",
        "t" => "Tenant",
        "o" => "Order",
        _ => "Doc",
    };
    json!({"type": kind, "id": id})
}

/// `links` holds the rows of `g`, then those of `g2` if the matcher uses it.
pub fn casbin(
    (request, policy, matcher): (&str, &str, &str),
    rules: Vec<Vec<String>>,
    links: Vec<Vec<Vec<String>>>,
) -> Result<Enforcer> {
    let relations = ["g = _, _\n", "g2 = _, _\n"][..links.len()].concat();
    let model = format!(
        "[request_definition]\nr = {request}\n[policy_definition]\np = {policy}\n[role_definition]\n{relations}\
         [policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = {matcher}\n"
    );
    tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
        let mut enforcer = Enforcer::new(DefaultModel::from_str(&model).await?, MemoryAdapter::default()).await?;
        enforcer.add_policies(rules).await?;
        for (name, rows) in ["g", "g2"].into_iter().zip(links) {
            enforcer.add_named_grouping_policies(name, rows).await?;
        }
        Ok(enforcer)
    })
}
