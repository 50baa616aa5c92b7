//! Every path that the bridge serves, and the way from a path to its meaning and back.

use std::fmt::Write;

use percent_encoding::percent_decode_str;
use url::Url;

use crate::kind::{Domain, Kind};
use crate::rdf::Iri;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    Home,
    Health,
    Ready,
    Icon,
    RootServices,
    WellKnownRootServices,
    WellKnownCatalog,
    Publisher,
    Catalog(Option<Domain>),
    Backend(String, Target),
}

/// Something of one backend. A project of `None` is a whole build server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Catalog,
    Provider(Option<String>),
    QueryBase(Option<String>, Kind),
    Shape(Kind, ShapeUse),
    /// A native value that the mapping's table does not list.
    Value {
        property: String,
        native: String,
    },
    Member(Member),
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
        let path = path.strip_suffix('/').unwrap_or(path);
        let decode = |segment| percent_decode_str(segment).decode_utf8().ok();
        let segments = path.split('/').skip(1).map(decode).collect::<Option<Vec<_>>>()?;
        let segments: Vec<&str> = segments.iter().map(|segment| &**segment).collect();
        Some(match segments[..] {
            [] => Self::Home,
            ["healthz"] => Self::Health,
            ["readyz"] => Self::Ready,
            ["icon.svg"] => Self::Icon,
            ["rootservices"] => Self::RootServices,
            [".well-known", "oslc", "rootservices.xml"] => Self::WellKnownRootServices,
            [".well-known", "oslc", "sp-catalog"] => Self::WellKnownCatalog,
            ["publisher"] => Self::Publisher,
            ["catalog"] => Self::Catalog(None),
            ["catalog", domain] => Self::Catalog(Some(Domain::ALL.into_iter().find(|d| d.slug() == domain)?)),
            ["oslc", backend, ref rest @ ..] => Self::Backend(backend.into(), Target::parse(rest)?),
            _ => return None,
        })
    }

    fn path(&self) -> String {
        match self {
            Self::Home => "/".into(),
            Self::Health => "/healthz".into(),
            Self::Ready => "/readyz".into(),
            Self::Icon => "/icon.svg".into(),
            Self::RootServices => "/rootservices".into(),
            Self::WellKnownRootServices => "/.well-known/oslc/rootservices.xml".into(),
            Self::WellKnownCatalog => "/.well-known/oslc/sp-catalog".into(),
            Self::Publisher => "/publisher".into(),
            Self::Catalog(None) => "/catalog".into(),
            Self::Catalog(Some(domain)) => format!("/catalog/{}", domain.slug()),
            Self::Backend(backend, target) => format!("/oslc/{backend}{}", target.path()),
        }
    }
}

