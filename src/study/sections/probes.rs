//! `[probes]`: values at single places, and extremes.

use crate::study::document::{Definitions, Expression, Item};
use tracelab_base::error::Result;
use tracelab_formula::{Expr, Scope};
use tracelab_tracefem::{Probe, ProbeKind};

pub struct ProbeSpec {
    pub of: Expression,
    /// Where the value is taken; `None` for an extreme.
    pub at: Option<[Expression; 3]>,
    is_max: bool,
    /// The condition that limits an extreme to a region.
    pub within: Option<Expression>,
}

impl ProbeSpec {
    pub fn read(item: &Item) -> Result<Self> {
        let section = item.section("a probe", &["of", "at", "take", "within"])?;
        let at = section.optional("at", |item| item.array(Expression::read))?;
        let is_max =
            section.optional("take", |item| item.choice(&[("max", true), ("min", false)]))?;
        if at.is_some() == is_max.is_some() {
            return Err(item.place.error("a probe needs either `at` or `take`"));
        }
        if let Some(within) = section.get("within").filter(|_| at.is_some()) {
            return Err(within
                .place
                .error("`within` limits an extreme, so it goes with `take`"));
        }
        Ok(Self {
            within: section.optional("within", Expression::read)?,
            of: Expression::read(section.require("of")?)?,
            is_max: is_max == Some(true),
            at,
        })
    }

    /// `of` is its formula and `within` its condition, built in `scope`.
    pub fn probe(
        &self,
        of: Expr,
        within: Option<Expr>,
        names: &Definitions,
        scope: &mut Scope,
    ) -> Result<Probe> {
        let mut coordinate = |written: &Expression| {
            let value = names.build(scope, written)?;
            let is_free = !scope.graph.dependence(value).space;
            is_free.then_some(value).ok_or_else(|| {
                written
                    .place
                    .error("a probe's place may follow only t and the parameters")
            })
        };
        let sought = match &self.at {
            Some([x, y, z]) => ProbeKind::At([coordinate(x)?, coordinate(y)?, coordinate(z)?]),
            None if self.is_max => ProbeKind::Max,
            None => ProbeKind::Min,
        };
        Ok(Probe { of, sought, within })
    }
}
