//! The home page: how to connect, how the tools are, and a consumer to try the dialogs in.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use maud::{Markup, html};
use oslc_bridge_adapter::ErrorKind;

use crate::access::Access;
use crate::auth::Visitor;
use crate::bridge::{Backend, Bridge};
use crate::cache::{Cacheable, Read};
use crate::config::Callers;
use crate::discovery::provider_title;
use crate::failure::{Failure, Result};
use crate::route::{Route, Target};
use crate::service::Service;
use crate::ui::{Badge, Frame, Icon, Page, Script, Tone, sentence};

/// One slow tool does not hold the page up for longer.
const PATIENCE: Duration = Duration::from_secs(2);
const LISTED_PROVIDERS: usize = 8;

struct Tool {
    backend: Arc<Backend>,
    health: Badge,
    detail: String,
    projects: Vec<Option<String>>,
}

/// How long a tool took to say whom it takes the bridge for.
struct Latency(Duration);

impl Cacheable for Latency {
    fn bytes(&self) -> usize {
        0
    }

    fn is_volatile(&self) -> bool {
        true
    }
}

pub async fn home(bridge: &Arc<Bridge>, visitor: &Arc<Visitor>) -> Page {
    let readable = bridge.backends.iter().filter(|backend| bridge.right_on(backend, visitor).is_some());
    let tools = join_all(readable.map(|backend| examine(bridge, backend, visitor))).await;
    let root_services = bridge.base.iri(&Route::RootServices);
    let content = html! {
        header {
            h1 { "Your build servers and trackers, as OSLC providers" }
            p { "To connect a requirements or test tool, give it this root services URL." }
            p.copy {
                code { a href=(root_services) { (root_services) } }
                button type="button" data-copy=(root_services) { "Copy" }
            }
        }
        section {
            h2 { "Tools" }
            @if tools.is_empty() { p { "You have no right to read any. The bridge's administrator can give you one." } }
            ul.tiles { @for tool in &tools { li.panel { (tile(tool)) } } }
        }
        (playground(bridge, &tools))
    };
    Page { script: Script::Playground, ..Page::new(Frame::Window, "oslc-bridge", content) }
}

async fn examine(bridge: &Arc<Bridge>, backend: &Arc<Backend>, visitor: &Arc<Visitor>) -> Tool {
    let (access, backend) = (bridge.own_access(backend), backend.clone());
    // What the bridge's own account sees is not for those who must bring theirs.
    let visitors = bridge.access_with(&backend, visitor, None).await.ok();
    let is_personal = backend.settings.callers == Callers::Passthrough;
    let is_named = visitors.is_some() || bridge.names_providers_to(&backend, visitor);
    let mut projects = backend.configured_projects().filter(|_| is_named).unwrap_or_default();
    let probe = async {
        let listed = async { Service::new(visitors?).projects().await.ok() };
        let (latency, listed) = futures_util::join!(latency(&access), listed);
        projects = listed.unwrap_or(std::mem::take(&mut projects));
        latency
    };
    let has_no_account = is_personal && access.caller.credential().is_anonymous();
    let (text, tone, detail) = match tokio::time::timeout(PATIENCE, probe).await {
        Ok(Ok(latency)) => ("Up", Tone::Good, format!("It answered in {} ms.", latency.as_millis())),
        Ok(Err(Failure::Tool { error, .. }))
            if has_no_account && matches!(error.kind, ErrorKind::Unauthenticated | ErrorKind::Forbidden) =>
        {
            ("Up", Tone::Good, "Each caller signs in with their own account.".into())
        }
        Ok(Err(Failure::Tool { error, .. })) => (
            if error.kind == ErrorKind::Unreachable { "Down" } else { "Failing" },
            Tone::Bad,
            sentence(&error.to_string()),
        ),
        Ok(Err(failure)) => ("Failing", Tone::Bad, sentence(&failure.to_string())),
        Err(_) => ("Slow", Tone::Doubtful, format!("It did not answer within {} s.", PATIENCE.as_secs())),
    };
    // A fault may name addresses and accounts.
    let detail =
        if tone == Tone::Bad && bridge.is_guarded() && visitor.identity().is_none() { String::new() } else { detail };
    Tool { backend, health: Badge { text: text.into(), tone }, detail, projects }
}

async fn latency(access: &Access) -> Result<Duration> {
    let ask = async {
        let started = Instant::now();
        access.backend.probe(&access.caller).await.map(|_| Latency(started.elapsed()))
    };
    Ok(access.cached(Read::Health, ask).await?.0)
}

fn tile(Tool { backend, health, detail, projects }: &Tool) -> Markup {
    let (site, mapping) = (&backend.site, backend.mapping());
    html! {
        div.row { h3.name { (mapping.title) } (health) }
        p.quiet { "OSLC " (mapping.domain.title()) ". " (detail) }
        ul.providers {
            @for project in projects.iter().take(LISTED_PROVIDERS) {
                li {
                    a href=(site.iri(&Target::Provider(project.clone()))) {
                        strong { (provider_title(&backend.settings.name, project)) }
                    }
                    @for kind in mapping.domain.kinds() {
                        @let list = site.iri(&Target::QueryBase(project.clone(), *kind));
                        " " a href=(list) { (kind.slug().replace('-', " ")) }
                    }
                }
            }
            @if projects.is_empty() || projects.len() > LISTED_PROVIDERS {
                li { a href=(site.iri(&Target::Catalog)) { "All providers of " (backend.settings.name) } }
            }
        }
    }
}

fn playground(bridge: &Bridge, tools: &[Tool]) -> Markup {
    let protocols = [
        ("#oslc-core-postMessage-1.0", "postMessage"),
        ("#oslc-core-windowName-1.0", "Window name"),
        ("#oslc-postMessage-1.0", "CM 1.0 postMessage"),
        ("#oslc-windowName-1.0", "CM 1.0 window name"),
    ];
    html! {
        section #playground data-home=(bridge.base.iri(&Route::Home))
            data-return=(bridge.base.iri(&Icon::Bridge.route())) {
            h2 { "Playground" }
            p {
                "This is what people see inside the other tool. Pick or create something, then look at its preview "
                "and its actions. What you do here is really done."
            }
            p #trouble .alert role="alert" hidden {}
            div.toolbar {
                label {
                    "Provider"
                    select #provider {
                        @for Tool { backend, projects, .. } in tools {
                            @for project in projects {
                                option value=(backend.site.iri(&Target::Provider(project.clone())))
                                    data-personal[backend.settings.callers == Callers::Passthrough] {
                                    (provider_title(&backend.settings.name, project))
                                }
                            }
                        }
                    }
                }
                label {
                    "Protocol"
                    select #protocol { @for (fragment, name) in protocols { option value=(fragment) { (name) } } }
                }
                label.option { input #prefill type="checkbox"; "Pre-fill a title and a link" }
            }
            p #dialogs .actions {}
            div.stage {
                div #stage .panel { p.quiet { "Choose a dialog." } }
                div {
                    h3 { "Links" }
                    ul #links .rows data-empty="What a dialog answers is listed here." {}
                    h3 { "Messages" }
                    ol #messages .log tabindex="0" aria-live="polite" aria-label="Messages" data-empty="None yet." {}
                }
            }
        }
    }
}
