//! The named fields that a space holds, and so the unknowns of each node.

/// The nodes at which a field has values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Support {
    /// All the band's: the field has the degree of the element.
    Band,
    /// The vertices of the cut cells: the field is linear.
    CutVertices,
    /// The vertices of the cut cells, and of the margin's cells too.
    Vertices,
}

#[derive(Debug, Clone)]
pub struct Field {
    pub name: String,
    pub components: u32,
    pub support: Support,
}

/// A node's unknowns are the components of its fields, in order.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    fields: Vec<Field>,
}

impl Layout {
    /// Fields on the whole band come first, so that each has one offset at every node.
    pub fn with(mut self, name: &str, components: u32, support: Support) -> Self {
        debug_assert!(
            support != Support::Band || self.fields.iter().all(|field| field.support == support)
        );
        self.fields.push(Field {
            name: name.into(),
            components,
            support,
        });
        self
    }

    /// A velocity and a linear pressure, which [`super::LocalVector`] and its kernels are for.
    pub fn of_flow() -> Self {
        Self::default()
            .with("velocity", 3, Support::Band)
            .with("pressure", 1, Support::CutVertices)
    }

    /// One scalar, for the eigenvalue problem of −Δ_Γ.
    pub fn of_modes() -> Self {
        Self::default().with("mode", 1, Support::Band)
    }

    /// A flow's velocity and pressure, on a band that stands for the bands of several steps.
    pub fn of_wide_flow() -> Self {
        Self::default()
            .with("velocity", 3, Support::Band)
            .with("pressure", 1, Support::Vertices)
    }

    /// The unknowns that a node gets from the fields with that support.
    pub fn width(&self, support: Support) -> u32 {
        self.fields
            .iter()
            .filter(|field| field.support == support)
            .map(|field| field.components)
            .sum()
    }

    /// Where a field starts among a node's unknowns.
    pub fn offset(&self, name: &str) -> Option<usize> {
        let before = self.fields.iter().position(|field| field.name == name)?;
        Some(
            self.fields[..before]
                .iter()
                .map(|field| field.components as usize)
                .sum(),
        )
    }

    /// Each node's first unknown, and then the number of unknowns. `lattice` has the nodes' places
    /// on a grid with `degree` steps to a cell.
    pub(super) fn starts(
        &self,
        lattice: &[[i32; 3]],
        degree: i32,
        vertex_nodes: &[u32],
    ) -> Vec<u32> {
        let mut widths = vec![self.width(Support::Band); lattice.len()];
        if let extra @ 1.. = self.width(Support::Vertices) {
            for (width, place) in widths.iter_mut().zip(lattice) {
                *width += extra * u32::from(place.iter().all(|k| k % degree == 0));
            }
        }
        let at_vertices = self.width(Support::CutVertices);
        for &node in vertex_nodes {
            widths[node as usize] += at_vertices;
        }
        let mut starts = vec![0];
        for (node, width) in widths.into_iter().enumerate() {
            starts.push(starts[node] + width);
        }
        starts
    }
}