impl Target {
    fn parse(segments: &[&str]) -> Option<Self> {
        let kind = |slug: &str| Kind::ALL.into_iter().find(|kind| kind.slug() == slug);
        Some(match *segments {
            [] => Self::Provider(None),
            ["catalog"] => Self::Catalog,
            ["projects", project] => Self::Provider(Some(unescape(project)?)),
            ["projects", project, slug] => Self::QueryBase(Some(unescape(project)?), kind(slug)?),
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
            Self::Shape(kind, ShapeUse::Instance) => format!("/shapes/{}", kind.slug()),
            Self::Shape(kind, ShapeUse::Creation) => format!("/shapes/{}/creation", kind.slug()),
            Self::Shape(kind, ShapeUse::QueryResult) => format!("/shapes/{}/query", kind.slug()),
            Self::Value { property, native } => {
                format!("/values/{}/{}", property.replace(':', "/"), escape(native))
            }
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

/// The public URL, which starts every URI.
#[derive(Clone, Debug)]
pub struct Base {
    origin: String,
    /// Empty, or a path without its last slash.
    prefix: String,
}

impl Base {
    pub fn new(url: &Url) -> Self {
        Self { origin: url.origin().ascii_serialization(), prefix: url.path().trim_end_matches('/').into() }
    }

    pub fn iri(&self, route: &Route) -> Iri {
        Iri::unchecked(&format!("{}{}{}", self.origin, self.prefix, route.path()))
    }

    /// What one of the bridge's own URIs names.
    pub fn route_of(&self, iri: &str) -> Option<Route> {
        let path = iri.strip_prefix(&self.origin)?.strip_prefix(&self.prefix)?;
        Route::parse(Some(path).filter(|path| path.starts_with('/'))?)
    }

    /// A proxy may pass the public URL's path on, or strip it.
    pub fn route_of_request(&self, path: &str) -> Option<Route> {
        let stripped = path.strip_prefix(&self.prefix).filter(|rest| rest.is_empty() || rest.starts_with('/'));
        stripped.and_then(Route::parse).or_else(|| Route::parse(path))
    }
}

/// The addresses of one backend.
#[derive(Clone, Debug)]
pub struct Site {
    root: Iri,
    /// Where people open the tool. Relative links in mappings start here.
    pub tool: Url,
}

impl Site {
    pub fn new(base: &Base, backend: &str, tool: Url) -> Self {
        Self { root: base.iri(&Route::Backend(backend.into(), Target::Provider(None))), tool }
    }

    pub fn iri(&self, target: &Target) -> Iri {
        Iri::unchecked(&format!("{}{}", self.root, target.path()))
    }

    pub fn member(&self, member: Member) -> Iri {
        self.iri(&Target::Member(member))
    }

    /// What a URI names, if it is this backend's.
    pub fn target_of(&self, iri: &str) -> Option<Target> {
        let path = iri.strip_prefix(self.root.as_str()).filter(|path| path.starts_with('/'))?;
        match Route::parse(&format!("/oslc/-{path}"))? {
            Route::Backend(_, target) => Some(target),
            _ => None,
        }
    }
}

/// Makes any name one path segment without a `%`, since proxies decode or refuse `%2F` and `%25`.
/// A slash becomes `:`, and each other special byte `~` and two hexadecimal digits.
fn escape(name: &str) -> String {
    let is_all_dots = name.bytes().all(|byte| byte == b'.');
    let mut segment = String::with_capacity(name.len());
    for byte in name.bytes() {
        match byte {
            b'/' => segment.push(':'),
            b'.' if !is_all_dots => segment.push('.'),
            b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => segment.push(byte.into()),
            _ => _ = write!(segment, "~{byte:02X}"),
        }
    }
    segment
}

fn unescape(segment: &str) -> Option<String> {
    let encoded = segment.replace('%', "%25").replace('~', "%").replace(':', "/");
    let name = percent_decode_str(&encoded).decode_utf8().ok()?;
    (!name.is_empty() && !name.contains('\0')).then(|| name.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_survives_its_uri() {
        let base = Base::new(&"https://bridge.test/oslc/".parse().unwrap());
        for name in ["a/b/feature%2Fx", "..", "a b?#", "x:y~7E", "Größe", "catalog"] {
            let run = RunName::Native { plan: name.into(), run: name.into() };
            for target in [
                Target::Member(Member::Plan(name.into())),
                Target::Member(Member::Result(run)),
                Target::QueryBase(Some(name.into()), Kind::ChangeRequest),
                Target::Value { property: "oslc_cm:state".into(), native: name.into() },
            ] {
                let route = Route::Backend("ci".into(), target);
                let iri = base.iri(&route);
                assert_eq!(Url::parse(iri.as_str()).unwrap().as_str(), iri.as_str());
                assert!(Iri::parse(iri.as_str()).is_some() && !iri.as_str().contains('%'), "{iri}");
                assert_eq!(base.route_of(iri.as_str()), Some(route));
            }
        }
    }

    #[test]
    fn the_spelling_of_uris_is_fixed() {
        let site = Site::new(&Base::new(&"http://b.test".parse().unwrap()), "ci", "http://t.test".parse().unwrap());
        let plan = site.member(Member::Plan("fw/brakes/release%2F2.4".into()));
        assert_eq!(plan.as_str(), "http://b.test/oslc/ci/plans/fw:brakes:release~252F2.4");
    }
}
