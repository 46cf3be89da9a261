//! What a column is for. Our own measures are given their role where they are made; for another
//! program's columns this file makes a first guess from the name.

use super::cost::may_be_cost;
use super::familiarity;
use super::name::{ORDERS, is_among, is_plain_order, words};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// It should vanish under refinement, so an order is fitted to it.
    Error,
    /// Any other result.
    Value,
    /// How fine the mesh or the time step is.
    Size,
    /// What a run took. It varies without the answer changing.
    Cost,
    /// It is as small as the solver's tolerance makes it, so it is noise that no file should pin.
    Residual,
    /// An order of convergence that someone has worked out already.
    Order,
    /// The number of the row.
    Index,
    Text,
}

impl Role {
    /// The role that another program's column most likely has.
    pub fn guess(name: &str) -> Self {
        let letters = name.to_lowercase();
        let letters = letters.split(|c: char| !c.is_alphabetic());
        let has = |list: &str| letters.clone().any(|word| is_among(word, list));
        // The error of a growth rate is no order, and nor is a flow rate or an error at first order.
        let ends_in_error = is_among(&words(name).pop().unwrap_or_default(), "error errors err");
        let is_error_of_one = ends_in_error && !is_plain_order(name, []);
        if familiarity(name).is_some() {
            Self::Size
        } else if may_be_cost(name) {
            Self::Cost
        } else if has(ORDERS) && !has("flow strain shear first second") && !is_error_of_one {
            Self::Order
        } else {
            Self::Error
        }
    }
}

pub fn is_order_name(name: &str) -> bool {
    Role::guess(name) == Role::Order
}
