//! Formulas of the computed fields, evaluated at the quadrature points batch by batch.

use crate::fem::{Space, slopes, values};
use crate::flow::equations::WIND;
use crate::flow::surface::Surface;
use crate::formula::{BATCH, Evaluator, Expr, Graph, Jet, Tape};
use crate::geometry::{Point, SurfacePoint};

/// The unknowns that formulas read.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub surface: &'a Surface,
    pub t: f64,
    /// Node by node, so many at each.
    pub count: usize,
    pub scalars: &'a [f64],
    /// Their time derivatives at fixed points of the facets.
    pub rates: &'a [f64],
    /// A state of the flow, in the surface's own space; empty for none.
    pub wind: &'a [f64],
}

/// The basis at one point. All but the first two are set only where derivatives are wanted.
#[derive(Clone, Copy)]
pub struct Site<const N: usize> {
    pub weight: f64,
    pub values: [f64; N],
    /// Along each tangent.
    pub slopes: [[f64; N]; 2],
    pub tangents: [Point; 2],
    /// κ n
    pub bend: Point,
    /// d s along each tangent.
    pub slide: [f64; 2],
}

#[inline(always)]
pub fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<const N: usize> Site<N> {
    #[inline(always)]
    fn plain(weight: f64, lambda: &[f64; 4]) -> Self {
        Self {
            weight,
            values: values(lambda),
            slopes: [[0.0; N]; 2],
            tangents: [Point::zeros(); 2],
            bend: Point::zeros(),
            slide: [0.0; 2],
        }
    }

    #[inline(always)]
    fn whole(point: &SurfacePoint) -> Self {
        Self {
            slopes: point
                .rates
                .each_ref()
                .map(|rates| slopes(&point.lambda, rates)),
            tangents: point.tangents,
            bend: (point.shape[0][0] + point.shape[1][1]) * point.normal,
            slide: point.motion.slide,
            ..Self::plain(point.weight, &point.lambda)
        }
    }

    /// `own` v + `along` · ∇_Γ v, for each basis function v. `along` is in the tangents' frame.
    #[inline(always)]
    pub fn combined(&self, own: f64, along: [f64; 2]) -> [f64; N] {
        std::array::from_fn(|i| {
            own * self.values[i] + along[0] * self.slopes[0][i] + along[1] * self.slopes[1][i]
        })
    }
}

/// The points of one batch, facet by facet.
pub fn sites<const N: usize>(
    surface: &Surface,
    batch: usize,
    has_slopes: bool,
    sites: &mut Vec<Site<N>>,
) {
    sites.clear();
    for facet in surface.facets_of(batch) {
        if has_slopes {
            sites.extend(surface.points(facet).map(|point| Site::whole(&point)));
        } else {
            let points = surface.quadrature.weights(&surface.space.mesh, facet);
            sites.extend(points.map(|point| Site::plain(point.weight, &point.at)));
        }
    }
}

pub struct Pointwise {
    pub tape: Tape,
    /// The parts of each scalar that it reads.
    parts: Vec<[bool; Jet::SIZE]>,
    uses_wind: bool,
    /// Whether it reads a gradient, or a rate on a surface that moves.
    pub needs_slopes: bool,
}

impl Pointwise {
    pub fn new(graph: &mut Graph, count: usize, moves: bool, outputs: &[Expr]) -> Self {
        let givens = graph.givens(outputs);
        let mut parts = vec![[false; Jet::SIZE]; count];
        for own in givens.iter().copied().filter_map(Jet::numbered) {
            parts[own.scalar][own.part] = true;
        }
        Self {
            tape: Tape::with_given(graph, Jet::inputs(count), outputs),
            uses_wind: givens.iter().any(|&number| number < WIND),
            needs_slopes: parts
                .iter()
                .any(|own| own[1..Jet::RATE].contains(&true) || (own[Jet::RATE] && moves)),
            parts,
        }
    }

