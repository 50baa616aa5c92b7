use std::io::Read;
use std::path::Path;

use oslc_bridge_adapter::Record;
use serde_json::Value as Json;

use super::{Outcome, complain, say};
use crate::bridge::Bridge;
use crate::config::{BackendSettings, Listen, Settings};
use crate::kind::Kind;
use crate::mapping::{KINDS, Mapping};
use crate::rdf::{Document, Format, Resource};
use crate::service::Service;
use crate::text::decode;
use crate::yaml::{Faults, Spot};

pub(super) async fn run(reference: &str, kind_name: &str, file: &Path) -> Outcome {
    let faults = Faults::default();
    let mapping = Mapping::load(reference, Path::new(""), Spot::whole_file(reference), &faults);
    complain(&faults.to_string());
    let mapping = mapping.ok_or("the mapping cannot be used")?;
    let mut kinds = KINDS.into_iter().filter(|(_, kind)| mapping.domain.kinds().contains(kind));
    let offered = kinds.clone().map(|(key, _)| key).collect::<Vec<_>>().join(" or ");
    let (_, kind) =
        kinds.find(|(key, _)| *key == kind_name).ok_or(format!("{reference} maps no {kind_name}; give {offered}"))?;
    let json = read_json(file).map_err(|why| format!("{}: {why}", file.display()))?;

    // There are no settings, so URIs start with addresses that are plainly examples.
    let tool = "http://tool.example/".parse().map_err(|_| "no example URL")?;
    let bridge =
        Bridge::offline(Settings::new(Listen::default(), vec![BackendSettings::new("tool", mapping, tool)])).await?;
    let service = Service::new(bridge.own_access(bridge.backends.first().ok_or("no backend")?));
    let faults = Faults::default();
    let resource = [Some(&json), without_envelope(&json)].into_iter().flatten().find_map(|json| {
        let record = Record::from(json.clone());
        let resource = describe(&service, kind, record.clone())?;
        service.access().backend.inspect(kind, &record, &faults);
        Some(resource)
    });
    let resource = resource.ok_or(format!(
        "{} is not one {kind_name} record; a list or a folder is none, nor is a record without its id",
        file.display()
    ))?;
    complain(&faults.to_string());
    say(&Document::Resource(resource).write(Format::Turtle, &service.access().backend.mapping().prefixes));
    Ok(())
}

fn describe(service: &Service, kind: Kind, record: Record) -> Option<Resource> {
    match (service, kind) {
        (Service::Issues(issues), _) => Some(issues.describe(&issues.tracker.identify_issue(record)?, None)),
        (Service::Builds(builds), Kind::Plan) => Some(builds.describe_plan(&builds.server.identify_plan(record)?)),
        (Service::Builds(builds), _) => Some(builds.describe_run(&builds.server.identify_run(record)?, kind)),
    }
}

/// A record that was saved with curl is often still wrapped, as in `{"issue": {…}}`.
fn without_envelope(json: &Json) -> Option<&Json> {
    json.as_object().filter(|members| members.len() == 1)?.values().next()
}

fn read_json(file: &Path) -> Result<Json, String> {
    let mut bytes = Vec::new();
    let read = match file.to_str() {
        Some("-") => std::io::stdin().read_to_end(&mut bytes),
        _ => std::fs::File::open(file).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map_err(|error| format!("cannot be read: {error}"))?;
    serde_json::from_str(&decode(&bytes, None)?).map_err(|error| format!("not JSON: {error}"))
}
