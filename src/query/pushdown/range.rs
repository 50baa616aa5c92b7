//! `filter: range`: inclusive bounds, widened to what the tool can express.

use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::Offset;
use oslc_bridge_adapter::Test;
use oxsdatatypes::Decimal;

use crate::mapping::{NativeFormat, Property, ValueType};
use crate::query::Term;
use crate::query::key::NUMBER_UNIT;
use crate::query::operand::Operand;
use crate::query::syntax::{self, Operator};

const SECOND: i128 = 1_000_000_000;
/// From 1971 to the year 8307. Databases refuse or misread times outside their own range.
const SAFE_SECONDS: std::ops::Range<i128> = 31_536_000..200_000_000_000;

/// In nanoseconds, or in the fixed point of numbers.
#[derive(Clone, Copy)]
pub(super) struct Range {
    least: Option<i128>,
    most: Option<i128>,
}

impl Range {
    /// A range around all values that meet the term, and whether it holds no others.
    pub(super) fn of(term: &Term, property: &Property, slack: Duration) -> Option<(Self, bool)> {
        let syntax::Test::Compare(operator, operands) = &term.test else { return None };
        let (step, reading): (_, fn(&Operand) -> _) = match property.value_type {
            ValueType::Date => (86_400 * SECOND, |operand| operand.instant),
            ValueType::DateTime => (SECOND, |operand| operand.instant),
            ValueType::Integer => (NUMBER_UNIT, |operand| operand.number),
            _ => (1, |operand| operand.number),
        };
        let points = operands.iter().map(reading).collect::<Option<Vec<_>>>()?;
        let (low, high) = (*points.iter().min()?, *points.iter().max()?);
        let slack = i128::try_from(slack.as_nanos()).ok()?;
        let least = low.checked_sub(slack)?.div_euclid(step).checked_mul(step)?;
        let most = high.checked_add(slack + step - 1)?.div_euclid(step).checked_mul(step)?;
        let is_tight = least == most;
        Some(match operator {
            Operator::NotEqual => return None,
            Operator::Equal => (Self { least: Some(least), most: Some(most) }, is_tight),
            Operator::GreaterOrEqual => (Self { least: Some(least), most: None }, is_tight),
            Operator::LessOrEqual => (Self { least: None, most: Some(most) }, is_tight),
            Operator::Greater => (Self { least: Some(least), most: None }, false),
            Operator::Less => (Self { least: None, most: Some(most) }, false),
        })
    }

    pub(super) fn intersect(&mut self, other: Self) {
        self.least = self.least.max(other.least);
        self.most = self.most.into_iter().chain(other.most).min();
    }

    pub(super) fn test(self, property: &Property) -> Option<Test> {
        let write = |bound| native(bound, property);
        Some(match (self.least, self.most) {
            (Some(least), Some(most)) => Test::Between(write(least)?, write(most)?),
            (Some(least), None) => Test::AtLeast(write(least)?),
            (None, most) => Test::AtMost(write(most?)?),
        })
    }
}

fn native(bound: i128, property: &Property) -> Option<String> {
    if matches!(property.value_type, ValueType::Integer | ValueType::Decimal) {
        return Some(Decimal::from_be_bytes(bound.to_be_bytes()).to_string());
    }
    let at = Timestamp::from_nanosecond(bound).ok().filter(|_| SAFE_SECONDS.contains(&(bound / SECOND)))?;
    Some(match (property.format, property.value_type) {
        (Some(NativeFormat::EpochSeconds), _) => at.as_second().to_string(),
        (Some(NativeFormat::EpochMillis), _) => at.as_millisecond().to_string(),
        (_, ValueType::Date) => Offset::UTC.to_datetime(at).date().to_string(),
        _ => at.to_string(),
    })
}
