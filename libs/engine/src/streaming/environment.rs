//! The variables that a task's program gets.

use std::collections::BTreeMap;

use anyhow::Result;

use super::properties::Properties;

/// `side` is `map` or `reduce`, and `given` is from `-cmdenv`.
pub fn of_task(
    properties: &Properties,
    side: &str,
    given: &[(String, String)],
) -> Result<BTreeMap<String, String>> {
    let mut variables = BTreeMap::new();
    // These are for a task's container, and Hadoop's local mode has none.
    if !properties.is_local_mode() {
        let name = format!("mapreduce.{side}.env");
        let list = properties.get(&name).or(properties.get("mapred.child.env")).unwrap_or_default();
        let single = properties
            .iter()
            .filter_map(|(key, value)| Some((key.strip_prefix(&name)?.strip_prefix('.')?, value)));
        for (name, value) in list.split(',').filter_map(|pair| pair.split_once('=')).chain(single) {
            let value = expand(value, &variables);
            variables.insert(name.trim().to_owned(), value);
        }
    }
    let limit =
        usize::try_from(properties.number("stream.jobconf.truncate.limit", -1_i64)?).unwrap_or(usize::MAX);
    for (name, value) in properties.iter() {
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        variables.insert(name, value.chars().take(limit).collect());
    }
    variables.insert("HADOOP_ROOT_LOGGER".into(), String::new());
    variables.extend(given.iter().map(|(name, value)| (name.clone(), properties.expand(value))));
    Ok(variables)
}

/// Replaces each `$NAME`, by nothing if it is not set.
fn expand(text: &str, earlier: &BTreeMap<String, String>) -> String {
    let mut parts = text.split('$');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        let is_end = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
        match part.split_at(part.find(is_end).unwrap_or(part.len())) {
            ("", rest) => text + "$" + rest,
            (name, rest) => {
                text + &earlier.get(name).cloned().or_else(|| std::env::var(name).ok()).unwrap_or_default()
                    + rest
            }
        }
    })
}
