//! Comparisons of JSON that let new keys pass.

use std::collections::BTreeMap;

use serde_json::Value;

/// How a complaint about a key that is not there ends.
pub const MISSING: &str = "is missing";

/// Whether `actual` has every key of `expected`, with its value. Lists must be of the same length.
pub fn includes(actual: &Value, expected: &Value) -> Result<(), String> {
    match (actual, expected) {
        (Value::Object(actual), Value::Object(expected)) => expected.iter().try_for_each(|(key, expected)| {
            let actual = actual.get(key).ok_or_else(|| format!(".{key} {MISSING}"))?;
            includes(actual, expected).map_err(|why| format!(".{key}{why}"))
        }),
        (Value::Array(actual), Value::Array(expected)) if actual.len() == expected.len() => {
            let mut pairs = actual.iter().zip(expected).enumerate();
            pairs.try_for_each(|(at, (actual, expected))| {
                includes(actual, expected).map_err(|why| format!("[{at}]{why}"))
            })
        }
        _ if actual == expected => Ok(()),
        _ => Err(format!(" is {actual}, and was released as {expected}")),
    }
}

#[track_caller]
pub fn assert_includes(what: &str, actual: &Value, expected: &Value) {
    if let Err(why) = includes(actual, expected) {
        panic!("{what}{why}");
    }
}

/// Checks each sample against `shape`, whose leaves are "string", "boolean", "integer" or "number".
/// A list in it holds the shape of every element, and a key that ends in `?` may be null.
///
/// A null or an empty list says nothing about a type, so some sample must fill in each leaf.
#[track_caller]
pub fn assert_shape(shape: &Value, samples: &[Value]) {
    let mut filled = BTreeMap::new();
    for sample in samples {
        walk("", shape, Some(sample), &mut filled);
    }
    let unseen: Vec<_> = filled.iter().filter(|(_, filled)| !**filled).map(|(path, _)| path).collect();
    assert!(unseen.is_empty(), "no sample has a value for {unseen:?}");
}

/// With no `value`, it only lists the leaves.
fn walk(path: &str, shape: &Value, value: Option<&Value>, filled: &mut BTreeMap<String, bool>) {
    match shape {
        Value::Object(keys) => {
            for (key, shape) in keys {
                let name = key.trim_end_matches('?');
                let value = value.map(|value| value.get(name).unwrap_or_else(|| panic!("{path}.{name} is missing")));
                let value = value.filter(|value| !(value.is_null() && key.ends_with('?')));
                walk(&format!("{path}.{name}"), shape, value, filled);
            }
        }
        Value::Array(element) => {
            let items = value.map(|value| value.as_array().unwrap_or_else(|| panic!("{path} is no list: {value}")));
            for item in items.into_iter().flatten().map(Some).chain([None]) {
                walk(&format!("{path}[]"), &element[0], item, filled);
            }
        }
        leaf => {
            let fits: fn(&Value) -> bool = match leaf.as_str() {
                Some("string") => Value::is_string,
                Some("boolean") => Value::is_boolean,
                Some("integer") => |value| value.is_i64() || value.is_u64(),
                Some("number") => Value::is_number,
                _ => panic!("{leaf} is no type"),
            };
            if let Some(value) = value {
                assert!(fits(value), "{path} is {value}, and was released as {leaf}");
            }
            *filled.entry(path.to_owned()).or_default() |= value.is_some();
        }
    }
}
