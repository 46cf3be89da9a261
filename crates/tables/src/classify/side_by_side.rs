//! Two studies in the rows of one table, as one in h beside one in Δt. Each has its own resolution,
//! so no one reading serves both.

use super::numbers::Numbers;
use super::reading::Reading;
use crate::needs_dimension;
use tracelab_base::error::{Error, Result};
use tracelab_base::role::Role;

/// Columns of sizes, and the errors that follow them. Neither list is empty.
struct Block<'a> {
    sizes: Vec<&'a Numbers<'a>>,
    errors: Vec<&'a Numbers<'a>>,
}

impl<'a> Reading<'a> {
    /// The table from left to right. A size that comes after errors opens a new block.
    fn blocks(&self, fitted: &[&Numbers]) -> Vec<Block<'a>> {
        let mut blocks: Vec<Block> = Vec::new();
        let mut is_after_x = false;
        for column in self.numbers() {
            is_after_x |= column.is(self.x);
            // A count of unknowns stands anywhere, and heads nothing.
            let is_named = column.named().is_some() && !needs_dimension(column.name());
            let is_size = column.is(self.x) || (is_named && !self.keeps_constant(column));
            // An error that is an exact power of its size is not fitted unless it is asked for.
            let falls = column.role == Role::Error
                && self.makes_fall(column)
                && (is_after_x || !self.explains(column));
            let is_error =
                column.is_in(fitted) || (falls && !is_size && !self.has_orders_in(column));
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

    /// Whether it gives the orders of `block`: by its sizes, or by its own orders.
    fn serves(&self, block: &Block<'a>) -> bool {
        let is_in_step = |&x: &&'a Numbers| {
            let reading = self.with(x, x.named().unwrap_or(self.resolution));
            x.is(self.x) || self.is_in_step_with(&reading)
        };
        let is_borne_out = |errors: &&Numbers| self.has_own_orders(errors);
        block.sizes.iter().any(is_in_step) || block.errors.iter().any(is_borne_out)
    }

    /// Refuses a table in which some of `fitted` stand under a size that it does not follow, unless
    /// the flags name the resolution or the errors.
    pub(super) fn check_side_by_side(&self, fitted: &[&Numbers]) -> Result<()> {
        let mut options = self.reader.options.clone();
        if options.gives_sizes() || !options.columns.is_empty() {
            return Ok(());
        }
        let blocks = self.blocks(fitted);
        if blocks.len() < 2 || blocks.iter().all(|block| self.serves(block)) {
            return Ok(());
        }
        let mut commands = String::new();
        for block in &blocks {
            options.x = Some(block.sizes[0].name().into());
            options.columns = block
                .errors
                .iter()
                .map(|column| column.name().into())
                .collect();
            commands += &format!("\n    {}", options.command());
        }
        let sizes =
            Vec::from_iter(blocks.iter().map(|block| block.sizes[0].name())).join("` and `");
        let why = format!("`{sizes}` each stand before errors, and do not refine together");
        let refusal = self.reader.sheet.header.error(why);
        Err(Error::input(format!(
            "{refusal}\nFit each by itself, or name one resolution for all with --x:{commands}"
        )))
    }
}
