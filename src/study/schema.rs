//! The JSON Schema of experiment files.
//!
//! `docs/experiment.schema.json` spells each key and choice one way, which is what an editor
//! should offer. The parser takes any letter case, so the schema that is printed is widened to it.
//!
//! The printed schema has no `allOf`. Taplo, the language server behind most editors' TOML,
//! offers no key of a table that has one, and recurses without end on one inside another.

use serde_json::{Map, Value, json};

type Schema = Map<String, Value>;

/// A pattern for `word` in any case, with any spaces around it.
fn any_case(word: &str) -> String {
    let letter = |c: char| match c.is_ascii_lowercase() {
        true => format!("[{c}{}]", c.to_ascii_uppercase()),
        false => c.into(),
    };
    format!("^\\s*{}\\s*$", word.chars().map(letter).collect::<String>())
}

fn words(list: &Value) -> impl Iterator<Item = &str> {
    let items = list.as_array().into_iter().flatten();
    items.filter_map(Value::as_str)
}

/// Writes out each definition of `root` where `node` refers to it. The file uses `allOf` only to
/// put keys beside a reference.
fn write_out(node: &mut Value, root: &Value) {
    match node {
        Value::Array(items) => items.iter_mut().for_each(|item| write_out(item, root)),
        Value::Object(schema) => {
            schema.values_mut().for_each(|inner| write_out(inner, root));
            let mut definition = schema.shift_remove("allOf").map(|mut all| all[0].take());
            if let Some(Value::String(reference)) = schema.shift_remove("$ref") {
                definition = root.pointer(&reference[1..]).cloned();
                write_out(definition.as_mut().expect("it is defined"), root);
            }
            if let Some(Value::Object(definition)) = definition {
                for (key, value) in definition {
                    schema.entry(key).or_insert(value);
                }
            }
        }
        _ => {}
    }
}

/// Gives each key a twin in any case. `path` is the JSON pointer of `schema`.
fn widen_keys(schema: &mut Schema, path: &str) {
    let Some(Value::Object(properties)) = schema.get("properties") else {
        return;
    };
    let mut twins = Map::new();
    for key in properties.keys() {
        twins.insert(
            any_case(key),
            json!({ "$ref": format!("{path}/properties/{key}") }),
        );
    }
    schema.insert("patternProperties".into(), twins.into());
}

fn widen_choices(schema: &mut Schema) {
    let Some(choices) = schema.shift_remove("enum") else {
        return;
    };
    let pattern = Vec::from_iter(words(&choices).map(any_case)).join("|");
    let mut offered = json!({ "type": "string", "enum": choices });
    if let Some(description) = schema.get("description") {
        offered["description"] = description.clone();
    }
    // Taplo offers a key once for each alternative, unless that is made of alternatives itself.
    let accepted = json!({ "type": "string", "pattern": pattern, "anyOf": [true] });
    schema.insert("anyOf".into(), json!([offered, accepted]));
}

fn widen_required(schema: &mut Schema) {
    let Some(required) = schema.shift_remove("required") else {
        return;
    };
    let lacks = |key| {
        let is_other = json!({ "not": { "pattern": any_case(key) } });
        json!({ "type": "object", "propertyNames": is_other })
    };
    let gaps: Vec<_> = words(&required).map(lacks).collect();
    let earlier = schema.insert("not".into(), json!({ "anyOf": gaps }));
    debug_assert!(earlier.is_none());
}

/// Widens the schema `node`, which is at the JSON pointer `path`, and those inside it.
fn widen(node: &mut Value, path: &str) {
    match node {
        Value::Array(items) => {
            for (k, item) in items.iter_mut().enumerate() {
                widen(item, &format!("{path}/{k}"));
            }
        }
        Value::Object(schema) => {
            for (key, inner) in schema.iter_mut() {
                match inner.as_object_mut() {
                    Some(named) if key == "properties" => {
                        for (name, inner) in named {
                            widen(inner, &format!("{path}/{key}/{name}"));
                        }
                    }
                    _ => widen(inner, &format!("{path}/{key}")),
                }
            }
            widen_keys(schema, path);
            widen_choices(schema);
            widen_required(schema);
        }
        _ => {}
    }
}

pub fn schema() -> String {
    let text = include_str!("../../docs/experiment.schema.json");
    let root: Value = serde_json::from_slice(text.as_bytes()).expect("the schema is JSON");
    let mut schema = root.clone();
    if let Some(keys) = schema.as_object_mut() {
        keys.shift_remove("definitions");
    }
    write_out(&mut schema, &root);
    widen(&mut schema, "#");
    format!("{schema:#}\n")
}
