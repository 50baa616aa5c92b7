use std::collections::HashSet;

use crate::support::{Fault, Issue, JenkinsRig, RedmineRig, START, with_query};

const BASE: &str = RedmineRig::BASE;

fn number(uri: &str) -> u64 {
    uri.rsplit('/').next().unwrap().parse().unwrap()
}

#[tokio::test]
async fn each_page_has_one_response_info_and_the_next_link_survives_a_restart() {
    let mut rig = RedmineRig::start(250).await;
    let parameters = [
        ("where", "oslc_cm:closed=false"),
        ("select", "dcterms:title"),
        ("orderBy", "+dcterms:created"),
        ("paging", "true"),
    ];
    let mut next = Some(rig.bridge.at(&with_query(BASE, &parameters)));
    let (mut sizes, mut order) = (Vec::new(), Vec::new());
    while let Some(url) = next {
        let page = rig.bridge.graph(&url).await;
        assert_eq!(page.of_type("oslc:ResponseInfo"), [url.as_str()]);
        assert_eq!(page.one(&url, "oslc:totalCount"), "225");
        let members = page.all(&rig.bridge.at(BASE), "rdfs:member");
        sizes.push(members.len());
        order.extend(members.iter().map(|uri| (page.one(uri, "oslc:order"), page.one(uri, "dcterms:title"))));
        next = page.next_page();
        rig.bridge.restart(|| {});
    }
    assert_eq!(sizes, [100, 100, 25]);
    let open = (1..=250).filter(|id| id % 10 != 0);
    assert_eq!(
        order,
        (1..).zip(open).map(|(place, id)| (place.to_string(), format!("Issue {id}"))).collect::<Vec<_>>()
    );
}

#[tokio::test]
async fn no_member_is_lost_or_repeated_while_issues_come_and_go() {
    let cached = "credentials: { token: alice-key }, projects: [demo]";
    for (seed, keys) in [(1, RedmineRig::UNCACHED), (2, cached)] {
        for order in ["", "-dcterms:created", "+dcterms:modified", "-dcterms:modified", "+dcterms:title"] {
            let rig = RedmineRig::with(400, keys, "", "").await;
            let mut random = fastrand::Rng::with_seed(seed);
            // Many issues share a second, in an order that only the tool can see.
            let touch = |issue: Issue, random: &mut fastrand::Rng| Issue {
                updated: START + random.i64(..).rem_euclid(12_000),
                ..issue
            };
            rig.redmine.change(|issues| *issues = issues.drain(..).map(|issue| touch(issue, &mut random)).collect());
            let (mut seen, mut deleted, mut last_id) = (Vec::new(), HashSet::new(), 400);
            let mut next = Some(with_query(BASE, &[("orderBy", order), ("pageSize", "70")]));
            for round in 0.. {
                let Some(url) = next else { break };
                let page = rig.bridge.graph(&url).await;
                seen.extend(page.members().iter().map(|uri| number(uri)));
                next = page.next_page();
                rig.redmine.change(|issues| {
                    let (added, removed) = *[(1, 0), (130, 0), (0, 45), (20, 20)].get(round).unwrap_or(&(0, 0));
                    deleted.extend((0..removed).map(|_| issues.remove(random.usize(..issues.len())).id));
                    issues.extend((last_id + 1..=last_id + added).map(|id| touch(Issue::numbered(id), &mut random)));
                    last_id += added;
                });
            }
            let distinct: HashSet<_> = seen.iter().collect();
            assert_eq!(distinct.len(), seen.len(), "repeats by `{order}` with {keys}");
            let lost: Vec<_> = (1..=400).filter(|id| !distinct.contains(id) && !deleted.contains(id)).collect();
            assert_eq!(lost, [0; 0], "losses by `{order}` with {keys}");
        }
    }
}

#[tokio::test]
async fn builds_that_start_during_a_walk_do_not_disturb_it() {
    let rig = JenkinsRig::start().await;
    let add =
        |count| (0..count).for_each(|_| _ = rig.jenkins.controller().add_build("plain", JenkinsRig::RUN_TIME * 2));
    add(150);
    (0..3).for_each(|_| _ = rig.jenkins.controller().add_build("team/app", JenkinsRig::RUN_TIME * 2));
    rig.run("team:app", &[]).await;
    let before = rig.bridge.members("/oslc/ci/results", &[]).await;
    let (mut seen, mut next) = (Vec::new(), Some("/oslc/ci/results?oslc.pageSize=40".to_owned()));
    while let Some(url) = next {
        let page = rig.bridge.graph(&url).await;
        seen.extend(page.members());
        next = page.next_page();
        add(110);
    }
    assert_eq!((seen.len(), seen), (154, before));
}

