//! From routes to absolute URIs, and back.

use url::Url;

use super::segment::with_segments;
use super::{Member, Route, Target};
use crate::rdf::Iri;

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

    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn iri(&self, route: &Route) -> Iri {
        Iri::unchecked(&format!("{}{}{}", self.origin, self.prefix, route.path()))
    }

    /// For what a page loads, under whichever host name it was opened.
    pub fn path(&self, route: &Route) -> String {
        format!("{}{}", self.prefix, route.path())
    }

    /// What one of the bridge's own URIs names.
    pub fn route_of(&self, iri: &str) -> Option<Route> {
        let path = iri.strip_prefix(&self.origin)?.strip_prefix(&self.prefix)?;
        Route::parse(Some(path).filter(|path| path.starts_with('/'))?)
    }

    /// A proxy may pass the public URL's path on, or strip it.
    pub fn route_of_request(&self, path: &str) -> Option<Route> {
        self.without_prefix(path).and_then(Route::parse).or_else(|| Route::parse(path))
    }

    /// What the client has asked for, whatever a proxy has made of it.
    pub fn url_of_request(&self, path: &str) -> String {
        let is_stripped =
            self.without_prefix(path).is_none_or(|rest| Route::parse(rest).is_none() && Route::parse(path).is_some());
        format!("{}{}{path}", self.origin, if is_stripped { &self.prefix } else { "" })
    }

    fn without_prefix<'a>(&self, path: &'a str) -> Option<&'a str> {
        path.strip_prefix(&self.prefix).filter(|rest| rest.is_empty() || rest.starts_with('/'))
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
        Iri::unchecked(&[self.root.as_str(), &target.path()].concat())
    }

    pub fn member(&self, member: Member) -> Iri {
        self.iri(&Target::Member(member))
    }

    pub fn change_request(&self, id: &str) -> Iri {
        self.member(Member::ChangeRequest(id.into()))
    }

    /// The id of the change request that a URI names, if it is this backend's.
    pub fn change_request_of(&self, iri: &Iri) -> Option<String> {
        match self.target_of(iri.as_str())? {
            Target::Member(Member::ChangeRequest(id)) if self.change_request(&id) == *iri => Some(id),
            _ => None,
        }
    }

    /// What a URI names, if it is this backend's.
    pub fn target_of(&self, iri: &str) -> Option<Target> {
        let path = iri.strip_prefix(self.root.as_str()).filter(|path| path.starts_with('/'))?;
        with_segments(path, Target::parse)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kind::{Kind, Subtype};
    use crate::route::{Dialog, Part, ProjectPart, Purpose, RunName, RunPart, View};

    #[test]
    fn any_name_survives_its_uri() {
        let base = Base::new(&"https://bridge.test/oslc/".parse().unwrap());
        for name in ["a/b/feature%2Fx", "..", "a b?#", "x:y~7E", "Größe", "catalog", "dialogs"] {
            let run = RunName::Native { plan: name.into(), run: name.into() };
            for target in [
                Target::Member(Member::Plan(name.into())),
                Target::RunPart(run.clone(), RunPart::Artifact(name.into())),
                Target::RunPart(RunName::Requested(name.into()), RunPart::ActionShape(name.into())),
                Target::Member(Member::Result(run)).view(View::Compact),
                Target::DialogPage(Dialog { project: Some(name.into()), subdomain: None, purpose: Purpose::RunLater }),
                Target::QueryBase(Some(name.into()), Kind::ChangeRequest),
                Target::Part(name.into(), Part::Descriptor(name.into())),
                Target::Part(name.into(), Part::ActionShape(name.into())),
                Target::ProjectPart(name.into(), ProjectPart::CreationShape(Some(Subtype::ReviewTask))),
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
