//! Works out the deck's constants, each of which may use the others.

use std::collections::{BTreeMap, BTreeSet};

use super::error::Mistakes;
use super::keys::Bounds;
use super::lexer::{is_name, names_in};
use super::limits;
use super::parser::{Constants, RESERVED_NAMES};
use super::tree::{Entry, Node, Value};
use super::values::Checker;
use super::wording::{nearest, shortened};

pub fn evaluate(root: &Node, mistakes: &mut Mistakes) -> Constants {
    let mut tables = root.entries().iter();
    let table = tables.find(|entry| entry.name.eq_ignore_ascii_case("constants"));
    let mut entries = table.map_or(&[][..], |table| table.node.entries());
    let mut values: Constants = entries.iter().map(|e| (e.name.clone(), None)).collect();
    if let Some(extra) = entries.get(limits::CONSTANTS) {
        let problem = format!("a deck may have at most {} constants", limits::CONSTANTS);
        mistakes.add(&extra.name_origin, "constants", &problem, "remove some");
        entries = &[];
    }
    let mut waiting = BTreeMap::new();
    for entry in entries {
        if check_name(entry, mistakes) {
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
                let value = Checker::new(&values, mistakes).number(&entry.node, &key, Bounds::Any);
                values.insert(entry.name.clone(), value);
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
    values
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

fn check_name(entry: &Entry, mistakes: &mut Mistakes) -> bool {
    let name = entry.name.as_str();
    let (problem, cure) = if RESERVED_NAMES.contains(&name) {
        let cure = "remove the constant or give it another name";
        ("this name is built in", cure.to_owned())
    } else if !is_name(name) || name.chars().count() > limits::NAME_LENGTH {
        let length = limits::NAME_LENGTH;
        let cure =
            format!("use up to {length} letters, digits and underscores, and no digit first");
        ("an expression could not use this name", cure)
    } else {
        return true;
    };
    let key = format!("constants.{name}");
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
