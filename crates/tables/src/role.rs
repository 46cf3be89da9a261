//! A first guess, from its name, at what another program's column is for.

use super::cost::may_be_cost;
use super::familiarity;
use super::name::{ORDERS, is_among, is_plain_order, words};
use tracelab_base::role::Role;

/// The role that another program's column most likely has.
pub fn guess_role(name: &str) -> Role {
    let letters = name.to_lowercase();
    let letters = letters.split(|c: char| !c.is_alphabetic());
    let has = |list: &str| letters.clone().any(|word| is_among(word, list));
    // The error of a growth rate is no order, and nor is a flow rate or an error at first order.
    let ends_in_error = is_among(&words(name).pop().unwrap_or_default(), "error errors err");
    let is_error_of_one = ends_in_error && !is_plain_order(name, []);
    if familiarity(name).is_some() {
        Role::Size
    } else if may_be_cost(name) {
        Role::Cost
    } else if has(ORDERS) && !has("flow strain shear first second") && !is_error_of_one {
        Role::Order
    } else {
        Role::Error
    }
}

pub fn is_order_name(name: &str) -> bool {
    guess_role(name) == Role::Order
}
