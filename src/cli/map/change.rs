//! The native request that an RDF change would send.

use std::path::Path;
use std::sync::Arc;

use oslc_bridge_adapter::{Issue, Original, Project, Record, Rehearsal, Withheld};
use oxrdf::Graph;

use super::{Arguments, read};
use crate::access::Access;
use crate::change::Issues;
use crate::cli::{Outcome, complain, say};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::{self, Format, Iri, Prefixes, Resource};
use crate::service::Service;

pub(super) async fn show(
    mut access: Access,
    kind: Kind,
    record: Record,
    resource: &Resource,
    arguments: &Arguments,
) -> Outcome {
    let is_live = arguments.backend.is_some();
    let rehearsal = Arc::new(Rehearsal::new(is_live));
    access.caller.rehearse(rehearsal.clone());
    let (service, uri) = (Service::new(access), resource.id.as_ref().ok_or("the record has no URI")?);
    let prefixes = &service.access().backend.mapping().prefixes;
    let body = arguments.change.as_ref().map(|file| read_rdf(file, uri, prefixes)).transpose()?;

    let outcome = match (&service, kind, &body) {
        (Service::Issues(issues), ..) => {
            let saved = issues.tracker.identify_issue(record).ok_or("the record is no issue")?;
            let (issue, project) = place(issues, saved, is_live).await.map_err(|failure| failure.to_string())?;
            issues.rehearse(issue, project, body.as_ref(), arguments.action.as_deref()).await
        }
        (Service::Builds(builds), Kind::Plan, Some(body)) if arguments.action.is_none() => {
            let saved = builds.server.identify_plan(record).ok_or("the record is no plan")?;
            let live =
                if is_live { builds.plan(&saved.id).await.map_err(|failure| failure.to_string())? } else { None };
            builds
                .rehearse(live.unwrap_or(saved), &crate::automation::Posted::find(body, prefixes)?)
                .await
                .map(|()| Vec::new())
        }
        _ => return Err("--change takes a change_request or a plan, and --action a change_request".into()),
    };
    match (rehearsal.withheld(), outcome) {
        (Some(Withheld::Write(request)), _) => say(request),
        (Some(Withheld::Read(call)), _) => {
            return Err(format!("this change needs {call} of the tool; add --backend NAME, which only reads"));
        }
        (None, Err(failure)) if is_live || arguments.action.is_none() => return Err(failure.to_string()),
        (None, Err(failure)) => return Err(format!("{failure}; if the record does not tell, add --backend NAME")),
        (None, Ok(warnings)) => {
            warnings.iter().for_each(|warning| complain(&format!("warning: {warning}\n")));
            say("Nothing would be sent to the tool.\n");
        }
    }
    Ok(())
}

/// The issue as the tool has it now, if that can be asked; and its project.
async fn place(issues: &Issues, saved: Issue, is_live: bool) -> Result<(Issue, Project)> {
    if !is_live {
        let id = saved.project.clone().unwrap_or_else(|| "PROJECT".into());
        let project = Project { key: id.clone(), id: id.clone(), record: serde_json::json!({}).into() };
        let original = Some(Original { record: saved.record.clone(), etag: Some("ETAG".into()) });
        return Ok((Issue { original, project: Some(id), ..saved }, project));
    }
    let found = match issues.find(&saved.id).await {
        // The record of an issue that is numbered within its project may not name that.
        Err(Failure::NotFound(_)) if saved.project.is_none() => {
            let first =
                Service::Issues(issues.clone()).projects().await?.into_iter().flatten().next().unwrap_or_default();
            let project = issues.project(&first).await?.map(|project| project.id).unwrap_or_default();
            issues.find(&format!("{project}/{}", saved.id)).await
        }
        found => found,
    };
    found.map_err(|failure| match failure {
        Failure::NotFound(_) => Failure::NotFound(format!("the backend does not serve the issue {}", saved.id)),
        other => other,
    })
}

/// Turtle, unless the file's name says otherwise. It may use the mapping's prefixes without declaring them.
fn read_rdf(file: &Path, base: &Iri, prefixes: &Prefixes) -> std::result::Result<Graph, String> {
    let (format, declarations) = match file.extension().and_then(|extension| extension.to_str()) {
        Some("rdf" | "xml") => (Format::RdfXml, String::new()),
        Some("jsonld") => (Format::JsonLd, String::new()),
        Some("json") => (Format::OslcJson, String::new()),
        _ => (
            Format::Turtle,
            prefixes.iter().map(|(prefix, namespace)| format!("@prefix {prefix}: <{namespace}> . ")).collect(),
        ),
    };
    let text = declarations + &read(file)?;
    rdf::read::graph(text.as_bytes(), format, Some("utf-8"), base, prefixes)
        .map_err(|why| format!("{}: {why}", file.display()))
}
