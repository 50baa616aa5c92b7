//! Delegated dialogs: pickers, and forms that are generated from shapes and parameter definitions.

mod answer;
mod entries;
mod fields;
mod issue;
mod once;
mod parameters;
mod picker;
mod run;
mod search;

use maud::html;
use oxrdf::Graph;

pub use answer::Answer;
pub use entries::Entries;

use crate::failure::{Failure, Result};
use crate::rdf::Iri;
use crate::rdf::vocab::oslc_auto;
use crate::route::{Dialog, Member, Part, PlanPart, Purpose, RunName, RunPart, Target};
use crate::service::Service;
use crate::store::Slot;
use crate::ui::{Form, Frame, Page, dialog_frame, sentence, token_field};
use answer::Outcome;
use issue::{NewIssue, Transition};
use picker::Picker;
use run::{NewRun, RunAction, When};

const PREFILL: &str = "prefill";
/// The entry with which the script asks for the form of another type.
const REFRESH: &str = "refresh";
const MAX_PREFILL_BYTES: usize = 128 << 10;

/// One request to the page of a dialog.
pub struct Visit<'a> {
    pub service: &'a Service,
    pub target: &'a Target,
}

pub struct Visited {
    pub page: Page,
    pub is_refusal: bool,
    /// The URI of what a form has made.
    pub created: Option<String>,
}

/// A dialog that asks for something, and then does it.
#[async_trait::async_trait]
trait Task: Send + Sync {
    /// `None` while a plan has yet to be picked.
    async fn form(&self, entries: &Entries) -> Result<Option<Form>>;

    async fn perform(&self, entries: &Entries) -> Result<Outcome>;

    /// The entries that a partial resource stands for, and warnings about the rest of it.
    async fn prefill(&self, graph: &Graph) -> Result<(Entries, Vec<String>)>;
}