#[tokio::test]
async fn above_the_cap_comes_a_redirect_to_pages_or_an_error() {
    let rig = RedmineRig::with(160, RedmineRig::UNCACHED, "query: { max_members: 120 }", "").await;
    let few = rig.bridge.graph(&with_query(BASE, &[("where", "redmine:percentDone<70")])).await;
    assert_eq!((few.members().len(), few.next_page()), (112, None));
    for condition in ["oslc_cm:closed=false", "redmine:percentDone>0"] {
        let reply = rig.bridge.get(&with_query(BASE, &[("where", condition)])).await;
        assert_eq!(reply.status, 302);
        let pages = rig.bridge.pages(reply.header("location")).await;
        assert_eq!(pages.iter().map(|page| page.members().len()).collect::<Vec<_>>(), [100, 44]);
        rig.bridge
            .get(&with_query(BASE, &[("where", condition), ("paging", "false")]))
            .await
            .assert_error(400, "limit of 120");
    }
    assert_eq!(rig.bridge.graph(&with_query(BASE, &[("pageSize", "1000")])).await.members().len(), 120);
}

#[tokio::test]
async fn a_query_that_would_read_too_much_is_refused_quickly() {
    let rig = RedmineRig::with(1000, RedmineRig::UNCACHED, "query: { max_scanned: 300 }", "").await;
    for (parameters, calls) in [
        (&[("orderBy", "+dcterms:title"), ("paging", "true")], 1),
        (&[("where", "dcterms:description=\"Body 1\""), ("paging", "false")], 1),
        (&[("where", "dcterms:description=\"Body 1\""), ("paging", "true")], 3),
    ] {
        rig.tap.take();
        let reply = rig.bridge.get(&with_query(BASE, parameters)).await;
        reply.assert_error(400, "limit of 300 records (`query.max_scanned`)");
        reply.assert_error(400, "dcterms:created");
        assert_eq!(rig.tap.count("/issues.json"), calls);
    }
    let nested = [("select", "*{*{*}}"), ("paging", "true")];
    rig.bridge.get(&with_query(BASE, &nested)).await.assert_error(400, "nests more than 300 values");
}

#[tokio::test]
async fn the_total_is_given_when_it_is_known_and_only_then() {
    let rig = RedmineRig::start(300).await;
    for (parameters, total) in [
        (&[("where", "oslc_cm:closed=true"), ("pageSize", "5")], Some("30")),
        (&[("where", "redmine:percentDone=0"), ("pageSize", "5")], None),
        (&[("where", "redmine:percentDone=0"), ("pageSize", "50")], Some("30")),
        (&[("searchTerms", "\"issue 1\""), ("pageSize", "5")], Some("111")),
        (&[("where", "acme:none=1"), ("pageSize", "5")], Some("0")),
    ] {
        let page = rig.bridge.graph(&with_query(BASE, parameters)).await;
        assert_eq!(page.all("*", "oslc:totalCount").first().map(String::as_str), total, "{parameters:?}");
    }
}

#[tokio::test]
async fn a_cursor_belongs_to_its_query() {
    let rig = RedmineRig::start(3).await;
    let next = rig.bridge.graph(&with_query(BASE, &[("pageSize", "1")])).await.next_page().unwrap();
    for url in [format!("{next}&oslc.orderBy=-dcterms:title"), next.replace("cursor=", "cursor=x")] {
        rig.bridge.get(&url).await.assert_error(400, "not from this query");
    }
}

#[tokio::test]
async fn a_tool_that_ignores_the_order_or_the_offset_cannot_falsify_an_answer() {
    let rig = RedmineRig::start(250).await;
    let ascending: Vec<_> = (1..=250).map(|id| id.to_string()).collect();
    rig.tap.inject("/issues.json", Fault::Replace("sort=created_on", "sort=unknown"));
    assert_eq!(rig.bridge.ids(BASE, &[("orderBy", "+dcterms:created"), ("pageSize", "90")]).await, ascending);
    rig.tap.inject("/issues.json", Fault::Replace("sort=id%3Adesc", "sort=id"));
    assert!(rig.bridge.ids(BASE, &[("pageSize", "90")]).await.iter().rev().eq(&ascending));
    rig.tap.inject("/issues.json", Fault::Replace("offset=", "ignored="));
    rig.bridge.get(BASE).await.assert_error(502, "same page");
}

#[tokio::test]
async fn a_page_that_additions_have_pushed_one_page_on_is_no_fault() {
    let rig = RedmineRig::with(150, "credentials: { token: alice-key }, projects: [demo]", "", "").await;
    rig.bridge.graph(&with_query(BASE, &[("pageSize", "1")])).await;
    rig.redmine.change(|issues| issues.extend((151..250).map(Issue::numbered)));
    assert_eq!(rig.bridge.members(BASE, &[]).await.len(), 150);
}

#[tokio::test]
async fn a_query_that_compares_too_much_is_refused() {
    let rig = RedmineRig::with(100, RedmineRig::UNCACHED, "query: { max_scanned: 1000 }", "").await;
    let condition = format!("*{{*{{* in [{}7]}}}}", "7,".repeat(4000));
    rig.bridge.get(&with_query(BASE, &[("where", &condition)])).await.assert_error(400, "name properties in place of");
}
