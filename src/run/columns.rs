//! The cells of one run, each of which knows where it came from.
//!
//! Two cells of one name must agree. So no number can hide behind another.

use tracelab_base::role::Role;
use tracelab_base::value::{Value, plain};
use tracelab_orders::noise::Shown;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    Parameter,
    /// Measured by the built-in solver.
    Solver,
    /// Printed by the user's program.
    Program,
    /// Computed by us from other columns.
    Derived,
}

pub(super) const FAILURE: &str = "run_failure";

/// What is known of a column of `runs.csv`.
#[derive(Debug, Clone, PartialEq)]
pub struct Heading {
    pub name: String,
    pub origin: Origin,
    pub role: Role,
}

pub(super) struct Cell {
    pub name: String,
    pub origin: Origin,
    pub value: Value,
}

#[derive(Default)]
pub(super) struct Row {
    pub cells: Vec<Cell>,
}

/// Closer than this, two numbers are one that was computed twice.
const SAME: f64 = 1e-6;
/// How far a number that is printed with one digit may be from the one that it stands for.
const ONE_DIGIT: f64 = 0.05;
/// Half a unit in the last place, and a little for a tie that is rounded either way.
const HALF_A_UNIT: f64 = 0.501;

/// Whether `printed` is `ours`, to the digits that it shows.
pub(super) fn is_echo(printed: f64, ours: f64) -> bool {
    if printed.fract() == 0.0 && ours.fract() == 0.0 && ours.abs() < 1.0 / SAME {
        return printed == ours;
    }
    let last_place = 10f64.powi(Shown::of(printed).last_place);
    let rounding = (HALF_A_UNIT * last_place).min(ONE_DIGIT * ours.abs());
    (printed - ours).abs() <= rounding.max(SAME * ours.abs())
}

fn agrees(printed: &Value, ours: &Value) -> bool {
    let as_number = |value: &Value| value.number().or_else(|| value.to_string().parse().ok());
    let text = printed.to_string().to_lowercase();
    match (ours, as_number(printed), as_number(ours)) {
        (Value::Flag(true), ..) => ["true", "t", "1", "yes", "on", ".true."].contains(&&*text),
        (Value::Flag(false), ..) => ["false", "f", "0", "no", "off", ".false."].contains(&&*text),
        (_, Some(printed), Some(ours)) => is_echo(printed, ours),
        _ => text == ours.to_string().to_lowercase(),
    }
}

/// Why a run fails whose program prints `printed` in a column that is also `origin`'s.
pub(super) fn clash(name: &str, printed: &str, origin: Origin, ours: &str) -> String {
    let whose = match origin {
        Origin::Parameter => "the parameter",
        _ => "tracelab's column",
    };
    format!(
        "the program's `{name}` is {printed}, which differs from {whose} of that name, {ours}; \
         if they are two things, rename the program's in [solver], as in \
         columns = {{ printed_{name} = \"{name}\" }}"
    )
}

impl Row {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.cells
            .iter()
            .find(|cell| cell.name == name)
            .map(|cell| &cell.value)
    }

    /// Where the row's cell `name` came from.
    pub fn origin(&self, name: &str) -> Origin {
        let cell = self.cells.iter().find(|cell| cell.name == name);
        cell.expect("the row has the cell").origin
    }

    /// Of a printed cell and one of ours that agree, ours is kept: it has all its digits.
    pub fn insert(&mut self, name: &str, origin: Origin, value: Value) -> Result<(), String> {
        let mut new = Cell {
            name: name.into(),
            origin,
            value,
        };
        let Some(kept) = self.cells.iter_mut().find(|cell| cell.name == name) else {
            self.cells.push(new);
            return Ok(());
        };
        if kept.origin == Origin::Program {
            std::mem::swap(kept, &mut new);
        }
        if new.origin != Origin::Program {
            return Err(format!("two columns are called `{name}`; rename one"));
        }
        if agrees(&new.value, &kept.value) {
            return Ok(());
        }
        let ours = kept.value.number().map_or(kept.value.to_string(), plain);
        Err(clash(name, &new.value.to_string(), kept.origin, &ours))
    }
}

#[cfg(test)]
mod tests {
    use super::is_echo;

    #[test]
    fn an_echo_may_have_fewer_digits_and_no_other_value() {
        let echoes = [
            (0.333, 1.0 / 3.0),
            (0.008, 0.0078125),
            (0.0312, 0.03125),
            (0.1, 0.1),
            (0.0, 0.0),
        ];
        for (printed, ours) in echoes {
            assert!(is_echo(printed, ours), "{printed}");
        }
        for (printed, ours) in [
            (0.1, 0.125),
            (101.0, 100.0),
            (100.0, 101.0),
            (0.0294, 0.03),
            (0.0, 1e-9),
        ] {
            assert!(!is_echo(printed, ours), "{printed}");
        }
    }
}
