//! The `tree` parameter: `a,b[c,d]{0,10}`.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::{Map, Value};

#[derive(Default)]
pub(super) struct Tree {
    fields: BTreeMap<String, Tree>,
    range: Option<Range<usize>>,
}

impl Tree {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (tree, rest) = parse_fields(text)?;
        rest.is_empty().then_some(tree)
    }

    pub(super) fn field(&self, name: &str) -> Option<&Self> {
        self.fields.get(name)
    }

    pub(super) fn slice<T>(&self, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        let range = self.range.clone().unwrap_or(0..usize::MAX);
        items.take(range.end).skip(range.start)
    }

    /// Keeps the selected fields, and `_class`. Unknown names select nothing.
    pub(super) fn prune(&self, value: &Value) -> Value {
        match value {
            Value::Array(items) => self.slice(items.iter()).map(|item| self.prune(item)).collect(),
            Value::Object(members) => {
                let kept = members.iter().filter_map(|(name, value)| match name.as_str() {
                    "_class" => Some((name.clone(), value.clone())),
                    _ => Some((name.clone(), self.field(name)?.prune(value))),
                });
                kept.collect::<Map<_, _>>().into()
            }
            scalar => scalar.clone(),
        }
    }
}

fn parse_fields(mut rest: &str) -> Option<(Tree, &str)> {
    let mut tree = Tree::default();
    loop {
        let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
        let (name, after) = rest.split_at(end);
        let mut field = Tree::default();
        rest = after;
        if let Some(inner) = rest.strip_prefix('[') {
            (field, rest) = parse_fields(inner)?;
            rest = rest.strip_prefix(']')?;
        }
        if let Some(inner) = rest.strip_prefix('{') {
            let (range, after) = inner.split_once('}')?;
            (field.range, rest) = (Some(parse_range(range)?), after);
        }
        tree.fields.insert(Some(name).filter(|name| !name.is_empty())?.into(), field);
        match rest.strip_prefix(',') {
            Some(more) => rest = more,
            None => return Some((tree, rest)),
        }
    }
}

fn parse_range(text: &str) -> Option<Range<usize>> {
    let bound = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    match text.split_once(',') {
        Some((start, end)) => Some(bound(start, 0)?..bound(end, usize::MAX)?),
        None => text.parse().ok().map(|only: usize| only..only.saturating_add(1)),
    }
}
