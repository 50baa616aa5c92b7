//! Every path that the bridge serves, and the way from a path to its meaning and back.

mod base;
mod change;
mod door;
mod run;
mod segment;
mod view;

pub use base::{Base, Site};
pub use change::{Part, ProjectPart};
pub use door::Door;
pub use run::{PlanPart, RunPart};
pub use view::{Dialog, Purpose, Size, View};

use crate::kind::{Domain, Kind, Subdomain};
use segment::{escape, unescape, with_segments};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    Home,
    Health,
    Ready,
    Metrics,
    Icon(String),
    Asset {
        version: String,
        name: String,
    },
    RootServices,
    WellKnownRootServices,
    WellKnownCatalog,
    Publisher,
    Door(Door),
    /// Of the backend with this name.
    Webhook(String),
    Catalog(Option<Domain>),
    Backend(String, Target),
}

/// Something of one backend. A project of `None` is a whole build server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Catalog,
    Provider(Option<String>),
    QueryBase(Option<String>, Kind),
    SubdomainQueryBase(Option<String>, Subdomain, Kind),
    Shape(Kind, ShapeUse),
    /// A native value that the mapping's table does not list.
    Value {
        property: String,
        native: String,
    },
    Member(Member),
    /// Of the change request with this id.
    Part(String, Part),
    /// Of the tracker's project with this key.
    ProjectPart(String, ProjectPart),
    /// Of the plan with this id.
    PlanPart(String, PlanPart),
    RunPart(RunName, RunPart),
    /// Takes requests that are not to run yet.
    Templates,
    Template(String),
    Environment(String),
    /// The descriptor.
    Dialog(Dialog),
    DialogPage(Dialog),
    /// Of a target that [has views](Target::has_views).
    View(View, Box<Target>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Member {
    ChangeRequest(String),
    Plan(String),
    Request(RunName),
    Result(RunName),
}

/// Names a request together with its result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunName {
    /// One that was posted to the bridge, by its id.
    Requested(String),
    Native {
        plan: String,
        run: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShapeUse {
    Instance,
    Creation,
    QueryResult,
}

impl Route {
    pub fn parse(path: &str) -> Option<Self> {
        with_segments(path, Self::from_segments)
    }

    fn from_segments(segments: &[&str]) -> Option<Self> {
        Some(match *segments {
            [] => Self::Home,
            ["healthz"] => Self::Health,
            ["readyz"] => Self::Ready,
            ["metrics"] => Self::Metrics,
            ["icons", file] => Self::Icon(file.strip_suffix(".svg")?.into()),
            ["assets", version, name] => Self::Asset { version: version.into(), name: name.into() },
            ["rootservices"] => Self::RootServices,
            [".well-known", "oslc", "rootservices.xml"] => Self::WellKnownRootServices,
            [".well-known", "oslc", "sp-catalog"] => Self::WellKnownCatalog,
            ["publisher"] => Self::Publisher,
            ["webhooks", backend] => Self::Webhook(backend.into()),
            ["catalog"] => Self::Catalog(None),
            ["catalog", domain] => Self::Catalog(Some(Domain::ALL.into_iter().find(|d| d.slug() == domain)?)),
            ["oslc", backend, ref rest @ ..] => Self::Backend(backend.into(), Target::parse(rest)?),
            _ => Self::Door(Door::parse(segments)?),
        })
    }

    fn path(&self) -> String {
        match self {
            Self::Home => "/".into(),
            Self::Health => "/healthz".into(),
            Self::Ready => "/readyz".into(),
            Self::Metrics => "/metrics".into(),
            Self::Icon(name) => format!("/icons/{name}.svg"),
            Self::Asset { version, name } => format!("/assets/{version}/{name}"),
            Self::RootServices => "/rootservices".into(),
            Self::WellKnownRootServices => "/.well-known/oslc/rootservices.xml".into(),
            Self::WellKnownCatalog => "/.well-known/oslc/sp-catalog".into(),
            Self::Publisher => "/publisher".into(),
            Self::Door(door) => format!("/{}", door.path()),
            Self::Webhook(backend) => format!("/webhooks/{backend}"),
            Self::Catalog(None) => "/catalog".into(),
            Self::Catalog(Some(domain)) => format!("/catalog/{}", domain.slug()),
            Self::Backend(backend, target) => format!("/oslc/{backend}{}", target.path()),
        }
    }
}

impl Target {
    /// The project, sub-domain and kind, if this is a query base.
    pub fn as_query_base(&self) -> Option<(&Option<String>, Option<Subdomain>, Kind)> {
        match self {
            Self::QueryBase(project, kind) => Some((project, None, *kind)),
            Self::SubdomainQueryBase(project, subdomain, kind) => Some((project, Some(*subdomain), *kind)),
            _ => None,
        }
    }

    /// Whether it has a Compact and previews.
    pub fn has_views(&self) -> bool {
        matches!(self, Self::Member(_) | Self::Template(_))
    }

    pub fn view(&self, view: View) -> Self {
        Self::View(view, self.clone().into())
    }

    pub fn is_selection(&self) -> bool {
        matches!(self, Self::Dialog(own) | Self::DialogPage(own) if matches!(own.purpose, Purpose::Select(_)))
    }

    pub fn is_dialog_page(&self) -> bool {
        matches!(self, Self::DialogPage(_) | Self::PlanPart(_, PlanPart::Deferred)) || self.is_action_dialog()
    }

    pub fn is_action_dialog(&self) -> bool {
        matches!(
            self,
            Self::Part(_, Part::ActionDialog(_))
                | Self::PlanPart(_, PlanPart::RunDialog)
                | Self::RunPart(_, RunPart::ActionDialog(_))
        )
    }

    fn parse(segments: &[&str]) -> Option<Self> {
        match *segments {
            ["views", view, ref rest @ ..] => {
                Some(Self::parse_plain(rest).filter(Self::has_views)?.view(View::parse(view)?))
            }
            _ => Self::parse_dialog(segments).or_else(|| Self::parse_plain(segments)),
        }
    }

    fn parse_dialog(segments: &[&str]) -> Option<Self> {
        let (project, rest) = match *segments {
            ["projects", project, ref rest @ ..] => (Some(unescape(project)?), rest),
            _ => (None, segments),
        };
        let (subdomain, rest) = match *rest {
            ["subdomains", slug, ref rest @ ..] => {
                (Some(Subdomain::ALL.into_iter().find(|own| own.slug() == slug)?), rest)
            }
            _ => (None, rest),
        };
        let dialog = |slug| Some(Dialog { project, subdomain, purpose: Purpose::parse(slug)? });
        match *rest {
            ["dialogs", slug] => dialog(slug).map(Self::Dialog),
            ["dialogs", slug, "page"] => dialog(slug).map(Self::DialogPage),
            _ => None,
        }
    }

    fn parse_plain(segments: &[&str]) -> Option<Self> {
        let kind = |slug: &str| Kind::ALL.into_iter().find(|kind| kind.slug() == slug);
        let subdomain = |slug: &str| Subdomain::ALL.into_iter().find(|subdomain| subdomain.slug() == slug);
        if let ["results", rest @ ..] = segments
            && let Some((name, part)) = RunPart::split(rest)
        {
            return Some(Self::RunPart(RunName::parse(name)?, part));
        }
        Some(match *segments {
            [] => Self::Provider(None),
            ["catalog"] => Self::Catalog,
            ["projects", project] => Self::Provider(Some(unescape(project)?)),
            ["projects", project, slug] => Self::QueryBase(Some(unescape(project)?), kind(slug)?),
            ["projects", project, "subdomains", own, slug] => {
                Self::SubdomainQueryBase(Some(unescape(project)?), subdomain(own)?, kind(slug)?)
            }
            ["subdomains", own, slug] => Self::SubdomainQueryBase(None, subdomain(own)?, kind(slug)?),
            ["plans", id, ref rest @ ..] if !rest.is_empty() => Self::PlanPart(unescape(id)?, PlanPart::parse(rest)?),
            ["templates"] => Self::Templates,
            ["templates", id] => Self::Template(unescape(id)?),
            ["environments", name] => Self::Environment(unescape(name)?),
            ["projects", project, ref rest @ ..] => Self::ProjectPart(unescape(project)?, ProjectPart::parse(rest)?),
            ["change-requests", id, ref rest @ ..] if !rest.is_empty() => Self::Part(unescape(id)?, Part::parse(rest)?),
            ["shapes", slug] => Self::Shape(kind(slug)?, ShapeUse::Instance),
            ["shapes", slug, "creation"] => Self::Shape(kind(slug)?, ShapeUse::Creation),
            ["shapes", slug, "query"] => Self::Shape(kind(slug)?, ShapeUse::QueryResult),
            ["values", prefix, local, native] => {
                Self::Value { property: format!("{prefix}:{local}"), native: unescape(native)? }
            }
            [slug] => Self::QueryBase(None, kind(slug)?),
            [slug, ref name @ ..] => Self::Member(match (kind(slug)?, name) {
                (Kind::ChangeRequest, [id]) => Member::ChangeRequest(unescape(id)?),
                (Kind::Plan, [id]) => Member::Plan(unescape(id)?),
                (Kind::Request, name) => Member::Request(RunName::parse(name)?),
                (Kind::Result, name) => Member::Result(RunName::parse(name)?),
                _ => return None,
            }),
        })
    }

    fn path(&self) -> String {
        let provider = |project: &Option<String>| match project {
            Some(project) => format!("/projects/{}", escape(project)),
            None => String::new(),
        };
        match self {
            Self::Catalog => "/catalog".into(),
            Self::Provider(project) => provider(project),
            Self::QueryBase(project, kind) => format!("{}/{}", provider(project), kind.slug()),
            Self::SubdomainQueryBase(project, subdomain, kind) => {
                format!("{}/subdomains/{}/{}", provider(project), subdomain.slug(), kind.slug())
            }
            Self::Shape(kind, ShapeUse::Instance) => format!("/shapes/{}", kind.slug()),
            Self::Shape(kind, ShapeUse::Creation) => format!("/shapes/{}/creation", kind.slug()),
            Self::Shape(kind, ShapeUse::QueryResult) => format!("/shapes/{}/query", kind.slug()),
            Self::Value { property, native } => {
                format!("/values/{}/{}", property.replace(':', "/"), escape(native))
            }
            Self::Part(id, part) => format!("/change-requests/{}/{}", escape(id), part.path()),
            Self::ProjectPart(project, part) => format!("/projects/{}/{}", escape(project), part.path()),
            Self::PlanPart(id, part) => format!("/plans/{}/{}", escape(id), part.path()),
            Self::RunPart(name, part) => format!("/results/{}/{}", name.path(), part.path()),
            Self::Templates => "/templates".into(),
            Self::Template(id) => format!("/templates/{}", escape(id)),
            Self::Environment(name) => format!("/environments/{}", escape(name)),
            Self::Dialog(Dialog { project, subdomain, purpose }) => {
                let subdomain = subdomain.map(|own| format!("/subdomains/{}", own.slug())).unwrap_or_default();
                format!("{}{subdomain}/dialogs/{}", provider(project), purpose.slug())
            }
            Self::DialogPage(dialog) => format!("{}/page", Self::Dialog(dialog.clone()).path()),
            Self::View(view, target) => format!("/views/{}{}", view.slug(), target.path()),
            Self::Member(member) => {
                let name = match member {
                    Member::ChangeRequest(id) | Member::Plan(id) => escape(id),
                    Member::Request(name) | Member::Result(name) => name.path(),
                };
                format!("/{}/{name}", member.kind().slug())
            }
        }
    }
}

impl Member {
    pub fn kind(&self) -> Kind {
        match self {
            Self::ChangeRequest(_) => Kind::ChangeRequest,
            Self::Plan(_) => Kind::Plan,
            Self::Request(_) => Kind::Request,
            Self::Result(_) => Kind::Result,
        }
    }
}

impl RunName {
    /// Its `dcterms:identifier`.
    pub fn identifier(&self) -> String {
        match self {
            Self::Requested(id) => id.clone(),
            Self::Native { plan, run } => format!("{plan}/{run}"),
        }
    }

    pub fn from_identifier(identifier: &str) -> Self {
        match identifier.rsplit_once('/') {
            Some((plan, run)) => Self::Native { plan: plan.into(), run: run.into() },
            None => Self::Requested(identifier.into()),
        }
    }

    fn parse(segments: &[&str]) -> Option<Self> {
        match segments {
            [id] => Some(Self::Requested(unescape(id)?)),
            [plan, run] => Some(Self::Native { plan: unescape(plan)?, run: unescape(run)? }),
            _ => None,
        }
    }

    fn path(&self) -> String {
        match self {
            Self::Requested(id) => escape(id),
            Self::Native { plan, run } => format!("{}/{}", escape(plan), escape(run)),
        }
    }
}