impl Visit<'_> {
    /// `query` may name a pre-fill, and goes before that.
    pub async fn open(&self, query: Entries) -> Result<Visited> {
        if let Some(identifier) = query.given(run::STARTED).filter(|_| self.target.is_action_dialog()) {
            return self.conclude(Outcome::Started(identifier.into()), &query).await;
        }
        let access = self.service.access();
        let prefilled = match query.get(PREFILL) {
            Some(id) => access.bridge.store.slot(self.slot(id)).await?,
            None => Some(Entries::default()),
        };
        let expired = || {
            Failure::NotFound("this pre-filled dialog has expired, after an hour; open it again from its tool".into())
        };
        let mut prefilled: Entries = prefilled.ok_or_else(expired)?;
        if query.get(run::PLAN).is_some_and(|plan| Some(plan) != prefilled.get(run::PLAN)) {
            // They were meant for another plan.
            prefilled.retain(|name| !parameters::is_parameter(name));
        }
        self.show(&prefilled.under(query), None).await
    }

    pub async fn submit(&self, entries: Entries) -> Result<Visited> {
        if self.target.is_selection() {
            return Err(Failure::UnsupportedMediaType(
                "a selection dialog has no form; to pre-fill it, post RDF".into(),
            ));
        }
        if entries.get(REFRESH).is_some() {
            return self.show(&entries, None).await;
        }
        // Nothing that can fail comes before the token is looked at.
        let perform = async {
            self.task().await?.ok_or_else(|| self.service.access().lacks("such form"))?.perform(&entries).await
        };
        let act = async { perform.await.unwrap_or_else(Outcome::from) };
        self.conclude(once::once(self.service.access(), self.target, &entries, act).await?, &entries).await
    }

    /// Gives the URL of the dialog with these values, and warnings.
    pub async fn prefill(&self, graph: &Graph) -> Result<(Iri, Vec<String>)> {
        let task = self.task().await?;
        let (entries, mut warnings) = match &task {
            Some(task) => task.prefill(graph).await?,
            None => (picker::prefill(graph), Vec::new()),
        };
        if entries.iter().map(|(name, text)| name.len() + text.len() + 64).sum::<usize>() > MAX_PREFILL_BYTES {
            return Err(Failure::TooLarge(format!("a pre-fill is limited to {} KiB of text", MAX_PREFILL_BYTES >> 10)));
        }
        if let Some(task) = &task {
            warnings.extend(task.form(&entries).await?.iter().flat_map(|form| misfits(form, &entries)));
        }
        let (access, id) = (self.service.access(), uuid::Uuid::new_v4().simple().to_string());
        let (store, slot) = (&access.bridge.store, self.slot(&id));
        store.claim_slot(slot).await?;
        store.fill_slot(slot, &entries).await?;
        Ok((Iri::unchecked(&format!("{}?{PREFILL}={id}", access.backend.site.iri(self.target))), warnings))
    }

    /// Readers may pre-fill a selection dialog, and must not push out what writers have pre-filled.
    fn slot<'a>(&'a self, id: &'a str) -> Slot<'a> {
        Slot {
            backend: self.service.access().name(),
            kind: if self.target.is_selection() { "search" } else { PREFILL },
            id,
        }
    }

    /// `None` for a selection dialog.
    async fn task(&self) -> Result<Option<Box<dyn Task + '_>>> {
        let service = self.service;
        Ok(Some(match self.target {
            Target::DialogPage(dialog @ Dialog { project, purpose, .. }) => {
                service.require_dialog(dialog).await?;
                match (purpose, project) {
                    (Purpose::Select(_), _) => return Ok(None),
                    (Purpose::CreateChangeRequest, project) => Box::new(NewIssue {
                        issues: service.issues()?,
                        project: project.as_deref().unwrap_or_default(),
                    }),
                    (Purpose::Run, _) => Box::new(NewRun::in_service(service.builds()?, project, When::Now)),
                    (Purpose::RunLater, _) => Box::new(NewRun::in_service(service.builds()?, project, When::Later)),
                }
            }
            Target::PlanPart(id, PlanPart::RunDialog) => {
                Box::new(NewRun::of_plan(service.builds()?, id, When::NowAndWait).await?)
            }
            Target::PlanPart(id, PlanPart::Deferred) => {
                Box::new(NewRun::of_plan(service.builds()?, id, When::Later).await?)
            }
            Target::RunPart(name, RunPart::ActionDialog(action)) => {
                Box::new(RunAction { builds: service.builds()?, name, action })
            }
            Target::Part(id, Part::ActionDialog(action)) => {
                Box::new(Transition { issues: service.issues()?, id, action })
            }
            _ => return Err(service.access().lacks("such dialog")),
        }))
    }

    async fn show(&self, entries: &Entries, refusal: Option<&str>) -> Result<Visited> {
        let cancel = Answer::unanswered(self.target, refusal, Some(self.origin().to_string())).button("Cancel");
        let page = match (self.form(entries).await, refusal) {
            (Ok(Some(form)), _) => Page::new(Frame::Dialog, &form.heading, form.render(refusal, cancel)),
            // The script keeps the form that it has, and takes the message and the next token from here.
            (_, Some(refusal)) => {
                let body = html! { p #alert .alert role="alert" { (sentence(refusal)) } (token_field()) };
                Page::new(Frame::Dialog, "Refused", html! { div { (dialog_frame("Refused", body, cancel)) } })
            }
            (Ok(None), None) => {
                let Target::DialogPage(dialog) = self.target else {
                    return Err(self.service.access().lacks("such plan"));
                };
                Picker { service: self.service, dialog, entries }.page(cancel).await
            }
            (Err(failure), None) => return Err(failure),
        };
        Ok(Visited { page, is_refusal: refusal.is_some(), created: None })
    }

    async fn form(&self, entries: &Entries) -> Result<Option<Form>> {
        let Some(task) = self.task().await? else { return Ok(None) };
        task.form(entries).await
    }

    async fn conclude(&self, outcome: Outcome, entries: &Entries) -> Result<Visited> {
        let created = match &outcome {
            Outcome::Created { uri, .. } => Some(uri.clone()),
            Outcome::Started(id) => Some(
                self.service.access().backend.site.member(Member::Request(RunName::from_identifier(id))).to_string(),
            ),
            Outcome::Performed { .. } | Outcome::Refused(_) => None,
        };
        let page = match outcome {
            Outcome::Refused(refusal) => return self.show(entries, Some(&refusal)).await,
            Outcome::Created { uri, label, warnings } => {
                Answer::link(&uri, &label).into_page("Created", &label, &warnings)
            }
            Outcome::Performed { uri, label, warnings } => {
                Answer::verdict(&oslc_auto::PASSED, &label, Some(uri)).into_page("Done", &label, &warnings)
            }
            Outcome::Started(identifier) => run::wait(self.service, &identifier).await?,
        };
        Ok(Visited { page, is_refusal: false, created })
    }

    /// The resource whose dialog it is.
    fn origin(&self) -> Iri {
        self.service.access().backend.site.iri(&match self.target {
            Target::Part(id, _) => Target::Member(Member::ChangeRequest(id.clone())),
            Target::PlanPart(id, _) => Target::Member(Member::Plan(id.clone())),
            Target::RunPart(name, _) => Target::Member(Member::Result(name.clone())),
            Target::DialogPage(dialog) => Target::Provider(dialog.project.clone()),
            other => other.clone(),
        })
    }
}

/// Warnings about the values that a form has no place for.
fn misfits(form: &Form, entries: &Entries) -> Vec<String> {
    let misfit = |(name, text): (&str, &str)| match form.controls.iter().find(|own| own.name == name) {
        Some(control) => (!control.offers(text)).then(|| format!("{} cannot be \"{text}\"", control.mention)),
        // A class only chooses the type.
        None => (fields::is_field(name) && name != "rdf:type" && !text.is_empty())
            .then(|| format!("ignored: the form has no field {name}")),
    };
    entries.iter().filter_map(misfit).collect()
}
