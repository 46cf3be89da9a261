//! The value of a formula at one place, or its extreme and where that is.

use super::curve::Curve;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use crate::geometry::{Peak, Point};
use crate::measures::integrands::{Integrands, Scene};
use crate::{ProbeKind, Request, StepError};
use tracelab_base::parallel;
use tracelab_formula::{Evaluator, Tape};

fn curves(request: &Request) -> Vec<Curve> {
    let mut curves = Vec::new();
    for probe in &request.probes {
        curves.push(Curve::with_ends(&probe.name, request));
        let axes = ["x", "y", "z"].into_iter().filter(|_| probe.is_extreme);
        // Between two equal peaks, rounding may move the place at any step.
        curves.extend(axes.map(|axis| Curve {
            pinned: false,
            ..Curve::with_ends(&format!("{}_{axis}", probe.name), request)
        }));
    }
    curves
}

enum Search {
    At(Tape),
    /// Seeks the largest value of the formula times this sign.
    Extreme(f64),
}

struct Probe {
    name: String,
    /// The formula, and then the condition `within` if there is one.
    formula: Integrands,
    search: Search,
    /// The largest size of the formula on the surface at the last step, and that of a coordinate.
    magnitudes: [f64; 2],
}

pub const KIND: Kind = Kind {
    curves,
    start: |problem, fields, _| {
        let mut probes = Vec::new();
        for (probe, request) in problem.probes.iter().zip(&problem.request.probes) {
            let search = match &probe.sought {
                ProbeKind::At(place) => Search::At(Tape::new(&mut fields.graph, place)),
                ProbeKind::Max => Search::Extreme(1.0),
                ProbeKind::Min => Search::Extreme(-1.0),
            };
            probes.push(Probe {
                name: request.name.clone(),
                formula: Integrands::new(
                    problem,
                    fields,
                    &Vec::from_iter([probe.of].into_iter().chain(probe.within)),
                ),
                search,
                magnitudes: [0.0, problem.grid.half_width],
            });
        }
        Box::new(probes)
    },
};

/// The first of a probe's `outputs`, unless the second says that the place is outside its region.
fn value_within(mut outputs: impl Iterator<Item = f64>) -> Option<f64> {
    let value = outputs.next();
    value.filter(|_| outputs.next() != Some(0.0))
}

impl Probe {
    fn undefined(&self, place: Point) -> StepError {
        StepError::not_finite(format!("probe `{}`", self.name), place)
    }

    /// The formula at every quadrature point; `None` outside the probe's region.
    fn everywhere(&self, scene: &Scene) -> Vec<Option<f64>> {
        const BATCHES_A_TASK: usize = 32;
        let of_batch = |evaluator: &mut Evaluator, batch: usize| {
            let count = self.formula.run(scene, evaluator, batch).len();
            Vec::from_iter(
                (0..count).map(|lane| value_within(evaluator.outputs().map(|lanes| lanes[lane]))),
            )
        };
        let start = self.formula.evaluators(scene);
        let batches = 0..scene.known.surface.batches();
        parallel::map_in_runs(batches, BATCHES_A_TASK, start, of_batch).concat()
    }

    /// The quadrature point with the largest value of the formula times `sign`. Of points that are
    /// all but level with it, as twin peaks are, it is the first.
    fn highest_point(&self, scene: &Scene, sign: f64) -> Result<Peak, StepError> {
        const LEVEL: f64 = 1e-6;
        let surface = scene.known.surface;
        let values = self.everywhere(scene);
        let closest_points = &surface.quadrature.closest_points;
        if let Some(k) = values
            .iter()
            .position(|value| value.is_some_and(|value| !value.is_finite()))
        {
            return Err(self.undefined(closest_points[k]));
        }
        let [low, high] = values
            .iter()
            .flatten()
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
                [low.min(sign * value), high.max(sign * value)]
            });
        let level = high - LEVEL * (high - low).min(high.abs());
        let first = values
            .iter()
            .position(|value| value.is_some_and(|value| sign * value >= level));
        Ok(Peak {
            place: closest_points
                [first.ok_or_else(|| StepError::EmptyRegion(self.name.clone()))?],
            height: high,
        })
    }

    /// The extreme and its place: the highest quadrature point, refined between its neighbours.
    fn extreme(&self, scene: &Scene, sign: f64) -> Result<Vec<f64>, StepError> {
        let new_evaluator = self.formula.evaluators(scene);
        let height_at = |place: Point| {
            Some(sign * value_within(self.formula.at(scene, new_evaluator(), place)?.into_iter())?)
        };
        let start = self.highest_point(scene, sign)?;
        let Peak { place, height } = start.refined(&scene.known.surface.space.mesh, &height_at);
        Ok(vec![sign * height, place.x, place.y, place.z])
    }

    fn at(&self, scene: &Scene, place: &Tape) -> Result<Vec<f64>, StepError> {
        let place = Point::from_column_slice(&place.at([0.0; 3], scene.known.t));
        let found = place
            .sum()
            .is_finite()
            .then(|| self.formula.closest_to(scene, place))
            .flatten();
        found
            .filter(|values| values[0].is_finite())
            .ok_or_else(|| self.undefined(place))
    }
}

impl Observer for Vec<Probe> {
    fn magnitude(&self, curve: usize) -> Option<f64> {
        let of_curves = |probe: &Probe| match (&probe.search, probe.magnitudes) {
            (Search::At(_), [value, _]) => vec![value],
            (Search::Extreme(_), [value, place]) => vec![value, place, place, place],
        };
        self.iter().flat_map(of_curves).nth(curve)
    }

    fn observe(&mut self, now: &CurrentStep) -> Observed {
        let scene = Scene {
            known: now.known,
            means: &now.mean_pressures(),
        };
        let mut values = Vec::new();
        for probe in self {
            if now.step == now.discretisation.settings.steps {
                let sizes = probe.everywhere(&scene).into_iter().flatten().map(f64::abs);
                probe.magnitudes[0] = sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
            }
            let has_value = now.step > 0 || !probe.formula.start_late[0];
            match &probe.search {
                Search::At(_) if !has_value => values.push(None),
                Search::Extreme(_) if !has_value => values.extend([None; 4]),
                Search::At(place) => values.extend(probe.at(&scene, place)?.into_iter().map(Some)),
                Search::Extreme(sign) => {
                    values.extend(probe.extreme(&scene, *sign)?.into_iter().map(Some))
                }
            }
        }
        Ok(values)
    }
}
