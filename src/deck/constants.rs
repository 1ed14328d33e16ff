//! Works out the deck's constants, each of which may use the others.

use std::collections::{BTreeMap, BTreeSet};

use super::error::Mistakes;
use super::keys::Bounds;
use super::lexer::{is_name, names_in};
use super::limits;
use super::parser::{Names, RESERVED_NAMES};
use super::tree::{Entry, Node, Value};
use super::values::Checker;
use super::wording::{nearest, shortened};

/// Adds them to `names`, in the place of any built-in ones.
pub fn evaluate(root: &Node, names: &mut Names, mistakes: &mut Mistakes) {
    let mut entries = root.get_in_any_case("constants").map_or(&[][..], Node::entries);
    names.constants.extend(entries.iter().map(|entry| (entry.name.clone(), None)));
    if let Some(extra) = entries.get(limits::CONSTANTS) {
        let problem = format!("a deck may have at most {} constants", limits::CONSTANTS);
        mistakes.add(&extra.name_origin, "constants", &problem, "remove some");
        entries = &[];
    }
    let mut waiting = BTreeMap::new();
    for entry in entries {
        if check_name("constants", entry, mistakes) {
            waiting.insert(entry.name.as_str(), entry);
        }
    }
    // A depth-first walk with its own stack, since a chain may be as long as the table.
    while let Some((_, first)) = waiting.pop_first() {
        let mut chain = vec![(first, needs(first))];
        while let Some((entry, pending)) = chain.last_mut() {
            let entry = *entry;
            let key = format!("constants.{}", entry.name);
            let Some(needed) = pending.pop() else {
                let value = Checker::new(names, mistakes).number(&entry.node, &key, Bounds::Any);
                names.constants.insert(entry.name.clone(), value);
                chain.pop();
                continue;
            };
            if let Some(next) = waiting.remove(needed) {
                chain.push((next, needs(next)));
            } else if let Some(start) = chain.iter().position(|(link, _)| link.name == needed) {
                let links = chain[start..].iter().map(|(link, _)| link.name.as_str());
                let cycle: Vec<&str> = links.chain([needed]).collect();
                let problem = format!("constants form a cycle: {}", shortened(&cycle.join(" -> ")));
                let cure = "give one of them a number";
                mistakes.add(&entry.node.origin, &key, &problem, cure);
                chain.pop();
            }
        }
    }
}

fn needs(entry: &Entry) -> Vec<&str> {
    let mut names = match &entry.node.value {
        Value::Text(text) => names_in(text),
        _ => Vec::new(),
    };
    names.sort_unstable();
    names.dedup();
    names
}

pub fn check_name(table: &str, entry: &Entry, mistakes: &mut Mistakes) -> bool {
    let name = entry.name.as_str();
    let (problem, cure) = if RESERVED_NAMES.contains(&name) {
        let cure = format!("remove the {} or give it another name", table.trim_end_matches('s'));
        ("this name is built in", cure)
    } else if !is_name(name) || name.chars().count() > limits::NAME_LENGTH {
        let length = limits::NAME_LENGTH;
        let cure =
            format!("use up to {length} letters, digits and underscores, and no digit first");
        ("an expression could not use this name", cure)
    } else {
        return true;
    };
    let key = format!("{table}.{name}");
    mistakes.add(&entry.name_origin, &key, problem, &cure);
    false
}

/// Refuses a constant that `--set` added and nothing uses, which is a slip for another one.
pub fn refuse_unused_additions(root: &Node, mistakes: &mut Mistakes) {
    let entries = root.get("constants").map_or(&[][..], Node::entries);
    let mut used = BTreeSet::new();
    collect_names(root, &mut used);
    for entry in entries {
        if entry.name_origin.document > 0 && !used.contains(entry.name.as_str()) {
            let names = entries.iter().map(|other| other.name.as_str());
            let cure = match nearest(&entry.name, names.filter(|name| *name != entry.name)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "remove the setting".to_owned(),
            };
            let key = format!("constants.{}", entry.name);
            let problem = "the deck neither defines nor uses this constant";
            mistakes.add(&entry.name_origin, &key, problem, &cure);
        }
    }
}

fn collect_names<'a>(node: &'a Node, names: &mut BTreeSet<&'a str>) {
    match &node.value {
        Value::Text(text) => names.extend(names_in(text)),
        Value::List(items) => items.iter().for_each(|item| collect_names(item, names)),
        _ => (node.entries().iter()).for_each(|entry| collect_names(&entry.node, names)),
    }
}
