//! Finds one page of members, in memory that does not grow with the collection.

use std::collections::BTreeMap;

use super::evaluate::score;
use super::links::{Links, View};
use super::parameters::Paging;
use super::{Batch, Candidate, Collection, Handling, Key, Part, Query, Scalar, Scan, Stop, Trust};
use crate::bridge::Access;
use crate::failure::{Failure, Result};
use crate::rdf::Resource;

pub struct Member {
    pub resource: Resource,
    pub score: Option<u64>,
    pub offset: u64,
}

#[derive(Default)]
pub struct Outcome {
    /// The first members after the cursor.
    pub members: BTreeMap<Key, Member>,
    pub has_more: bool,
    pub total: Option<u64>,
    pub read: u64,
    pub handling: Vec<Handling>,
    pub was_streamed: bool,
}

pub async fn run(access: &Access, collection: &dyn Collection, query: &Query, can_match: bool) -> Result<Outcome> {
    for trust in [Trust::Sorting, Trust::OwnOrder, Trust::Nothing] {
        let scan = collection.scan(query, trust).await?;
        if !can_match {
            return Ok(Outcome { total: Some(0), handling: scan.handling, ..Outcome::default() });
        }
        match gather(access, scan, query).await {
            Ok(outcome) => return Ok(outcome),
            Err(Stop::Failed(failure)) => return Err(failure),
            Err(Stop::OutOfOrder) => tracing::warn!(
                backend = access.name(),
                "the tool's list is not in the order that was asked for; reading more of it"
            ),
        }
    }
    Err(Failure::Internal("a list was out of order although no order was relied on".into()))
}

async fn gather(access: &Access, mut scan: Scan, query: &Query) -> std::result::Result<Outcome, Stop> {
    let limits = access.bridge.limits;
    let (max_members, max_scanned) = (limits.max_members.get() as usize, u64::from(limits.max_scanned.get()));
    let (wanted, is_paged) = match query.paging {
        Paging::Pages(size) => (size.min(max_members), true),
        Paging::Unstated | Paging::Declined => (max_members, false),
    };
    let after = query.cursor.as_ref().map(|cursor| &cursor.key);
    // While this holds, every candidate is a member, and the source's total is the query's.
    let mut is_exact =
        query.search_terms.is_empty() && scan.handling.iter().all(|how| matches!(how, Handling::Exact(_)));
    let mut outcome = Outcome { handling: scan.handling.clone(), was_streamed: scan.is_ordered, ..Outcome::default() };
    let (mut links, mut matched) = (Links::new(access), 0);

    loop {
        let Batch { candidates, read, total, is_last } = scan.source.next().await?;
        let is_ordered = scan.is_ordered;
        let verdicts = links.settle(&candidates, |candidates, view| {
            candidates.iter().map(|candidate| judge(candidate, query, is_ordered, view)).collect::<Vec<_>>()
        });
        for (verdict, Candidate { resource, offset, .. }) in verdicts.await?.into_iter().zip(candidates) {
            is_exact &= verdict.is_some();
            let Some((key, score)) = verdict else { continue };
            matched += 1;
            if after.is_none_or(|after| key > *after) {
                outcome.members.insert(key, Member { resource, score, offset: if is_ordered { offset } else { 0 } });
            }
            if outcome.members.len() > wanted {
                outcome.members.pop_last();
                outcome.has_more = true;
            }
        }
        outcome.read += read.max(1) + std::mem::take(&mut links.read);
        outcome.total = total.filter(|_| is_exact);

        if is_last {
            let has_seen_all = !is_ordered || after.is_none();
            outcome.total = has_seen_all.then_some(matched).or(outcome.total);
            return Ok(outcome);
        }
        let is_full = match is_paged {
            true => is_ordered && outcome.members.len() == wanted,
            false => outcome.has_more || outcome.total > Some(wanted as u64),
        };
        if is_full {
            outcome.has_more = true;
            return Ok(outcome);
        }
        let must_read_all = !is_ordered || !is_paged;
        if outcome.read >= max_scanned || (must_read_all && total > Some(max_scanned)) {
            return Err(too_wide(max_scanned, &scan).into());
        }
        tokio::task::yield_now().await;
    }
}

/// The key and score of a candidate that is a member.
fn judge<'a>(
    candidate: &'a Candidate,
    query: &Query,
    is_ordered: bool,
    view: &mut View<'a>,
) -> Option<(Key, Option<u64>)> {
    let resource = &candidate.resource;
    let score = (!query.search_terms.is_empty()).then(|| score(resource, &query.search_terms));
    if score == Some(0) || !query.terms.iter().all(|term| term.holds(resource, view)) {
        return None;
    }
    let mut key = Key::new();
    if !is_ordered {
        key.extend(score.map(|score| Part::down(Scalar::Number(score.into()))));
        key.extend(query.order.iter().map(|sort| sort.part(resource, view)));
    }
    key.extend_from_slice(&candidate.key);
    Some((key, score))
}

fn too_wide(limit: u64, scan: &Scan) -> Failure {
    let advice = match scan.narrowing.join(", ") {
        none if none.is_empty() => "query a smaller provider".into(),
        properties => format!("narrow it with oslc.where on one of: {properties}"),
    };
    Failure::Invalid(format!(
        "the query would read more than the limit of {limit} records (`query.max_scanned`); {advice}"
    ))
}
