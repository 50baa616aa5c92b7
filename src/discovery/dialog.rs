//! The descriptors of dialogs.

use super::binding::{factory_binding, with_bindings};
use crate::access::Access;
use crate::adapters::Adapter;
use crate::bridge::Backend;
use crate::change::USAGES;
use crate::kind::{Domain, Kind, Subdomain};
use crate::rdf::vocab::{dcterms, oslc, oslc_auto};
use crate::rdf::{Iri, Resource, Value};
use crate::route::{Dialog, ProjectPart, Purpose, ShapeUse, Target};

const WIDTH: &str = "640px";
const HEIGHT: &str = "520px";

/// Those of one service that the caller may use.
pub fn dialogs(access: &Access, project: &Option<String>, subdomain: Option<Subdomain>) -> Vec<Dialog> {
    let backend = &access.backend;
    let creations: &[Purpose] = match &backend.adapter {
        _ if subdomain.is_some_and(|own| backend.mapping().plan.subdomains.iter().all(|(known, _)| *known != own)) => {
            return Vec::new();
        }
        _ if !access.may_write() => &[],
        Adapter::BuildServer(_) => &[Purpose::Run, Purpose::RunLater],
        Adapter::Tracker(tracker) if tracker.capabilities().create => &[Purpose::CreateChangeRequest],
        Adapter::Tracker(_) => &[],
    };
    let purposes =
        backend.mapping().domain.kinds().iter().copied().map(Purpose::Select).chain(creations.iter().copied());
    purposes.map(|purpose| Dialog { project: project.clone(), subdomain, purpose }).collect()
}

pub fn dialog_title(purpose: Purpose) -> String {
    match purpose {
        Purpose::Select(kind) => format!("Select {}s", kind.title().to_lowercase()),
        Purpose::CreateChangeRequest => "New change request".into(),
        Purpose::Run => "Run a plan".into(),
        Purpose::RunLater => "Run later".into(),
    }
}

/// A consumer picks one by its type and usage, and leaves the user no choice. So there is one for each type.
pub fn descriptor(backend: &Backend, dialog: &Dialog) -> Resource {
    let site = &backend.site;
    let [id, page] = [Target::Dialog, Target::DialogPage].map(|target| site.iri(&target(dialog.clone())));
    let purposes = USAGES.into_iter().filter(|_| backend.mapping().domain == Domain::Change);
    let usages = [dialog.subdomain.map_or(oslc::DEFAULT, Subdomain::usage)].into_iter().chain(purposes);
    let common = outline(id.clone(), page.clone(), &dialog_title(dialog.purpose)).with_all(oslc::USAGE, usages);
    let of = |resource: Resource, kind: Kind, shape: Option<Target>| {
        resource
            .with_all(oslc::RESOURCE_TYPE, [kind.class()])
            .with_all(oslc::RESOURCE_SHAPE, shape.map(|own| site.iri(&own)))
    };
    let request_shape = Some(Target::Shape(Kind::Request, ShapeUse::Creation));
    match dialog.purpose {
        Purpose::Select(kind) => of(common, kind, None),
        Purpose::CreateChangeRequest => {
            let shape = dialog.project.clone().map(|key| Target::ProjectPart(key, ProjectPart::CreationShape(None)));
            of(common, Kind::ChangeRequest, shape)
        }
        Purpose::Run => of(common, Kind::Request, request_shape)
            .with_all(oslc::USAGE, [oslc::DEFAULT, oslc_auto::IMMEDIATE_EXECUTION]),
        Purpose::RunLater => {
            let immediate = factory_binding(backend, &dialog.project, id.with_fragment("factory"));
            of(deferred_dialog(id, page, immediate), Kind::Request, request_shape)
        }
    }
}

pub fn action_dialog(action: &Iri, page: Iri, title: &str) -> Resource {
    outline(action.with_fragment("dialog"), page, title)
        .with_all(oslc::USAGE, [oslc::ACTION_DIALOG])
        .with(oslc::FINAL_STATUS_LOCATION, oslc::ACTION_DIALOG)
}

/// `immediate` is the binding that runs what the dialog has made.
pub fn deferred_dialog(id: Iri, page: Iri, immediate: Resource) -> Resource {
    let dialog = outline(id, page, &dialog_title(Purpose::RunLater))
        .with_all(oslc::USAGE, [oslc_auto::DEFERRED_EXECUTION])
        .with_all(oslc::RESOURCE_TYPE, [oslc_auto::AUTOMATION_REQUEST])
        .with(oslc::FINAL_STATUS_LOCATION, oslc::DIALOG_CLASS);
    with_bindings(dialog, vec![immediate])
}

fn outline(id: Iri, page: Iri, title: &str) -> Resource {
    Resource::named(id)
        .of_type(oslc::DIALOG_CLASS)
        .with(dcterms::TITLE, Value::rich(title))
        .with(oslc::LABEL, title)
        .with(oslc::DIALOG, page)
        .with(oslc::HINT_WIDTH, WIDTH)
        .with(oslc::HINT_HEIGHT, HEIGHT)
}
