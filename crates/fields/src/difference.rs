//! The distance between one array on two meshes, which need not be nested.

use super::data::show;
use super::locate::{Finder, Hit, Locator};
use super::quadrature::Probe;
use super::survey::{Sampling, Survey, Total};
use super::{Array, Location, Mesh, Norms, Point};
use tracelab_base::parallel;
use tracelab_formula::{BATCH, Lanes};

/// The coarse field has kinks inside the fine cells, so rules settle slowly.
const TOLERANCE: f64 = 5e-4;
/// A curved boundary bulges from a cell by at most this share of its size: an arc of 90°.
const BULGE: f64 = 0.21;

/// An array on its mesh.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub mesh: &'a Mesh,
    pub array: &'a Array,
}

impl<'a> Field<'a> {
    /// The array `name` of a mesh that has just one array of that name.
    pub fn named(mesh: &'a Mesh, name: &str) -> Result<Self, String> {
        let array = mesh.array(name, None, "`data`")?;
        Ok(Self { mesh, array })
    }
}

struct OnMesh<'a> {
    finder: Finder<'a>,
    /// Where each lane was last found. It stays in one fine cell from point to point.
    hints: [Option<usize>; BATCH],
    outputs: Vec<Lanes>,
}

impl Probe for OnMesh<'_> {
    fn run(&mut self, at: &[Lanes; 3], count: usize) {
        for lane in 0..count {
            let hit = self
                .finder
                .find(at.each_ref().map(|lanes| lanes[lane]), self.hints[lane]);
            self.hints[lane] = hit.map(|hit| hit.cell);
            for (k, output) in self.outputs.iter_mut().enumerate() {
                output[lane] = hit.map_or(f64::NAN, |_| self.finder.values[k]);
            }
        }
    }

    fn output(&self, k: usize) -> &Lanes {
        &self.outputs[k]
    }
}

/// The function that is zero everywhere, in any count of components.
struct Zero;

impl Probe for Zero {
    fn run(&mut self, _: &[Lanes; 3], _: usize) {}

    fn output(&self, _: usize) -> &Lanes {
        &[0.0; BATCH]
    }
}

/// A point of `mesh` that lies further outside that of `other` than a curved boundary explains.
fn stray_point(mesh: &Mesh, other: &Locator) -> Option<Point> {
    const TASK: usize = 4096;
    let of_task = |points: &[u32]| {
        let mut finder = other.finder();
        let mut hint = None;
        points
            .iter()
            .map(|&point| mesh.point(point))
            .find(|&place| {
                let hit = finder.find(place, hint);
                hint = hit.map(|hit| hit.cell);
                hit.is_none_or(|Hit { distance, size, .. }| distance > BULGE * size)
            })
    };
    parallel::map(mesh.used(Location::Points).chunks(TASK), of_task)
        .into_iter()
        .flatten()
        .next()
}

/// The L² distance, integrated on `fine`.
pub fn difference(coarse: Field, fine: Field, norms: &Norms) -> Result<f64, String> {
    Ok(differences(coarse, fine, norms)?.sums.square.sqrt())
}

/// The integrals of one field less the other, on `fine`.
fn differences(coarse: Field, fine: Field, norms: &Norms) -> Result<Total, String> {
    /// Volumes that differ by less are one, but for the digits of the coordinates.
    const SAME_VOLUME: f64 = 1e-5;
    let name = &fine.array.name;
    if coarse.mesh.dimension == 0 {
        return Err("its points fill no grid, so it has no value between them".into());
    }
    if coarse.mesh.dimension != fine.mesh.dimension {
        return Err(
            "the two meshes are of different domains: their cells differ in dimension".into(),
        );
    }
    if coarse.array.components != fine.array.components {
        return Err(format!(
            "`{name}` has another count of components on each mesh"
        ));
    }
    norms.integrand(coarse.mesh, coarse.array)?;
    let locator = Locator::new(coarse.mesh, coarse.array);
    let [coarse_volume, fine_volume] =
        [coarse, fine].map(|field| field.mesh.size(field.array).volume);
    let may_reach_further = coarse_volume > (1.0 + SAME_VOLUME) * fine_volume;
    let beyond_fine = || {
        may_reach_further.then(|| stray_point(coarse.mesh, &Locator::new(fine.mesh, fine.array)))?
    };
    if let Some(place) = stray_point(fine.mesh, &locator).or_else(beyond_fine) {
        return Err(format!(
            "the two meshes are of different domains: only one reaches {}",
            show(place)
        ));
    }
    let probe = || -> Box<dyn Probe> {
        let outputs = vec![[0.0; BATCH]; fine.array.components];
        Box::new(OnMesh {
            finder: locator.finder(),
            hints: [None; BATCH],
            outputs,
        })
    };
    distance(fine, &probe, norms)
}

/// The integrals of `field` less the function that `probe` evaluates.
fn distance<'p>(
    field: Field,
    probe: &(dyn Fn() -> Box<dyn Probe + 'p> + Sync),
    norms: &Norms,
) -> Result<Total, String> {
    let survey = Survey {
        integrand: norms.integrand(field.mesh, field.array)?,
        sampling: Sampling::Everywhere,
        probe,
        tolerance: TOLERANCE,
        // A large mesh has so many kinks that their errors cancel.
        last_level: match field.mesh.count(Location::Cells) {
            ..2_000 => [7, 4, 2][field.mesh.dimension - 1],
            2_000..50_000 => [5, 2, 1][field.mesh.dimension - 1],
            _ => [3, 1, 0][field.mesh.dimension - 1],
        },
        keeps_cells: false,
        settles_l1: false,
    };
    let (total, _) = survey.run(norms.is_up_to_constant(&field.array.name))?;
    Ok(total)
}

/// The L² distance of two fields on different meshes, with what it takes to judge that.
pub struct Distance {
    pub l2: f64,
    /// The L² norm of the first field, and that of the constant 1.
    pub norm: f64,
    pub norm_of_one: f64,
    /// Where the two differ most.
    pub worst_place: Point,
}

impl Distance {
    pub fn between(first: Field, second: Field) -> Result<Self, String> {
        let norms = Norms::default();
        let mut pair = [first, second];
        pair.sort_by_key(|field| field.mesh.count(Location::Cells));
        let apart = differences(pair[0], pair[1], &norms)?;
        let whole = distance(first, &|| Box::new(Zero), &norms)?;
        Ok(Self {
            l2: apart.sums.square.sqrt(),
            norm: whole.sums.square.sqrt(),
            norm_of_one: whole.sums.volume.sqrt(),
            worst_place: apart.worst_place,
        })
    }
}
