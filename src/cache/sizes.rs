//! What each answer of a tool weighs, and whether it is about to change.

use oslc_bridge_adapter::{Comment, Contribution, Form, Issue, Link, Page, Plan, Project, Row, Run};

use super::Cacheable;

impl Cacheable for String {
    fn bytes(&self) -> usize {
        self.len()
    }
}

impl Cacheable for Project {
    fn bytes(&self) -> usize {
        self.id.len() + self.key.len() + self.record.heap_bytes()
    }
}

impl Cacheable for Issue {
    fn bytes(&self) -> usize {
        let transitions = self.transitions.iter().map(|transition| transition.to.bytes() + transition.form.bytes());
        let attachments = self.attachments.iter().map(|attachment| attachment.record.heap_bytes());
        let original = self.original.iter().map(|own| own.record.heap_bytes()).sum::<usize>();
        self.id.len() + self.record.heap_bytes() + original + transitions.chain(attachments).sum::<usize>()
    }
}

impl Cacheable for Form {
    fn bytes(&self) -> usize {
        self.fields.iter().map(|field| size_of_val(field) + field.name.len() + field.choices.bytes()).sum()
    }
}

impl Cacheable for Link {
    fn bytes(&self) -> usize {
        self.relation.len() + self.url.len() + self.label.bytes()
    }
}

impl Cacheable for Comment {
    fn bytes(&self) -> usize {
        self.id.len() + self.record.heap_bytes()
    }
}

impl Cacheable for Row {
    fn bytes(&self) -> usize {
        self.id.len() + self.as_issue.heap_bytes()
    }
}

impl Cacheable for Plan {
    fn bytes(&self) -> usize {
        self.id.len() + self.record.heap_bytes()
    }
}

impl Cacheable for Contribution {
    fn bytes(&self) -> usize {
        self.id.len() + self.name.len() + self.record.to_string().len()
    }
}

impl Cacheable for Run {
    fn bytes(&self) -> usize {
        self.plan.len() + self.id.len() + self.record.heap_bytes()
    }

    fn is_volatile(&self) -> bool {
        !self.is_finished
    }
}

impl<T: Cacheable> Cacheable for Option<T> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, T::bytes)
    }

    fn is_volatile(&self) -> bool {
        self.as_ref().is_some_and(T::is_volatile)
    }

    fn is_absent(&self) -> bool {
        self.is_none()
    }
}

impl<T: Cacheable> Cacheable for Vec<T> {
    fn bytes(&self) -> usize {
        self.iter().map(|item| size_of::<T>() + item.bytes()).sum()
    }
}

impl<T: Cacheable> Cacheable for Page<T> {
    fn bytes(&self) -> usize {
        self.slots.bytes()
    }

    fn is_volatile(&self) -> bool {
        self.slots.iter().flatten().any(T::is_volatile)
    }
}
