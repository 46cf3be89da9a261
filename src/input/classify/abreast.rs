//! Two studies in the rows of one table, as one in h beside one in Δt. Each has its own resolution,
//! so no one reading serves both.

use super::numbers::Numbers;
use super::reading::Reading;
use super::{Reader, TableOptions};
use crate::error::{Error, Result};
use crate::input::{Role, needs_dimension};

/// Columns of sizes, and the errors that follow them. Neither list is empty.
struct Block<'a> {
    sizes: Vec<&'a Numbers<'a>>,
    errors: Vec<&'a Numbers<'a>>,
}

impl<'a> Reader<'a> {
    /// The table from left to right. A size that comes after errors opens a new block.
    fn blocks(&'a self, reading: &Reading, fitted: &[&Numbers]) -> Vec<Block<'a>> {
        let mut blocks: Vec<Block> = Vec::new();
        let mut is_after_x = false;
        for column in &self.numbers {
            is_after_x |= column.is(reading.x);
            let is_fitted = fitted.iter().any(|errors| errors.is(column));
            // A count of unknowns stands anywhere, and heads nothing.
            let is_other_size = column.named().is_some()
                && !needs_dimension(column.name())
                && !reading.is_constant_in_each_group(column);
            let is_size = column.is(reading.x) || is_other_size;
            // An error that is an exact power of its size is not fitted unless it is asked for.
            let falls = column.role == Role::Error
                && reading.makes_fall(column)
                && (is_after_x || !reading.explains(column));
            let is_error = is_fitted || (falls && !is_size && !self.holds_orders(column, reading));
            match blocks.last_mut() {
                Some(open) if is_error => open.errors.push(column),
                Some(open) if is_size && open.errors.is_empty() => open.sizes.push(column),
                _ if is_size && !is_error => blocks.push(Block {
                    sizes: vec![column],
                    errors: Vec::new(),
                }),
                _ => {}
            }
        }
        blocks.retain(|block| !block.errors.is_empty());
        blocks
    }

    /// Whether `reading` gives the orders of `block`: by its sizes, or by its own orders.
    fn serves(&self, reading: &Reading, block: &Block) -> bool {
        let is_in_step = |x: &&Numbers| {
            let resolution = x.named().unwrap_or(reading.resolution);
            let own = Reading {
                x,
                resolution,
                groups: reading.groups.clone(),
            };
            x.is(reading.x) || reading.is_in_step_with(&own)
        };
        let is_borne_out = |errors: &&Numbers| self.has_own_orders(errors, reading);
        block.sizes.iter().any(is_in_step) || block.errors.iter().any(is_borne_out)
    }

    /// Refuses a table in which some of `fitted` stand under a size that `reading` does not follow,
    /// unless the flags name the resolution or the errors.
    pub(super) fn check_abreast(&'a self, reading: &Reading, fitted: &[&Numbers]) -> Result<()> {
        let options = self.options;
        if options.gives_sizes() || !options.columns.is_empty() {
            return Ok(());
        }
        let blocks = self.blocks(reading, fitted);
        if blocks.len() < 2 || blocks.iter().all(|block| self.serves(reading, block)) {
            return Ok(());
        }
        let mut sizes = Vec::new();
        let mut commands = String::new();
        for block in &blocks {
            let x = block.sizes[0].name();
            let errors = block.errors.iter().map(|errors| errors.name().to_string());
            let own = TableOptions {
                x: Some(x.into()),
                columns: errors.collect(),
                ..options.clone()
            };
            sizes.push(format!("`{x}`"));
            commands += &format!("\n    {}", own.command());
        }
        let refusal = self.sheet.header.error(format!(
            "{} each stand before errors, and do not refine together",
            sizes.join(" and ")
        ));
        Err(Error::input(format!(
            "{refusal}\nFit each by itself, or name one resolution for all with --x:{commands}"
        )))
    }
}
