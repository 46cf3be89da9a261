//! Stable sorting, with one copy of the algorithm for all types; and grouping.
//!
//! The standard library's is compiled anew for each closure, which came to a fifteenth of this
//! crate's code. The solver's long lists of plain numbers still use that.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::hash::Hash;

pub trait OrderBy<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    /// Each key is computed once.
    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K);
}

/// For each place in turn, the place to swap it with, so that `count` items end up in order.
#[inline(never)]
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources: Vec<_> = (0..count).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    for place in 0..count {
        // An item that stood before this place has been swapped away already.
        while sources[place] < place {
            sources[place] = sources[sources[place]];
        }
    }
    sources
}

fn apply<T>(items: &mut [T], swaps: Vec<usize>) {
    for (place, source) in swaps.into_iter().enumerate() {
        items.swap(place, source);
    }
}

impl<T> OrderBy<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let swaps = swaps(self.len(), &|a, b| compare(&self[a], &self[b]));
        apply(self, swaps);
    }

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        let keys: Vec<_> = self.iter().map(key).collect();
        apply(self, swaps(keys.len(), &|a, b| keys[a].cmp(&keys[b])));
    }
}

/// The items of each key, in the order in which the keys first come.
pub fn grouped<T, K: Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    mut key: impl FnMut(&T) -> K,
) -> Vec<Vec<T>> {
    let mut places = HashMap::new();
    let mut groups = Vec::new();
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}

/// Keeps the items with the highest `score`.
pub fn keep_best<T, S: Ord>(items: &mut Vec<T>, score: impl Fn(&T) -> S) {
    let best = items.iter().map(&score).max();
    items.retain(|item| Some(score(item)) == best);
}

#[cfg(test)]
mod tests {
    use super::OrderBy;

    #[test]
    fn it_is_the_standard_stable_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in 0..60 {
            let items: Vec<_> = (0..count).map(|k| (rng.u8(..9), k)).collect();
            let [mut standard, mut by_key, mut by_comparison] = [(); 3].map(|()| items.clone());
            standard.sort_by_key(|&(key, _)| key);
            by_key.order_by_key(|&(key, _)| key);
            by_comparison.order_by(|(a, _), (b, _)| a.cmp(b));
            assert!(by_key == standard && by_comparison == standard);
        }
    }
}
