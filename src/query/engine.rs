//! Judges each candidate that a collection gives, until the answer is certain.

use super::evaluate::{SEARCHED, score};
use super::links::{Links, View};
use super::outcome::{Member, Outcome};
use super::parameters::Paging;
use super::{
    Batch, Candidate, Collection, Handling, Key, Listed, Name, Need, Part, Query, Scalar, Scan, Stop, Term, Trust,
};
use crate::access::Access;
use crate::failure::{Failure, Result};

pub async fn run(access: &Access, collection: &dyn Collection, query: &Query, can_match: bool) -> Result<Outcome> {
    for trust in [Trust::Sorting, Trust::OwnOrder, Trust::Nothing] {
        let mut scan = collection.scan(query, trust).await?;
        if !can_match {
            scan.source = Box::new(Listed::default());
        }
        match read(access, collection, scan, query).await {
            Ok(outcome) => return Ok(outcome),
            Err(Stop::Failed(failure)) => return Err(failure),
            Err(Stop::OutOfOrder) => {
                tracing::warn!(backend = access.name(), "the tool did not sort as asked; reading more of its list");
            }
        }
    }
    Err(Stop::OutOfOrder.into_failure())
}

async fn read(
    access: &Access,
    collection: &dyn Collection,
    scan: Scan,
    query: &Query,
) -> std::result::Result<Outcome, Stop> {
    let Scan { mut source, handling, is_ordered, narrowing } = scan;
    let limits = access.bridge.limits;
    let (max_members, max_scanned) = (limits.max_members.get() as usize, u64::from(limits.max_scanned.get()));
    let page_size = match query.paging {
        Paging::Pages(size) => Some(size.min(max_members)),
        Paging::Unstated | Paging::Declined => None,
    };
    let may_stop_early = is_ordered && page_size.is_some();
    // While this holds, every candidate is a member, and the source's total is the query's.
    let mut is_exact = query.search_terms.is_empty() && handling.iter().all(|how| matches!(how, Handling::Exact(_)));
    let after = query.cursor.as_ref().map(|cursor| cursor.key.clone());
    let mut outcome = Outcome::new(page_size.unwrap_or(max_members), after, handling, is_ordered);
    let mut links = Links::new(access);
    let deferred = needs(collection, query);

    loop {
        let Batch { mut candidates, read, total, is_last } = source.next().await?;
        if !deferred.is_empty() {
            // Only those that meet the other terms are worth the further reads.
            let may_be_member = links.settle(&candidates, |candidates, view| {
                let plain = || query.terms.iter().filter(|term| !needs_deferred(collection, term));
                candidates
                    .iter()
                    .map(|own| plain().all(|term| term.holds(&own.entry.resource, view)))
                    .collect::<Vec<_>>()
            });
            let mut may_be_member = may_be_member.await?.into_iter();
            is_exact &= may_be_member.clone().all(|may_be| may_be);
            candidates.retain(|_| may_be_member.next() == Some(true));
            collection.complete(candidates.iter_mut().map(|own| &mut own.entry).collect(), &deferred).await?;
        }
        let verdicts = links.settle(&candidates, |candidates, view| {
            candidates.iter().map(|candidate| judge(candidate, query, is_ordered, view)).collect::<Vec<_>>()
        });
        for (verdict, Candidate { entry, position, .. }) in verdicts.await?.into_iter().zip(candidates) {
            match verdict {
                Some((key, score)) => outcome.offer(key, Member { entry, score, position }),
                None => is_exact = false,
            }
        }
        outcome.records_read += read + std::mem::take(&mut links.read);
        outcome.total = total.filter(|_| is_exact);

        if is_last {
            return Ok(outcome.at_end());
        }
        if (may_stop_early && outcome.is_full()) || (page_size.is_none() && outcome.is_known_to_overflow()) {
            return Ok(outcome.before_end());
        }
        if outcome.records_read >= max_scanned || (!may_stop_early && total > Some(max_scanned)) {
            return Err(too_wide(max_scanned, &narrowing).into());
        }
        tokio::task::yield_now().await;
    }
}

pub fn needs_deferred(collection: &dyn Collection, term: &Term) -> bool {
    collection.defers_any(&term.name) || (collection.defers(&term.name) && term.may_hold_for_a_resource())
}

/// What must be there before a candidate is judged.
fn needs<'a>(collection: &dyn Collection, query: &'a Query) -> Vec<Need<'a>> {
    let tested = query.terms.iter().filter(|term| needs_deferred(collection, term));
    let tested = tested.map(|term| Need { name: term.name.clone(), among: term.equal_to() });
    let sorted = query.order.iter().filter_map(|key| key.path.first().cloned()).map(Name::Property);
    let searched = SEARCHED.into_iter().filter(|_| !query.search_terms.is_empty()).map(|(own, _)| Name::Property(own));
    let read = sorted.chain(searched).filter(|name| collection.defers(name) || collection.defers_any(name));
    tested.chain(read.map(|name| Need { name, among: None })).collect()
}

/// The key and score of a candidate that is a member.
fn judge<'a>(
    candidate: &'a Candidate,
    query: &Query,
    is_ordered: bool,
    view: &mut View<'a>,
) -> Option<(Key, Option<u64>)> {
    let resource = &candidate.entry.resource;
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

fn too_wide(limit: u64, narrowing: &[String]) -> Failure {
    let advice = match narrowing {
        [] => "query a smaller provider".into(),
        properties => format!("narrow it with a condition, without braces, on one of: {}", properties.join(", ")),
    };
    Failure::Invalid(format!(
        "the query would read more than the limit of {limit} records (`query.max_scanned`); {advice}"
    ))
}
