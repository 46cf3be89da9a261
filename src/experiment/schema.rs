//! The JSON Schema of experiment files.
//!
//! `docs/experiment.schema.json` spells each key and choice one way, which is what an editor
//! should offer. The parser takes any letter case, so the schema that is printed is widened to it.

use serde_json::{Map, Value, json};

/// A pattern for `word` in any case, with any spaces around it.
fn any_case(word: &str) -> String {
    let letter = |c: char| match c.is_ascii_lowercase() {
        true => format!("[{c}{}]", c.to_ascii_uppercase()),
        false => c.into(),
    };
    format!("^\\s*{}\\s*$", word.chars().map(letter).collect::<String>())
}

fn words(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
}

/// Widens the schema `node`, which is at the JSON pointer `path`, and those inside it.
fn widen(node: &mut Value, path: &str) {
    let Some(schema) = node.as_object_mut() else {
        let items = node.as_array_mut().into_iter().flatten().enumerate();
        return items.for_each(|(k, item)| widen(item, &format!("{path}/{k}")));
    };
    for (key, inner) in schema.iter_mut() {
        match inner
            .as_object_mut()
            .filter(|_| key == "properties" || key == "definitions")
        {
            Some(named) => named
                .iter_mut()
                .for_each(|(name, inner)| widen(inner, &format!("{path}/{key}/{name}"))),
            None => widen(inner, &format!("{path}/{key}")),
        }
    }
    if let Some(properties) = schema.get("properties").and_then(Value::as_object) {
        let twin = |key: &String| {
            (
                any_case(key),
                json!({ "$ref": format!("{path}/properties/{key}") }),
            )
        };
        schema.insert(
            "patternProperties".into(),
            Map::from_iter(properties.keys().map(twin)).into(),
        );
    }
    if let Some(choices) = schema.remove("enum") {
        schema.insert("type".into(), "string".into());
        schema.insert(
            "pattern".into(),
            Vec::from_iter(words(&choices).map(any_case))
                .join("|")
                .into(),
        );
        schema.insert("examples".into(), choices);
    }
    if let Some(required) = schema.remove("required") {
        // Not all of its keys are other than this one.
        let has = |key| json!({ "not": { "type": "object", "propertyNames": { "not": { "pattern": any_case(key) } } } });
        let all = schema.entry("allOf").or_insert(json!([]));
        all.as_array_mut()
            .into_iter()
            .for_each(|all| all.extend(words(&required).map(has)));
    }
}

pub fn schema() -> String {
    let mut schema = serde_json::from_str(include_str!("../../docs/experiment.schema.json"))
        .expect("the schema is JSON");
    widen(&mut schema, "#");
    format!("{schema:#}\n")
}
