//! The fields that particles feel: the given ones plus the external ones.

use std::array::from_fn;

use super::expression::Expression;
use super::model::Fields;

pub struct Felt {
    pub electric: [Expression; 3],
    pub magnetic: [Expression; 3],
}

impl Felt {
    pub fn of(fields: &Fields) -> Self {
        let total = |given: &[Expression; 3], first: usize| match &fields.external {
            Some(external) => from_fn(|axis| given[axis].plus(&external[first + axis])),
            None => given.clone(),
        };
        Self { electric: total(&fields.electric, 0), magnetic: total(&fields.magnetic, 3) }
    }
}
