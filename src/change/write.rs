//! Creating, editing and deleting. Everything is checked before the first write, and read back after it.

use oslc_bridge_adapter::{Change, Form, Issue, Link, Native, Person, Project};
use oxrdf::Graph;

use super::Issues;
use super::draft::Draft;
use super::edit::{Edit, Extent, Relating, Subject, Wanted};
use super::given::{Given, Served};
use super::refusal::after;
use super::resource::ChangeRequest;
use super::rules::{Occasion, Rules};
use super::shapes::merged;
use crate::failure::{Failure, Result};
use crate::kind::Subtype;
use crate::mapping::{NativeFormat, Writing};
use crate::rdf::read::Operation;
use crate::rdf::vocab::{dcterms, rdf};
use crate::rdf::{Iri, Resource, Value};
use crate::store::LinkWrite;
use crate::version::{Precondition, Written};

pub enum Update<'a> {
    /// With the properties that it is limited to.
    Put(&'a Graph, Option<Vec<Iri>>),
    Patch(Vec<Operation>),
}

impl Issues {
    pub async fn create(&self, project: &str, subtype: Option<Subtype>, graph: &Graph) -> Result<Written> {
        let project = self.served_project(project).await?;
        let mut draft = Draft::new(graph, "ChangeRequest").map_err(Failure::Invalid)?;
        let has_subtype = |given: &Given| Subtype::ALL.iter().any(|own| given.is(&Served::new(own.class())));
        if let Some(subtype) = subtype
            .filter(|_| !draft.given(&rdf::TYPE).iter().any(has_subtype) && draft.given(&dcterms::TYPE).is_empty())
        {
            let given = Given::Resource { iri: Some(subtype.class()), person: Person::default() };
            draft.values.entry(rdf::TYPE).or_default().push(given);
        }
        let mut edit = self.compare(None, &draft, &Extent::Creation)?;
        self.check_other_ends(None, &edit).await?;

        let forms = self.creation_forms(&project).await?;
        let form = match &*forms {
            Some(forms) => Some(self.choose_form(&project, forms, &edit.fields).await?),
            None => None,
        };
        let rules = Rules { issues: self, project: &project, form, occasion: Occasion::Creation };
        rules.check_required(&edit.fields).await?;
        let mut changes = rules.changes(&edit.fields).await?;
        changes.extend(form.and_then(type_change).filter(|own| changes.iter().all(|change| change.field != own.field)));

        let id = rules.send("", &edit.fields, self.tracker.create(&self.access.caller, &project, &changes)).await?;
        let uri = self.site().change_request(&id);
        let mut done = vec![format!("<{uri}> was created")];
        // If the store is gone, what needs it says so below.
        let _turn = self.access.backend.writes.take_turn(&id).await.ok();
        let resource = match self.read(&id).await {
            // An error would make the caller create it again.
            Err(failure) if edit.links.is_empty() && edit.relations.is_empty() => {
                edit.warnings.push(format!("it was created, but could not be read back: {failure}"));
                Resource::named(uri).with(dcterms::IDENTIFIER, id.as_str())
            }
            created => {
                let finish = async {
                    let created = created?;
                    let dropped = confirm(&edit.fields, &Resource::default(), &created.mapped, &mut done);
                    let linked = self.write_beside_fields(created, &edit, true, &mut done).await;
                    dropped.and(linked)
                };
                let finished = finish.await;
                finished
                    .map_err(|failure| Failure::Incomplete {
                        created: uri,
                        message: after(&done, failure).to_string(),
                    })?
                    .resource
            }
        };
        Ok(Written { resource, warnings: edit.warnings })
    }

    pub async fn update(&self, id: &str, precondition: &Precondition, update: &Update<'_>) -> Result<Written> {
        let _turn = self.access.backend.writes.take_turn(id).await?;
        let before = self.read_if(id, precondition).await?;
        let uri = self.site().change_request(id);
        let draft = match update {
            Update::Put(graph, _) => Draft::about(graph, &uri),
            Update::Patch(operations) => Draft::patched(&before.resource, &uri, operations),
        };
        let draft = draft.map_err(Failure::Invalid)?;
        let extent = match update {
            Update::Put(_, named) => named.clone().map_or(Extent::Whole, Extent::Only),
            Update::Patch(_) => Extent::Only(draft.values.keys().cloned().collect()),
        };
        let edit = self.compare(Some(&before), &draft, &extent)?;
        self.check_other_ends(Some(id), &edit).await?;

        let mut done = Vec::new();
        let write = async {
            let edited = self.write_fields(before, &edit.fields, &mut done).await?;
            self.write_beside_fields(edited, &edit, !edit.fields.is_empty(), &mut done).await
        };
        let resource = write.await.map_err(|failure| after(&done, failure))?.resource;
        Ok(Written { resource, warnings: edit.warnings })
    }

