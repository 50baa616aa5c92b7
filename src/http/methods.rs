//! What can be done at each route.

use axum::http::header::ALLOW;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use oslc_bridge_adapter::Capabilities;

use super::reply::Reply;
use super::request::{self, FORM, SPARQL_UPDATE};
use crate::access::Access;
use crate::adapters::Adapter;
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::Format;
use crate::route::{Member, Part, ProjectPart, RunPart, Target};

pub struct Methods {
    allowed: Vec<Method>,
    /// The media types that a POST may have.
    pub posted: Option<String>,
}

impl Methods {
    pub fn reading() -> Self {
        Self { allowed: vec![Method::GET, Method::HEAD, Method::OPTIONS], posted: None }
    }

    /// Those that this caller may use.
    pub fn of(access: &Access, target: &Target) -> Self {
        let mut methods = Self::reading();
        let can =
            if let Adapter::Tracker(tracker) = &access.backend.adapter { Some(tracker.capabilities()) } else { None };
        let has = |capability: fn(Capabilities) -> bool| can.is_some_and(capability);
        let rdf = Format::list(Format::FOR_RESOURCES);
        match target {
            _ if target.as_query_base().is_some() && !access.may_write() => methods.posted = Some(FORM.into()),
            _ if !access.may_write() && !target.is_selection() => {}
            Target::QueryBase(_, Kind::Request) => methods.posted = Some(format!("{rdf}, {FORM}")),
            Target::QueryBase(_, Kind::ChangeRequest) if has(|can| can.create) => {
                methods.posted = Some(format!("{rdf}, {FORM}"))
            }
            Target::QueryBase(..) | Target::SubdomainQueryBase(..) => methods.posted = Some(FORM.into()),
            Target::ProjectPart(_, ProjectPart::Factory(_)) if has(|can| can.create) => {
                (methods.allowed, methods.posted) = (vec![Method::OPTIONS], Some(rdf));
            }
            Target::Member(Member::ChangeRequest(_)) if can.is_some() => {
                methods.allowed.extend([Method::PUT, Method::PATCH]);
                methods.allowed.extend(has(|can| can.delete).then_some(Method::DELETE));
            }
            Target::Part(_, Part::Action(_)) if has(|can| can.transitions) => methods.posted = Some(rdf),
            Target::Part(_, Part::Discussion) if has(|can| can.comment) => methods.posted = Some(rdf),
            Target::Part(_, Part::Attachments) if has(|can| can.attach) => methods.posted = Some("*/*".into()),
            Target::Part(_, Part::Attachment(_)) if has(|can| can.detach) => methods.allowed.push(Method::DELETE),
            Target::Member(Member::Request(_) | Member::Result(_)) => {
                methods.allowed.extend([Method::PUT, Method::DELETE])
            }
            Target::RunPart(_, RunPart::Action(_)) => methods.posted = Some(rdf),
            Target::Dialog(_) => methods.posted = Some(rdf),
            _ if target.is_selection() => methods.posted = Some(rdf),
            _ if target.is_dialog_page() => methods.posted = Some(format!("{rdf}, {FORM}")),
            Target::Templates => (methods.allowed, methods.posted) = (vec![Method::OPTIONS], Some(rdf)),
            Target::Template(_) => methods.allowed.push(Method::DELETE),
            _ => {}
        }
        methods.allowed.extend(methods.posted.is_some().then_some(Method::POST));
        methods
    }

    pub fn allows(&self, method: &Method) -> bool {
        self.allowed.contains(method)
    }

    /// Gives the answer to OPTIONS, and refuses a method that is not among them.
    pub fn screen(&self, method: &Method) -> Result<Option<Reply>> {
        match *method {
            Method::OPTIONS => Ok(Some(Reply::empty(StatusCode::NO_CONTENT).with(ALLOW, self.list()))),
            _ if self.allows(method) => Ok(None),
            _ => Err(Failure::MethodNotAllowed { method: method.to_string(), allowed: self.list() }),
        }
    }

    /// The value of `Allow`.
    fn list(&self) -> String {
        self.allowed.iter().map(Method::as_str).collect::<Vec<_>>().join(", ")
    }

    /// The value of `Accept-Patch`.
    pub fn patched(&self) -> Option<&'static str> {
        self.allows(&Method::PATCH).then_some(SPARQL_UPDATE)
    }
}

/// Whether a request takes the right to write: all but the safe methods do, and what serves only to write.
pub fn writes(target: &Target, head: &Parts) -> bool {
    match target {
        _ if target.is_selection() && head.method == Method::POST => false,
        _ if target.as_query_base().is_some() && head.method == Method::POST => {
            request::content_type(head).essence != FORM
        }
        _ if !head.method.is_safe() => true,
        Target::Dialog(_) | Target::DialogPage(_) => !target.is_selection(),
        Target::Part(_, Part::Action(_) | Part::ActionShape(_) | Part::ActionDialog(_))
        | Target::RunPart(_, RunPart::Action(_) | RunPart::ActionShape(_) | RunPart::ActionDialog(_))
        | Target::ProjectPart(_, ProjectPart::Factory(_))
        | Target::PlanPart(..)
        | Target::Templates => true,
        _ => false,
    }
}
