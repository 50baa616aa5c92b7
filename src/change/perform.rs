//! Performs an action, one transition at a time.

use oslc_bridge_adapter::Transition;
use oxrdf::Graph;

use super::Issues;
use super::draft::Draft;
use super::edit::{Edit, Extent, Subject, Wanted};
use super::refusal::after;
use super::resource::ChangeRequest;
use super::rules::{Occasion, Rules};
use super::steps::Action;
use crate::failure::{Failure, Result};
use crate::version::{Precondition, Written};

/// An action under way.
struct Journey<'a> {
    issues: &'a Issues,
    now: ChangeRequest,
    /// The posted fields that no step has taken yet.
    pending: Vec<Wanted<'a>>,
    done: Vec<String>,
}

impl Issues {
    pub async fn perform(
        &self,
        id: &str,
        identifier: &str,
        precondition: &Precondition,
        body: Option<&Graph>,
    ) -> Result<Written> {
        let _turn = self.access.backend.writes.take_turn(id).await?;
        let before = self.read_if(id, precondition).await?;
        let (action, first) = self.open_action(&before.issue, identifier, Failure::Conflict)?;
        let draft = body.map(|graph| Draft::about(graph, &self.site().change_request(id))).transpose();
        let edit =
            self.compare(Some(&before), &draft.map_err(Failure::Invalid)?.unwrap_or_default(), &Extent::WithAction)?;
        self.check_other_ends(Some(id), &edit).await?;
        self.check_ahead(&before, action, first, &edit.fields).await?;

        let mut journey = Journey { issues: self, now: before.clone(), pending: edit.fields.clone(), done: Vec::new() };
        match journey.travel(action, first.clone(), &edit).await {
            Ok(arrived) => Ok(Written { resource: arrived.resource, warnings: edit.warnings }),
            Err(failure) if journey.done.is_empty() => Err(failure),
            Err(failure) => {
                let status = self.standing(&journey.now.issue.record).status;
                Err(Failure::Conflict(format!("the issue now stands in {status}; {}", after(&journey.done, failure))))
            }
        }
    }

    /// Refuses, before the issue moves, the fields that the first step does not take and no later write would.
    async fn check_ahead(
        &self,
        before: &ChangeRequest,
        action: Action<'_>,
        first: &Transition,
        fields: &[Wanted<'_>],
    ) -> Result<()> {
        let ChangeRequest { issue, project, .. } = before;
        let (step, is_last) = (self.rules_of(first, issue, project), self.arrives(action, first));
        let may_be_taken_later = |wanted: &Wanted| !is_last && matches!(wanted.field, Subject::Unmapped(_));
        let later: Vec<_> =
            fields.iter().filter(|own| !step.takes(&own.field) && !may_be_taken_later(own)).cloned().collect();
        let form = match is_last && !later.is_empty() {
            true => self.access.call(self.tracker.edit_form(&self.access.caller, issue)).await?,
            false => None,
        };
        Rules { form: form.as_ref(), occasion: Occasion::Edit(&issue.record), ..step }.changes(&later).await.map(drop)
    }
}

impl Journey<'_> {
    async fn travel(&mut self, action: Action<'_>, mut step: Transition, edit: &Edit<'_>) -> Result<ChangeRequest> {
        let issues = self.issues;
        let mut visited = vec![issues.standing(&self.now.issue.record)];
        loop {
            self.take(&step).await?;
            let here = issues.standing(&self.now.issue.record);
            let Action::Lenient(goal) = action else { break };
            if here.is_among(&goal.to) || issues.arrives(action, &step) {
                break;
            }
            // The tool's own rules may move an issue on, or back.
            let next = issues.next_step(goal, &self.now.issue).filter(|_| !visited.contains(&here));
            let stuck = || {
                Failure::Conflict(format!(
                    "no step leads on to `{}`: {}",
                    goal.identifier,
                    issues.whereabouts(&self.now.issue)
                ))
            };
            step = next.ok_or_else(stuck)?.clone();
            visited.push(here);
        }
        let edited = issues.write_fields(self.now.clone(), &self.pending, &mut self.done).await?;
        issues.write_beside_fields(edited, edit, true, &mut self.done).await
    }

    async fn take(&mut self, step: &Transition) -> Result<()> {
        let (issues, before) = (self.issues, self.now.clone());
        let ChangeRequest { issue, project, .. } = &before;
        let rules = issues.rules_of(step, issue, project);
        let sent: Vec<_> = self.pending.extract_if(.., |wanted| rules.takes(&wanted.field)).collect();
        rules.check_required(&sent).await?;
        let changes = rules.changes(&sent).await?;
        rules.send(&issue.id, &sent, issues.tracker.transition(&issues.access.caller, issue, step, &changes)).await?;
        self.now = issues
            .read(&issue.id)
            .await
            .inspect_err(|_| self.done.push(format!("the step to {} was accepted", step.to.name)))?;

        // A field that the tool ignores in this status may be taken in the next.
        let (taken, ignored): (Vec<_>, _) =
            sent.into_iter().partition(|own| own.is_in_effect(&before.mapped, &self.now.mapped));
        self.pending.extend(ignored);
        self.done.extend(taken.iter().map(|wanted| format!("{} was set", wanted.field.name())));
        let (from, to) = (issues.standing(&issue.record), issues.standing(&self.now.issue.record));
        if to == from && to != issues.standing(&step.to.as_issue) {
            return Err(Failure::Conflict(format!(
                "the tool ignored the step to {}: {}",
                step.to.name,
                issues.whereabouts(&self.now.issue)
            )));
        }
        self.done.push(format!("it was moved to {}", to.status));
        Ok(())
    }
}
