use std::cell::RefCell;
use std::fmt;

use super::Origin;

/// A file, a line and a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spot {
    pub(super) origin: Origin,
    pub(super) key: String,
}

impl Spot {
    pub fn whole_file(file: &str) -> Self {
        Self { origin: Origin { file: file.into(), line: 0, column: 0 }, key: String::new() }
    }

    fn contains(&self, other: &Self) -> bool {
        let rest = other.key.strip_prefix(&self.key);
        !self.key.is_empty()
            && self.origin.file == other.origin.file
            && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
    }
}

#[derive(Debug, PartialEq, Eq)]
struct Fault {
    spot: Spot,
    is_error: bool,
    message: String,
}

/// What is wrong with some files. Prints one line for each fault.
#[derive(Debug, Default)]
pub struct Faults(RefCell<Vec<Fault>>);

impl Faults {
    pub fn error(&self, spot: Spot, message: impl Into<String>) {
        self.add(Fault { spot, is_error: true, message: message.into() });
    }

    pub fn warning(&self, spot: Spot, message: impl Into<String>) {
        self.add(Fault { spot, is_error: false, message: message.into() });
    }

    pub fn errors(&self) -> usize {
        self.0.borrow().iter().filter(|fault| fault.is_error).count()
    }

    pub fn extend(&self, other: Self) {
        other.0.into_inner().into_iter().for_each(|fault| self.add(fault));
    }

    pub(super) fn has_error_within(&self, spot: &Spot) -> bool {
        self.0.borrow().iter().any(|fault| fault.is_error && spot.contains(&fault.spot))
    }

    fn add(&self, fault: Fault) {
        let mut faults = self.0.borrow_mut();
        if !faults.contains(&fault) {
            faults.push(fault);
        }
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let faults = self.0.borrow();
        let mut sorted: Vec<_> = faults.iter().collect();
        sorted.sort_by_key(|fault| (&fault.spot.origin.file, fault.spot.origin.line));
        for Fault { spot: Spot { origin, key }, is_error, message } in sorted {
            write!(out, "{}: {}", if *is_error { "error" } else { "warning" }, origin.file)?;
            if origin.line > 0 {
                write!(out, ":{}:{}", origin.line, origin.column)?;
            }
            if !key.is_empty() {
                write!(out, ": {key}")?;
            }
            writeln!(out, ": {message}")?;
        }
        Ok(())
    }
}
