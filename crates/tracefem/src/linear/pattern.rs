//! Which groups of unknowns are coupled, and where their blocks lie in a matrix.

use sprs::CsMatI;
use std::ops::Range;

pub struct Pattern {
    /// Each group's first unknown, and then the number of unknowns.
    pub(super) starts: Vec<u32>,
    /// The number of unknowns in a group, if all have the same.
    pub(super) width: Option<u32>,
    /// Every coupled pair. On and above the diagonal, an entry holds the number of unknowns in the
    /// row's blocks before it. One below the diagonal holds the same as its mirror image.
    pub graph: CsMatI<u32, u32>,
    /// For each row, where its diagonal entry is in `graph`.
    pub(super) diagonals: Vec<u32>,
    /// For each row, where its blocks start among a matrix's values; and then their number.
    pub(super) offsets: Vec<usize>,
    /// For each part that a thread takes: its rows, and the unknowns that they touch.
    pub(super) rows: Vec<Range<usize>>,
    pub(super) reaches: Vec<Range<usize>>,
}

/// A group that another is coupled to.
pub(super) struct Coupling {
    pub group: usize,
    /// Where their block lies, which has the rows of the lower of the two.
    pub block: Range<usize>,
}

/// The parts into which the rows are cut for the threads, and the fewest rows in one.
const PARTS: usize = 16;
const SMALLEST_PART: usize = 1024;

/// A matrix with an entry for each two groups that share one of `elements`.
fn sharing(groups: usize, elements: &[u32], size: usize) -> CsMatI<u32, u32> {
    let count = elements.len() / size;
    let pointers = (0..=count).map(|element| (element * size) as u32).collect();
    let ones = vec![1; elements.len()];
    let incidence = CsMatI::new_from_unsorted((count, groups), pointers, elements.to_vec(), ones);
    let incidence = incidence
        .map_err(|(.., fault)| fault)
        .expect("an element's groups differ");
    &incidence.transpose_view().to_csr() * &incidence
}

/// Copies each entry above the diagonal of a symmetric pattern to its place below.
fn mirror(graph: &mut CsMatI<u32, u32>, diagonals: &[u32]) {
    let mut next_in_row = graph.indptr().to_proper().into_owned();
    let ends = next_in_row[1..].to_vec();
    let mut data = graph.data().to_vec();
    for (&diagonal, &end) in diagonals.iter().zip(&ends) {
        for entry in diagonal as usize + 1..end as usize {
            let below = &mut next_in_row[graph.indices()[entry] as usize];
            data[*below as usize] = data[entry];
            *below += 1;
        }
    }
    graph.data_mut().copy_from_slice(&data);
}

impl Pattern {
    /// Couples the groups that share an element. `elements` lists `size` groups for each, and
    /// every group must be in one.
    pub fn new(starts: Vec<u32>, elements: &[u32], size: usize) -> Self {
        let groups = starts.len() - 1;
        let mut graph = sharing(groups, elements, size);
        let width = |group: usize| starts[group + 1] - starts[group];
        let mut diagonals = Vec::new();
        let mut offsets = vec![0];
        let mut entries = 0;
        for (i, mut row) in graph.outer_iterator_mut().enumerate() {
            let below_diagonal = row.indices().partition_point(|&j| (j as usize) < i);
            debug_assert_eq!(row.indices().get(below_diagonal), Some(&(i as u32)));
            diagonals.push((entries + below_diagonal) as u32);
            entries += row.nnz();
            let mut before = 0;
            for (j, entry) in row.iter_mut().skip(below_diagonal) {
                *entry = before;
                before += width(j);
            }
            offsets.push(offsets[i] + (width(i) * before) as usize);
        }
        mirror(&mut graph, &diagonals);

        let size = (groups / PARTS).max(SMALLEST_PART);
        let rows: Vec<_> = (0..groups)
            .step_by(size)
            .map(|first| first..groups.min(first + size))
            .collect();
        let reach = |rows: &Range<usize>| {
            let [first, end] = [rows.start, rows.end].map(|row| graph.indptr().index(row) as usize);
            let last = graph.indices()[first..end].iter().max();
            let end = last.map_or(rows.start, |&last| last as usize + 1);
            starts[rows.start] as usize..starts[end] as usize
        };
        let is_uniform = groups > 0 && (0..groups).all(|group| width(group) == width(0));
        Self {
            width: is_uniform.then(|| width(0)),
            reaches: rows.iter().map(reach).collect(),
            starts,
            graph,
            diagonals,
            offsets,
            rows,
        }
    }

    pub fn groups(&self) -> usize {
        self.diagonals.len()
    }

    #[inline(always)]
    pub fn group(&self, i: usize) -> Range<usize> {
        self.starts[i] as usize..self.starts[i + 1] as usize
    }

    pub fn neighbours(&self, i: usize) -> &[u32] {
        &self.graph.indices()[self.graph.indptr().outer_inds_sz(i)]
    }

    /// The neighbours of `i` from `i` itself on, as places in `graph`.
    #[inline(always)]
    pub(super) fn upper(&self, i: usize) -> Range<usize> {
        self.diagonals[i] as usize..self.graph.indptr().index(i + 1) as usize
    }

    /// Where the block of the groups i ≤ j lies, given their entry of `graph`.
    #[inline(always)]
    fn block_after(&self, i: usize, j: usize, before: u32) -> Range<usize> {
        let rows = self.group(i).len();
        let start = self.offsets[i] + rows * before as usize;
        start..start + rows * self.group(j).len()
    }

    /// Where the block of the coupled groups i ≤ j lies.
    #[inline]
    pub fn block(&self, i: usize, j: usize) -> Range<usize> {
        let row = self.upper(i);
        let place = self.graph.indices()[row.clone()]
            .binary_search(&(j as u32))
            .expect("the groups share an element");
        self.block_after(i, j, self.graph.data()[row.start + place])
    }

    /// Visits the neighbours of `i`, with their blocks.
    #[inline(always)]
    pub(super) fn for_each_coupling(&self, i: usize, mut visit: impl FnMut(Coupling)) {
        let row = self.graph.indptr().outer_inds_sz(i);
        for (&group, &before) in self.neighbours(i).iter().zip(&self.graph.data()[row]) {
            let group = group as usize;
            let block = self.block_after(i.min(group), i.max(group), before);
            visit(Coupling { group, block });
        }
    }
}
