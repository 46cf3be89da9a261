//! Which groups of unknowns are coupled, and where their blocks lie in a matrix.

use sprs::CsMatI;
use std::ops::Range;

pub struct Pattern {
    /// Each group's first unknown, and then the number of unknowns.
    pub(super) starts: Vec<u32>,
    /// The number of unknowns in a group, if all have the same.
    pub(super) width: Option<u32>,
    /// Every coupled pair. On and above the diagonal, an entry holds the number of unknowns in the
    /// row's blocks before it.
    pub graph: CsMatI<u32, u32>,
    /// For each row, where its diagonal entry is in `graph`.
    pub(super) diagonals: Vec<u32>,
    /// For each row, where its blocks start among a matrix's values; and then their number.
    pub(super) offsets: Vec<usize>,
    /// For each part that a thread takes: its rows, and the unknowns that they touch.
    pub(super) rows: Vec<Range<usize>>,
    pub(super) reaches: Vec<Range<usize>>,
}

impl Pattern {
    /// Couples the groups that share an element. `elements` lists `size` groups for each, and
    /// every group must be in one.
    pub fn new(starts: Vec<u32>, elements: &[u32], size: usize) -> Self {
        let (groups, count) = (starts.len() - 1, elements.len() / size);
        let pointers = (0..=count).map(|element| (element * size) as u32).collect();
        let incidence = CsMatI::<u32, u32>::new_from_unsorted(
            (count, groups),
            pointers,
            elements.to_vec(),
            vec![1; elements.len()],
        );
        let incidence = incidence
            .map_err(|fault| fault.3)
            .expect("an element's groups are distinct");
        let mut graph = &incidence.transpose_view().to_csr() * &incidence;

        let width = |group: usize| starts[group + 1] - starts[group];
        let (mut diagonals, mut offsets, mut entries) = (Vec::new(), vec![0], 0);
        for (i, mut row) in graph.outer_iterator_mut().enumerate() {
            diagonals.push((entries + row.indices().partition_point(|&j| (j as usize) < i)) as u32);
            entries += row.nnz();
            let mut before = 0;
            for (j, entry) in row.iter_mut().filter(|entry| entry.0 >= i) {
                *entry = before;
                before += width(j);
            }
            offsets.push(offsets[i] + (width(i) * before) as usize);
        }
        let size = (groups / 16).max(1024);
        let rows: Vec<_> = (0..groups)
            .step_by(size)
            .map(|first| first..groups.min(first + size))
            .collect();
        let reach = |rows: &Range<usize>| {
            let last = graph.indices()[graph.indptr().index(rows.start) as usize
                ..graph.indptr().index(rows.end) as usize]
                .iter()
                .max();
            starts[rows.start] as usize
                ..starts[last.map_or(rows.start, |&last| last as usize + 1)] as usize
        };
        let width = (0..groups)
            .map(width)
            .reduce(|a, b| if a == b { a } else { 0 })
            .filter(|&width| width > 0);
        Self {
            width,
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

    /// Where the block of the coupled groups i ≤ j lies.
    pub(super) fn block(&self, i: usize, j: usize) -> Range<usize> {
        let row = self.upper(i);
        let place = self.graph.indices()[row.clone()]
            .binary_search(&(j as u32))
            .expect("the groups share an element");
        let start =
            self.offsets[i] + self.group(i).len() * self.graph.data()[row.start + place] as usize;
        start..start + self.group(i).len() * self.group(j).len()
    }
}
