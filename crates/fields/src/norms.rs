//! What the user says of a field: which norms are measured, and what its values are.

use super::Location;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Norm {
    L1,
    L2,
    /// The H¹ norm, and its seminorm.
    H1,
    Max,
    /// The root mean square at the nodes.
    Nodes,
}

impl Norm {
    pub const NAMED: [(&str, Self); 5] = [
        ("l1", Self::L1),
        ("l2", Self::L2),
        ("h1", Self::H1),
        ("max", Self::Max),
        ("nodes", Self::Nodes),
    ];
    const USUAL: [Self; 3] = [Self::L2, Self::H1, Self::Max];

    pub fn named(name: &str) -> Option<Self> {
        let found = Self::NAMED
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|&(_, norm)| norm)
    }

    /// The norm of a measure such as `u_l1` or `u_h1_semi`.
    pub fn of_measure(measure: &str) -> Option<Self> {
        Self::named(measure.trim_end_matches("_semi").rsplit_once('_')?.1)
    }
}

/// What an array's values are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Data {
    Points,
    Centres,
    Averages,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Axis {
    X,
    Y,
}

/// How errors are measured.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Norms {
    pub data: Option<Data>,
    /// The arrays whose error loses its mean.
    pub up_to_constant: Vec<String>,
    pub axisymmetric: Option<Axis>,
    /// The norms that are measured; empty for the usual ones.
    pub measured: Vec<Norm>,
    /// The two ends of each axis, for arrays that say nothing of their places; or empty.
    pub extent: Vec<f64>,
    /// The order of such arrays' indices, as in `yx`.
    pub axes: Option<String>,
}

impl Data {
    pub const NAMED: [(&str, Self); 3] = [
        ("points", Self::Points),
        ("centres", Self::Centres),
        ("averages", Self::Averages),
    ];

    pub fn location(self) -> Location {
        if self == Self::Points {
            Location::Points
        } else {
            Location::Cells
        }
    }
}

impl Axis {
    pub const NAMED: [(&str, Self); 2] = [("x", Self::X), ("y", Self::Y)];
}

impl Norms {
    pub fn is_up_to_constant(&self, name: &str) -> bool {
        self.up_to_constant.iter().any(|listed| listed == name)
    }

    pub fn has(&self, norm: Norm) -> bool {
        self.measured.contains(&norm) || (self.measured.is_empty() && Norm::USUAL.contains(&norm))
    }

    /// Has `norm` measured too.
    pub fn turn_on(&mut self, norm: Norm) {
        if !self.has(norm) {
            self.measured = Norm::NAMED
                .map(|(_, known)| known)
                .into_iter()
                .filter(|&known| known == norm || self.has(known))
                .collect();
        }
    }

    /// Refuses a box or an order of axes that means nothing.
    pub fn check(&self) -> Result<(), &'static str> {
        let is_interval =
            |ends: &[f64]| ends.len() == 2 && ends[0] < ends[1] && (ends[1] - ends[0]).is_finite();
        if self.extent.len() > 6 || !self.extent.chunks(2).all(is_interval) {
            return Err("a box has the lower and the upper end of each axis, as in 0,1,0,2");
        }
        let is_order = |axes: &String| {
            !axes.is_empty()
                && axes
                    .chars()
                    .all(|letter| "xyzt".contains(letter) && axes.matches(letter).count() == 1)
        };
        match self.axes.as_ref().is_none_or(is_order) {
            true => Ok(()),
            false => Err("the axes are letters among x, y, z and t, each once, as in yx"),
        }
    }
}
