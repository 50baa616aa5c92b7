//! Walks a tool's list, while the list changes and its pages come from caches of different ages.
//!
//! By offset, each page is asked for so that it starts with a record that is already known. If it
//! does not, records have slipped past, and the walk steps back. A token keeps its place by itself.

use std::sync::Arc;

use oslc_bridge_adapter::{Error, Page, PagedBy, Position};

use super::ties::{Ties, ToolOrder};
use super::{Candidate, Cursor, Entry, Key, Stop};
use crate::access::Access;

const FIRST_STEP_BACK: u64 = 32;

pub struct Walk<E = Entry> {
    ties: Ties<E>,
    offset: u64,
    token: Option<Arc<str>>,
    /// False after a page that was too short to overlap with.
    must_overlap: bool,
    step_back: u64,
    previous: Option<PageStart>,
    is_done: bool,
}

struct PageStart {
    offset: u64,
    key: Key,
    is_repeat: bool,
}

impl<E> Walk<E> {
    pub fn new(order: ToolOrder, after: Option<&Cursor>) -> Self {
        Self {
            ties: Ties::new(order, after.map(|cursor| cursor.key.clone())),
            offset: after.map_or(0, |cursor| cursor.position.offset()),
            token: after.and_then(|cursor| match &cursor.position {
                Position::Token(token) => Some(token.clone()),
                Position::Offset(_) => None,
            }),
            must_overlap: true,
            step_back: FIRST_STEP_BACK,
            previous: None,
            is_done: false,
        }
    }

    /// Of the page to read next.
    pub fn position(&self) -> Position {
        self.token.clone().map_or(at(self.offset), Position::Token)
    }

    /// For a token that the tool no longer takes. False if there was none.
    pub fn start_over(&mut self) -> bool {
        self.token.take().is_some()
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// Takes the page at [`Self::position`], and gives the records whose place is now certain.
    /// A record that `describe` gives nothing for has no place in this order.
    pub fn take<T>(
        &mut self,
        page: &Page<T>,
        access: &Access,
        describe: impl Fn(&T) -> Option<(Key, E)>,
    ) -> Result<Vec<Candidate<E>>, Stop> {
        let slots = (self.offset..).zip(&page.slots);
        let records: Vec<_> = slots.filter_map(|(offset, slot)| Some((offset, describe(slot.as_ref()?)?))).collect();
        if !records.iter().is_sorted_by_key(|(_, (key, _))| self.ties.group_of(key)) {
            return Err(Stop::OutOfOrder);
        }
        let first = records.first().map(|(_, (key, _))| key);
        if first.is_some_and(|first| self.is_position_ignored(first, page.is_last)) {
            return Err(same_page(access));
        }
        let page_start = match &page.paged_by {
            PagedBy::Token { next } if next.is_some() && *next == self.token => return Err(same_page(access)),
            PagedBy::Token { next } => {
                (self.is_done, self.offset) = (page.is_last, self.offset + page.slots.len() as u64);
                Some(std::mem::replace(&mut self.token, next.clone()).map(Position::Token).unwrap_or_default())
            }
            PagedBy::Offset => {
                let follows_on = first.map_or(!page.slots.is_empty(), |first| self.ties.has_reached(first));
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
                self.is_done = page.is_last || page.slots.is_empty();
                None
            }
        };
        let mut certain = Vec::new();
        for (offset, (key, entry)) in records {
            self.ties.push(page_start.clone().unwrap_or(at(offset)), key, entry, &mut certain);
        }
        if self.is_done {
            self.ties.flush(&mut certain);
        }
        Ok(certain)
    }

    /// A page also comes again if just one page's worth of records was added before it. But then it
    /// does not come a third time, and is not the last.
    fn is_position_ignored(&mut self, first: &Key, is_last: bool) -> bool {
        let repeated = self.previous.take().filter(|previous| previous.offset < self.offset && previous.key == *first);
        self.previous = Some(PageStart { offset: self.offset, key: first.clone(), is_repeat: repeated.is_some() });
        repeated.is_some_and(|previous| previous.is_repeat || is_last)
    }
}

fn at(offset: u64) -> Position {
    Position::Offset(offset.try_into().unwrap_or(u32::MAX))
}

fn same_page(access: &Access) -> Stop {
    access
        .failure(Error::nonsense(
            "the tool gives the same page for every offset or token; check the mapping's `paging`",
        ))
        .into()
}
