//! Plomino 1.x XML, in the shape of a 2.x export.

use roxmltree::{Document, Error, Node};
use serde_json::{Value, json};
use sightline_model::Values;

use super::database::Export;
use sightline_files::policy::DEEPEST;

pub(super) fn read(text: &str) -> Result<Option<Export>, String> {
    check_depth(text)?;
    let document = Document::parse(text.trim_start()).map_err(|error| match error {
        Error::DtdDetected => "a DOCTYPE is refused, since its entities could stand for anything".into(),
        other => format!("this is not valid XML: {other}"),
    })?;
    let root = document.root_element();
    if !root.has_tag_name("plominodatabase") {
        return Ok(None);
    }
    let mut export =
        Export { database: root.attribute("id").filter(|id| !id.is_empty()).map(String::from), ..Export::default() };
    for design in children(root, "design") {
        export.design.extend(children(design, "dbsettings").map(|node| ("dbsettings".into(), settings(node))));
        export.design.extend(children(design, "element").map(element));
    }
    for document in children(root, "document") {
        let id = document.attribute("id").filter(|id| !id.is_empty()).ok_or("a document has no id")?;
        export.documents.push((id.into(), children(document, "params").flat_map(params).collect()));
    }
    Ok(Some(export))
}

/// Counts open tags before anything recurses over them.
fn check_depth(mut text: &str) -> Result<(), String> {
    let mut depth = 0usize;
    while let Some((_, tag)) = text.split_once('<') {
        let skipped = [("![CDATA[", "]]>"), ("!--", "-->"), ("?", "?>"), ("!", ">")];
        if let Some((_, end)) = skipped.iter().find(|(start, _)| tag.starts_with(start)) {
            text = tag.split_once(end).map_or("", |(_, rest)| rest);
            continue;
        }
        let mut quote = None;
        let is_end = |c: char| {
            let is_end = c == '>' && quote.is_none();
            quote = if quote == Some(c) { None } else { quote.or(matches!(c, '"' | '\'').then_some(c)) };
            is_end
        };
        let (inside, rest) = tag.split_at(tag.find(is_end).unwrap_or(tag.len()));
        depth =
            if inside.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!inside.ends_with('/')) };
        if depth > DEEPEST {
            return Err(format!("elements nest more than {DEEPEST} deep"));
        }
        text = rest;
    }
    Ok(())
}

fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

fn text(node: Node<'_, '_>) -> String {
    node.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
}

fn settings(node: Node<'_, '_>) -> Value {
    let Some(acl) = children(node, "acl").next() else { return json!({}) };
    let mut keys: Values =
        acl.attributes().map(|attribute| (attribute.name().into(), attribute.value().into())).collect();
    for block in children(acl, "params") {
        let name = if block.attribute("id") == Some("SpecificRights") { "SpecificRights" } else { "UserRoles" };
        keys.insert(name.into(), Value::Object(params(block)));
    }
    json!({"acl": keys})
}

fn element(node: Node<'_, '_>) -> (String, Value) {
    let mut settings: Values = children(node, "params").flat_map(params).collect();
    let plain = node.children().filter(|child| child.has_attribute("type"));
    settings.extend(plain.map(|child| (child.tag_name().name().into(), text(child).into())));
    let elements: Values = children(node, "elements").flat_map(|all| children(all, "element")).map(element).collect();
    let keys = json!({
        "type": node.attribute("type"), "title": node.attribute("title"), "params": settings, "elements": elements,
    });
    (node.attribute("id").unwrap_or_default().into(), keys)
}

/// The struct in an XML-RPC `params`.
fn params(node: Node<'_, '_>) -> Values {
    match children(node, "param").flat_map(|param| children(param, "value")).map(value).next() {
        Some(Value::Object(keys)) => keys,
        _ => Values::new(),
    }
}

fn value(node: Node<'_, '_>) -> Value {
    let Some(typed) = node.first_element_child() else { return text(node).into() };
    let written = text(typed);
    match typed.tag_name().name() {
        "struct" => {
            let member =
                |member| Some((text(children(member, "name").next()?), value(children(member, "value").next()?)));
            Value::Object(children(typed, "member").filter_map(member).collect())
        }
        "array" => children(typed, "data").flat_map(|data| children(data, "value")).map(value).collect(),
        "int" | "i4" | "i8" | "double" => written.trim().parse().map_or(Value::Null, Value::Number),
        "boolean" => (written.trim() == "1").into(),
        "nil" | "base64" => Value::Null,
        "dateTime.iso8601" => jiff::civil::DateTime::strptime("%Y%m%dT%H:%M:%S", written.trim())
            .map_or_else(|_| written.trim().into(), |time| time.to_string().into()),
        _ => written.into(),
    }
}