    pub async fn delete(&self, id: &str, precondition: &Precondition) -> Result<()> {
        let _turn = self.access.backend.writes.take_turn(id).await?;
        let before = self.read_if(id, precondition).await?;
        self.send_spreading(id, self.tracker.delete(&self.access.caller, &before.issue)).await?;
        if self.issue(id).await.is_ok_and(|issue| issue.is_some()) {
            return Err(Failure::Conflict(
                "the tool answered as if it had deleted the issue, but it is still there".into(),
            ));
        }
        Ok(self.access.bridge.store.forget_links(self.access.name(), id).await?)
    }

    pub(super) async fn read_if(&self, id: &str, precondition: &Precondition) -> Result<ChangeRequest> {
        let found = self.read(id).await?;
        precondition.check(&found.resource)?;
        Ok(found)
    }

    pub(super) async fn write_fields(
        &self,
        before: ChangeRequest,
        fields: &[Wanted<'_>],
        done: &mut Vec<String>,
    ) -> Result<ChangeRequest> {
        if fields.is_empty() {
            return Ok(before);
        }
        let ChangeRequest { issue, project, .. } = &before;
        let form = self.access.call(self.tracker.edit_form(&self.access.caller, issue)).await?;
        let rules = Rules { issues: self, project, form: form.as_ref(), occasion: Occasion::Edit(&issue.record) };
        rules.check_required(fields).await?;
        let changes = rules.changes(fields).await?;
        rules.send(&issue.id, fields, self.tracker.update(&self.access.caller, issue, &changes)).await?;
        let edited = self.read(&issue.id).await?;
        confirm(fields, &before.mapped, &edited.mapped, done)?;
        Ok(edited)
    }

    /// `is_cleared` says that the tool has just let this caller change the issue.
    pub(super) async fn write_beside_fields(
        &self,
        before: ChangeRequest,
        edit: &Edit<'_>,
        is_cleared: bool,
        done: &mut Vec<String>,
    ) -> Result<ChangeRequest> {
        if edit.relations.is_empty() && edit.links.is_empty() {
            return Ok(before);
        }
        if !is_cleared {
            self.ensure_may_edit(&before.issue, edit).await?;
        }
        self.write_relations(&before.issue, &edit.relations, done).await?;
        self.write_links(&before.issue.id, &edit.links, done).await?;
        let linked = self.read(&before.issue.id).await?;
        self.confirm_links(&linked, edit)?;
        Ok(linked)
    }

    /// Who may not edit the issue may not change what the store keeps of it.
    async fn ensure_may_edit(&self, issue: &Issue, edit: &Edit<'_>) -> Result<()> {
        let can = self.tracker.capabilities();
        let has_links = edit.links.iter().any(|write| !matches!(write, LinkWrite::Label(_)));
        // Labels go with the links or relations beside them.
        let is_judged_by_tool = if has_links { can.links } else { !edit.relations.is_empty() };
        if is_judged_by_tool || !can.update {
            return Ok(());
        }
        self.send(&issue.id, self.tracker.update(&self.access.caller, issue, &[])).await
    }

    pub(super) async fn write_relations(
        &self,
        issue: &Issue,
        relations: &[Relating<'_>],
        done: &mut Vec<String>,
    ) -> Result<()> {
        let Self { access, tracker } = self;
        for Relating { property, other, is_added } in relations {
            let Some(Writing::Relation { kind, removes_any_kind }) = &property.writing else { continue };
            let write = match is_added {
                true => tracker.relate(&access.caller, issue, kind, other),
                false => tracker.unrelate(&access.caller, issue, (!removes_any_kind).then_some(kind), other),
            };
            self.send_spreading(&issue.id, write).await?;
            done.push(format!("the relation to {other} was {}", if *is_added { "added" } else { "removed" }));
            if !is_added && *removes_any_kind {
                // The other end has lost its link too.
                let back = Link::new(property.predicate.as_str(), self.site().change_request(&issue.id).as_str(), None);
                access.bridge.store.write_links(access.name(), other, &[LinkWrite::Label(back)]).await?;
            }
        }
        Ok(())
    }

    fn confirm_links(&self, linked: &ChangeRequest, edit: &Edit<'_>) -> Result<()> {
        let has = |predicate: &Iri, target: Iri| linked.resource.links_to(predicate, &target);
        let relations = edit
            .relations
            .iter()
            .filter(|own| has(&own.property.predicate, self.site().change_request(&own.other)) != own.is_added);
        let links = edit.links.iter().filter_map(|write| match write {
            LinkWrite::Keep(link) if !has(&Iri::unchecked(&link.relation), Iri::unchecked(&link.url)) => {
                Some(&link.url)
            }
            _ => None,
        });
        match relations.map(|own| &own.other).chain(links).next() {
            Some(target) => {
                Err(Failure::Conflict(format!("the tool accepted the link to {target}, but does not show it so")))
            }
            None => Ok(()),
        }
    }

    /// The tool's own account may see more issues than the bridge serves.
    pub(super) async fn check_other_ends(&self, own_id: Option<&str>, edit: &Edit<'_>) -> Result<()> {
        let mut others: Vec<_> =
            edit.relations.iter().filter(|own| own.is_added).map(|own| (own.property, own.other.clone())).collect();
        for Wanted { field, values } in &edit.fields {
            if let Subject::Mapped(property) = field
                && property.format == Some(NativeFormat::IssueId)
            {
                let ids = values.iter().filter_map(Value::iri).filter_map(|iri| self.site().change_request_of(iri));
                others.extend(ids.map(|id| (*property, id)));
            }
        }
        for (property, id) in others {
            if own_id == Some(&id) {
                return Err(Failure::Invalid(format!("{} cannot link a change request to itself", property.name)));
            }
            self.find(&id).await.map_err(|failure| match failure {
                Failure::NotFound(_) => {
                    Failure::Invalid(format!("{} links to change request {id}, and there is none", property.name))
                }
                other => other,
            })?;
        }
        Ok(())
    }

    /// The form of the type that is wanted, else the first.
    async fn choose_form<'f>(&self, project: &Project, forms: &'f [Form], wanted: &[Wanted<'_>]) -> Result<&'f Form> {
        let refusal = || Failure::Forbidden("the account may not create issues in this project".into());
        let (first, any) = (forms.first().ok_or_else(refusal)?, merged(forms));
        let rules = Rules { issues: self, project, form: Some(&any), occasion: Occasion::Creation };
        let is_type = |own: &&Wanted| matches!(own.field, Subject::Mapped(property) if rules.form_field(property).map(|field| &field.id) == any.type_field.as_ref());
        let chosen = rules.changes(&wanted.iter().filter(is_type).cloned().collect::<Vec<_>>()).await?.pop();
        let is_chosen = |form: &&Form| type_change(form).map(|own| own.values) == chosen.clone().map(|own| own.values);
        Ok(forms.iter().find(is_chosen).unwrap_or(first))
    }
}

fn type_change(form: &Form) -> Option<Change> {
    let field = form.field(form.type_field.as_ref()?)?;
    Some(Change::one(&field.id, Native::Id(field.choices.as_ref()?.first()?.id.clone())))
}

/// Notes in `done` what the tool has taken, and fails with what it has silently dropped.
fn confirm(fields: &[Wanted], before: &Resource, after: &Resource, done: &mut Vec<String>) -> Result<()> {
    let (taken, dropped): (Vec<_>, Vec<_>) = fields.iter().partition(|wanted| wanted.is_in_effect(before, after));
    done.extend(taken.iter().map(|wanted| format!("{} was set", wanted.field.name())));
    if dropped.is_empty() {
        return Ok(());
    }
    let names: Vec<_> = dropped.iter().map(|wanted| wanted.field.name()).collect();
    Err(Failure::Conflict(format!(
        "the tool ignored the change to {}; this account may not set that now, or the mapping writes it in another form than the tool takes",
        names.join(", ")
    )))
}
