//! `build` and `buildWithParameters`.

use axum::http::StatusCode;
use serde_json::Value;

use super::job::{Parameter, Values};
use super::state::QueueItem;
use super::{Controller, User};

const QUIET_PERIOD_MILLIS: i64 = 5000;

type Refusal = (StatusCode, &'static str);

impl Controller {
    /// The status to answer with, and the id of the queue item.
    pub(super) fn trigger(
        &mut self,
        full_name: &str,
        with_parameters: bool,
        form: &[(String, String)],
        user: &User,
    ) -> Result<(StatusCode, u64), Refusal> {
        let job = self.job(full_name).ok_or((StatusCode::NOT_FOUND, "Not Found"))?;
        if job.is_disabled {
            return Err((StatusCode::CONFLICT, "This project is not buildable"));
        }
        match (with_parameters, job.parameters.is_empty()) {
            (true, true) => {
                return Err((StatusCode::BAD_REQUEST, "This build is not parameterized"));
            }
            (false, false) => return Err((StatusCode::BAD_REQUEST, "Nothing is submitted")),
            _ => {}
        }
        let values = job.parameters.iter().map(|parameter| Ok((parameter.clone(), read(parameter, form)?)));
        let values = values.collect::<Result<Values, Refusal>>()?;
        let due = self.now + delay(form);

        let is_equal = |item: &&mut QueueItem| {
            // Passwords are compared by name only.
            let mut pairs = item.values.iter().zip(&values);
            item.job == full_name
                && item.left.is_none()
                && pairs.all(|((parameter, a), (_, b))| parameter.kind == "Password" || a == b)
        };
        if let Some(item) = self.queue.iter_mut().find(is_equal) {
            item.users.push(user.id.clone());
            item.due = item.due.min(due);
            return Ok((if with_parameters { StatusCode::SEE_OTHER } else { StatusCode::CREATED }, item.id));
        }
        let (id, users) = (self.next_queue_id(), vec![user.id.clone()]);
        let job = full_name.into();
        self.queue.push(QueueItem { id, job, values, users, since: self.now, due, left: None });
        Ok((StatusCode::CREATED, id))
    }
}

/// Names that the job does not define are never looked at.
fn read(parameter: &Parameter, form: &[(String, String)]) -> Result<Value, Refusal> {
    let mut given = form.iter().filter(|(name, _)| name == parameter.name).map(|(_, value)| value);
    let Some(text) = given.next() else { return Ok(parameter.default.clone()) };
    match parameter.kind {
        _ if given.next().is_some() => Err((StatusCode::INTERNAL_SERVER_ERROR, "Illegal number of values")),
        "Boolean" => Ok(text.eq_ignore_ascii_case("true").into()),
        "Choice" if !parameter.choices.contains(&text.as_str()) => {
            Err((StatusCode::INTERNAL_SERVER_ERROR, "Illegal choice for parameter"))
        }
        _ => Ok(text.as_str().into()),
    }
}

fn delay(form: &[(String, String)]) -> i64 {
    let Some((_, text)) = form.iter().find(|(name, _)| name == "delay") else {
        return QUIET_PERIOD_MILLIS;
    };
    let (number, unit) = text.strip_suffix("sec").map_or((text.as_str(), 1), |seconds| (seconds, 1000));
    number.parse::<i32>().map_or(QUIET_PERIOD_MILLIS, |number| i64::from(number) * unit)
}
