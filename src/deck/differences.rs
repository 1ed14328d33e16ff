//! Compares two decks by what they mean rather than how they are spelt.

use std::collections::BTreeMap;

use super::keys::DEFINITIONS;
use super::tree::{Meaning, Node, Value, child_key, item_key};
use crate::base::wording::exact;

/// A dotted key, as in `--set`, and its value in each of two decks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub key: String,
    pub this: String,
    pub other: String,
}

type Values = BTreeMap<String, String>;

pub fn between(this: &Node, other: &Node) -> Vec<Difference> {
    let [this, other] = [this, other].map(|root| {
        let mut values = Values::from([("species".to_owned(), "[]".to_owned())]);
        collect(root, "", &mut values);
        values
    });
    let mut keys: Vec<&String> = this.keys().chain(other.keys()).collect();
    keys.sort();
    keys.dedup();
    let shown = |value: Option<&String>| value.map_or("nothing", String::as_str).to_owned();
    keys.into_iter()
        .filter(|key| this.get(*key) != other.get(*key))
        .map(|key| Difference {
            key: key.clone(),
            this: shown(this.get(key)),
            other: shown(other.get(key)),
        })
        .collect()
}

fn collect(node: &Node, key: &str, values: &mut Values) {
    match &node.value {
        Value::Table(entries) => {
            for entry in entries.iter().filter(|entry| !DEFINITIONS.contains(&entry.name.as_str()))
            {
                collect(&entry.node, &child_key(key, &entry.name), values);
            }
        }
        Value::List(items)
            if key == "species" || items.iter().any(|item| !item.entries().is_empty()) =>
        {
            // The order of the species fixes the layout of a checkpoint.
            if key == "species" {
                let names: Vec<&str> = items.iter().filter_map(Node::own_name).collect();
                values.insert(key.to_owned(), format!("[{}]", names.join(", ")));
            }
            for (index, item) in items.iter().enumerate() {
                collect(item, &item_key(key, index, item), values);
            }
        }
        // An external field of zero is the same as none.
        _ if ["fields.external.", "fields.incoming."]
            .iter()
            .any(|table| key.starts_with(table))
            && shown(node, key) == "0" => {}
        _ => {
            values.insert(key.to_owned(), shown(node, key));
        }
    }
}

fn shown(node: &Node, key: &str) -> String {
    let items: Vec<String> = node.items().iter().map(shown_item).collect();
    let is_a_selection =
        ["output.modes", "output.species", "output.views", "output.quantities"].contains(&key);
    match &items[..] {
        // One temperature, stride or boundary stands for all axes or both ends.
        [first, rest @ ..] if !is_a_selection && rest.iter().all(|item| item == first) => {
            first.clone()
        }
        _ => format!("[{}]", items.join(", ")),
    }
}

/// An item is itself a list where it is a mode in 2D.
fn shown_item(item: &Node) -> String {
    let meanings = item.items().iter().filter_map(|part| part.meaning.as_ref());
    let parts: Vec<String> = meanings.map(shown_meaning).collect();
    match &parts[..] {
        [only] => only.clone(),
        _ => format!("[{}]", parts.join(", ")),
    }
}

fn shown_meaning(meaning: &Meaning) -> String {
    match meaning {
        Meaning::Number(number) => exact(*number),
        Meaning::Whole(whole) => whole.to_string(),
        Meaning::Profile(profile) => profile.to_string(),
        Meaning::Flag(flag) => flag.to_string(),
        Meaning::Word(word) => word.clone(),
        Meaning::WallTime(time) => {
            let seconds = time.as_secs();
            let (hours, minutes) = (seconds / 3600, seconds / 60 % 60);
            format!("{hours:02}:{minutes:02}:{:02}", seconds % 60)
        }
    }
}
