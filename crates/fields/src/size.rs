//! How fine a mesh is.

use super::integrate::Integrand;
use super::{Array, Location, Mesh};
use tracelab_base::parallel;

#[derive(Clone, Copy)]
pub struct Size {
    pub cells: usize,
    pub volume: f64,
    pub h: f64,
    /// In a mesh that is one cell thick, the same in the directions that it resolves.
    pub dx: Option<f64>,
}

impl Mesh {
    /// The size of scattered points, as if they filled their bounding box evenly.
    pub(super) fn size_of_points(&self) -> Size {
        let [low, high] = self.bounds();
        let sides = Vec::from_iter(
            (0..3)
                .map(|axis| high[axis] - low[axis])
                .filter(|&side| side > 0.0),
        );
        let (cells, volume) = (self.count(Location::Points), sides.iter().product::<f64>());
        Size {
            cells,
            volume,
            h: (volume / cells as f64).powf(1.0 / sides.len().max(1) as f64),
            dx: None,
        }
    }

    /// The size of the cells that count. `array` is any that has been read.
    pub fn size(&self, array: &Array) -> Size {
        if self.dimension == 0 {
            return self.size_of_points();
        }
        const TASK: usize = 4096;
        let integrand = Integrand {
            mesh: self,
            array,
            shift: &[],
            has_slopes: false,
            axis: None,
            jumps: None,
        };
        let of_task = |first: usize| {
            let all = first..self.count(Location::Cells).min(first + TASK);
            let cells: Vec<_> = all.filter(|&cell| self.counts(cell)).collect();
            integrand
                .over(&cells, 0, None)
                .sums
                .iter()
                .map(|sums| sums.volume)
                .sum::<f64>()
        };
        let volume: f64 = parallel::map((0..self.count(Location::Cells)).step_by(TASK), of_task)
            .iter()
            .sum();
        let cells = self.counted().count();
        let thin = self.thin_axes();
        let resolved = self.dimension.saturating_sub(thin.len());
        let across = volume / thin.iter().map(|thin| thin.thickness).product::<f64>();
        Size {
            cells,
            volume,
            h: (volume / cells as f64).powf(1.0 / self.dimension as f64),
            dx: (!thin.is_empty() && resolved > 0)
                .then(|| (across / cells as f64).powf(1.0 / resolved as f64)),
        }
    }
}