    fn give_scalar<const N: usize>(
        &self,
        known: &Known,
        evaluator: &mut Evaluator,
        scalar: usize,
        batch: usize,
        sites: &[Site<N>],
    ) {
        let surface = known.surface;
        let parts = self.parts[scalar];
        let has_slopes = self.needs_slopes && parts[1..].contains(&true);
        let mut lanes = [[0.0; BATCH]; Jet::SIZE];
        let per_facet = surface.quadrature.rule.len();
        for (k, facet) in surface.facets_of(batch).enumerate() {
            let nodes = surface.space.nodes::<N>(surface.cell(facet));
            let gather =
                |state: &[f64]| nodes.map(|node| state[node as usize * known.count + scalar]);
            let own = gather(known.scalars);
            let rates = parts[Jet::RATE].then(|| gather(known.rates));
            for (lane, site) in sites.iter().enumerate().skip(k * per_facet).take(per_facet) {
                lanes[Jet::VALUE][lane] = dot(&site.values, &own);
                lanes[Jet::RATE][lane] =
                    rates.as_ref().map_or(0.0, |rates| dot(&site.values, rates));
                if has_slopes {
                    let along = [dot(&site.slopes[0], &own), dot(&site.slopes[1], &own)];
                    let gradient = site.tangents[0] * along[0] + site.tangents[1] * along[1];
                    (0..3).for_each(|axis| lanes[1 + axis][lane] = gradient[axis]);
                    lanes[Jet::RATE][lane] += dot(&site.slide, &along);
                }
            }
        }
        for part in (0..Jet::SIZE).filter(|&part| parts[part]) {
            *evaluator.given(Jet { scalar, part }.number().into()) = lanes[part];
        }
    }

    fn give_wind<const N: usize>(
        known: &Known,
        evaluator: &mut Evaluator,
        batch: usize,
        sites: &[Site<N>],
    ) {
        let surface = known.surface;
        let space: &Space = &surface.space;
        let per_facet = surface.quadrature.rule.len();
        for axis in 0..usize::from(WIND) {
            let lanes = evaluator.given(axis).chunks_mut(per_facet);
            for ((facet, sites), lanes) in surface
                .facets_of(batch)
                .zip(sites.chunks(per_facet))
                .zip(lanes)
            {
                let own = space.gather_one::<N>(known.wind, surface.cell(facet), axis);
                lanes
                    .iter_mut()
                    .zip(sites)
                    .for_each(|(lane, site)| *lane = dot(&site.values, &own));
            }
        }
    }

    /// Sets the inputs of the scalars that it reads.
    pub fn give_scalars<const N: usize>(
        &self,
        known: &Known,
        evaluator: &mut Evaluator,
        batch: usize,
        sites: &[Site<N>],
    ) {
        for scalar in (0..self.parts.len()).filter(|&scalar| self.parts[scalar].contains(&true)) {
            self.give_scalar(known, evaluator, scalar, batch, sites);
        }
    }

    /// Sets the scalars' inputs of the first lane, for one point of a cell.
    pub fn give_at<const N: usize>(
        &self,
        known: &Known,
        evaluator: &mut Evaluator,
        cell: usize,
        point: &SurfacePoint,
    ) {
        let site = Site::<N>::whole(point);
        let nodes = known.surface.space.nodes::<N>(cell);
        for scalar in 0..known.count {
            let [own, rates] = [known.scalars, known.rates]
                .map(|state| nodes.map(|node| state[node as usize * known.count + scalar]));
            let along = site.slopes.map(|slopes| dot(&slopes, &own));
            let gradient = site.tangents[0] * along[0] + site.tangents[1] * along[1];
            let rate = dot(&site.values, &rates) + dot(&site.slide, &along);
            for (part, value) in [
                dot(&site.values, &own),
                gradient.x,
                gradient.y,
                gradient.z,
                rate,
            ]
            .into_iter()
            .enumerate()
            {
                evaluator.given(Jet { scalar, part }.number().into())[0] = value;
            }
        }
    }

    /// Runs the tape at the `sites` of a batch.
    pub fn run<const N: usize>(
        &self,
        known: &Known,
        evaluator: &mut Evaluator,
        batch: usize,
        sites: &[Site<N>],
    ) {
        self.give_scalars(known, evaluator, batch, sites);
        if self.uses_wind && !known.wind.is_empty() {
            Self::give_wind(known, evaluator, batch, sites);
        }
        known.surface.run(evaluator, batch);
    }

    /// The weight and then the outputs, at each quadrature point in turn.
    pub fn sample<const N: usize>(
        &self,
        known: &Known,
        visit: &mut (dyn FnMut(usize, &[f64]) + Send),
    ) {
        let surface = known.surface;
        let of_batch = |(evaluator, points): &mut (Evaluator, Vec<Site<N>>), batch: usize| {
            sites(surface, batch, self.needs_slopes, points);
            self.run(known, evaluator, batch, points);
            let mut rows = Vec::new();
            for (lane, site) in points.iter().enumerate() {
                rows.push(site.weight);
                rows.extend(evaluator.outputs().map(|lanes| lanes[lane]));
            }
            rows
        };
        crate::fem::in_waves(
            surface.batches(),
            || (self.tape.evaluator_at(known.t), Vec::new()),
            of_batch,
            |batch, rows| {
                let numbers = surface.point_numbers(surface.facets_of(batch));
                numbers
                    .clone()
                    .zip(rows.chunks(rows.len() / numbers.len()))
                    .for_each(|(number, row)| visit(number, row));
            },
        );
    }
}
