//! Walks a list that the tool pages by offset, while the list changes and its pages come from
//! caches of different ages.
//!
//! Each page is asked for so that it starts with a record that is already known. If it does not,
//! records have slipped past, and the walk steps back.

use std::collections::BTreeMap;

use oslc_bridge_adapter::{Error, Page};

use super::cursor::Cursor;
use super::{Candidate, Key, Part, Stop};
use crate::bridge::Access;
use crate::rdf::Resource;

const FIRST_STEP_BACK: u64 = 32;

pub struct Walk {
    /// The tool orders records by this many parts of their keys. Those that tie form a group, which
    /// is gathered and then put in order here: a tool may sort by more precise times than it shows.
    ordered_parts: usize,
    offset: u64,
    must_overlap: bool,
    step_back: u64,
    /// The key of the last record that was given out.
    floor: Option<Key>,
    group: BTreeMap<Key, Option<Resource>>,
    /// The offset of the record before the group.
    group_offset: u64,
    previous_start: Option<(u64, Key)>,
    pub is_done: bool,
}

impl Walk {
    pub fn new(ordered_parts: usize, after: Option<&Cursor>) -> Self {
        Self {
            ordered_parts,
            offset: after.map_or(0, |cursor| cursor.offset.into()),
            must_overlap: true,
            step_back: FIRST_STEP_BACK,
            floor: after.map(|cursor| cursor.key.clone()),
            group: BTreeMap::new(),
            group_offset: 0,
            previous_start: None,
            is_done: false,
        }
    }

    /// Of the page to read next.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Takes the page at [`Self::offset`], and gives the records whose place is now certain.
    /// A record that `describe` gives no resource for only marks the way.
    pub fn take<T>(
        &mut self,
        page: &Page<T>,
        access: &Access,
        describe: impl Fn(&T) -> (Key, Option<Resource>),
    ) -> Result<Vec<Candidate>, Stop> {
        let slots = (self.offset..).zip(&page.slots);
        let records: Vec<_> = slots.filter_map(|(offset, slot)| Some((offset, describe(slot.as_ref()?)))).collect();
        if !records.is_sorted_by_key(|(_, (key, _))| self.group_of(key).to_vec()) {
            return Err(Stop::OutOfOrder);
        }
        let first = records.first().map(|(_, (key, _))| key.clone());
        let previous = std::mem::replace(&mut self.previous_start, first.clone().map(|key| (self.offset, key)));
        if previous.is_some_and(|(offset, key)| offset < self.offset && Some(&key) == first.as_ref()) {
            return Err(access.failure(Error::nonsense("the tool gave the same page for another offset")).into());
        }
        let follows_on = first.as_ref().map_or(!page.slots.is_empty(), |key| self.is_known(key));
        if self.must_overlap && self.offset > 0 && !follows_on {
            self.offset = self.offset.saturating_sub(self.step_back);
            self.step_back = self.step_back.saturating_mul(2);
            return Ok(Vec::new());
        }

        self.must_overlap = records.len() > 1;
        self.offset = match records.last() {
            Some((last, _)) if self.must_overlap => *last,
            _ => self.offset + page.slots.len() as u64,
        };
        let mut certain = Vec::new();
        for (offset, (key, resource)) in records {
            self.gather(offset, key, resource, &mut certain);
        }
        self.is_done = page.is_last || page.slots.is_empty();
        if self.is_done {
            self.flush(&mut certain);
        }
        Ok(certain)
    }

    fn gather(&mut self, offset: u64, key: Key, resource: Option<Resource>, certain: &mut Vec<Candidate>) {
        let group = self.group_of(&key);
        if self.frontier().is_some_and(|frontier| group < frontier) {
            return;
        }
        if self.frontier().is_some_and(|frontier| group > frontier) {
            self.flush(certain);
        }
        let is_alone = group.len() == key.len();
        if self.group.is_empty() {
            self.group_offset = if is_alone { offset } else { offset.saturating_sub(1) };
        }
        self.group.insert(key, resource);
        if is_alone {
            self.flush(certain);
        }
    }

    fn flush(&mut self, certain: &mut Vec<Candidate>) {
        for (key, resource) in std::mem::take(&mut self.group) {
            if self.floor.as_ref().is_none_or(|floor| key > *floor) {
                self.floor = Some(key.clone());
                certain.extend(resource.map(|resource| Candidate { key, offset: self.group_offset, resource }));
            }
        }
    }

    /// Whether all records before this one have been seen.
    fn is_known(&self, key: &Key) -> bool {
        let group = self.group_of(key);
        self.frontier().is_some_and(|frontier| {
            group < frontier || (group == frontier && (group.len() == key.len() || self.group.contains_key(key)))
        })
    }

    /// The group that the walk has reached.
    fn frontier(&self) -> Option<&[Part]> {
        self.group.keys().next().or(self.floor.as_ref()).map(|key| self.group_of(key))
    }

    fn group_of<'a>(&self, key: &'a Key) -> &'a [Part] {
        &key[..self.ordered_parts.min(key.len())]
    }
}
