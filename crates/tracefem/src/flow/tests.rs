//! The solver's kernels against their plain twins, and its results against what must hold.

use super::coupling::Action;
use super::inertia::Inertia;
use super::load::Load;
use super::stabiliser::Stabiliser;
use super::stepper::{Step, Task};
use super::unassembled::Unassembled;
use crate::discretisation::{Discretisation, Sources};
use crate::fem::Element;
use crate::geometry::tests::{SPHERE, grid};
use crate::geometry::{Geometry, Grid};
use crate::linear::{Matrix, System, dot};
use crate::*;
use fastrand::Rng;
use nalgebra::DMatrix;
use std::array::from_fn;
use tracelab_formula::{Formula, Scope, Var};

pub(crate) const METHODS: [(Element, Geometry); 4] = [
    (Element::P1, Geometry::Facets),
    (Element::P1, Geometry::Exact),
    (Element::P2, Geometry::Facets),
    (Element::P2, Geometry::Exact),
];
const NORMS: [&str; 4] = [
    "velocity_linf_l2",
    "velocity_l2_h1",
    "normal_l2_l2",
    "pressure_l2_l2",
];
const ELLIPSOID: &str = "(x/1.2)^2 + y^2 + (z/0.9)^2 - 1";
const MIXED: [&str; 4] = [
    "-z^2*cos(2*t)",
    "y*cos(2*t)",
    "x*cos(2*t)",
    "x*y + z*exp(-t)",
];

fn problem(surface: &str, flow: [&str; 4], grid: Grid) -> Problem {
    let mut scope = Scope::new(Default::default(), &[Var::X, Var::Y, Var::Z, Var::T]);
    let [level_set, u1, u2, u3, pressure] =
        [surface, flow[0], flow[1], flow[2], flow[3]].map(|text| {
            scope
                .build(&Formula::parse(text).unwrap())
                .unwrap()
                .scalar()
        });
    let h = grid.h();
    let settings = Settings {
        element: Element::P1,
        geometry: Geometry::Facets,
        reaction: 0.0,
        grad_div: 0.0,
        nu: 1.0,
        dt: 0.05,
        steps: 4,
        scales: Scales::ONE,
        tau: h.powi(-2),
        rho_u: h,
        rho_p: h,
        tolerance: 1e-10,
        form: Form::Convective,
        scheme: Scheme::Bdf2,
        pressure_gradient: PressureGradient::Facet,
        stabilisation: Stabilisation::Full,
    };
    Problem {
        equations: Default::default(),
        probes: Vec::new(),
        stills: Vec::new(),
        stream_function: scope.graph.number(0.0),
        request: Request {
            truth: ExactSolution::Whole,
            ..Request::default()
        },
        integrands: Vec::new(),
        frames: 0,
        graph: scope.graph,
        level_set,
        velocity: [u1, u2, u3],
        pressure,
        forcing: Forcing::Manufactured,
        grid,
        settings,
    }
}

fn by((element, geometry): (Element, Geometry), problem: Problem) -> Problem {
    Problem {
        settings: Settings {
            element,
            geometry,
            stabilisation: Stabilisation::usual(element),
            ..problem.settings
        },
        ..problem
    }
}

fn solve(problem: &Problem) -> Result<Outcome, FlowError> {
    let mut simulation = Simulation::new(problem)?;
    (0..problem.settings.steps).try_for_each(|_| simulation.advance())?;
    Ok(simulation.finish())
}

fn measures<const N: usize>(problem: &Problem, names: [&str; N]) -> [f64; N] {
    let all = solve(problem).unwrap().measures;
    names.map(|name| all.iter().find(|measure| measure.0 == name).unwrap().1)
}

fn norms(problem: &Problem) -> [f64; 4] {
    measures(problem, NORMS)
}

fn discretise(problem: &Problem) -> Discretisation {
    let sources = Sources::new(&mut Fields::new(problem), &problem.settings);
    Discretisation::new(problem.space(0).unwrap(), problem.settings, sources.into()).unwrap()
}

/// An ellipsoid, on a coarse mesh.
pub(crate) fn some_discretisation(method: (Element, Geometry)) -> Discretisation {
    discretise(&by(method, problem(ELLIPSOID, MIXED, grid(2))))
}

pub(crate) fn assert_close(a: &[f64], b: &[f64], tolerance: f64) {
    let size = b.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    let worst = a
        .iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .max_by(f64::total_cmp)
        .unwrap();
    assert!(
        size > 0.0 && worst <= tolerance * size,
        "{worst:e} apart at size {size:e}"
    );
}

pub(crate) fn random(count: usize, seed: u64) -> Vec<f64> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|_| rng.f64() - 0.5).collect()
}

/// A random u, and C(w; u, ·) by the kernel and by the matrix of the form as `scheme.rs` writes it.
fn inertia(method: (Element, Geometry), form: Form, has_source: bool) -> [Vec<f64>; 3] {
    // On exact geometry the surface turns, so that the sliding term is there too.
    let (_, geometry) = method;
    let turns = geometry == Geometry::Exact && has_source;
    let surface = if turns {
        &format!("{ELLIPSOID} + t*x*y")
    } else {
        ELLIPSOID
    };
    let mut problem = by(method, problem(surface, MIXED, grid(2)));
    problem.settings.form = form;
    let discretisation = discretise(&problem);
    let [wind, u] = [1, 2].map(|seed| random(discretisation.surface.space.unknowns(), seed));
    let sink = random(
        if has_source {
            discretisation.surface.quadrature.closest_points.len()
        } else {
            0
        },
        3,
    );
    let zero = Matrix::zero(discretisation.pattern());
    let inertia = Inertia::new(&discretisation);
    let step = Step {
        excess: &[],
        discretisation: &discretisation,
        stokes: &zero,
        inertia: &inertia,
        extra_lead: 0.0,
        wind: &wind,
        sink: &sink,
    };
    [step.apply(&u), product(&step.assemble(), &u), u]
}

fn product([upper, transposed]: &[Matrix; 2], u: &[f64]) -> Vec<f64> {
    let pattern = &upper.pattern;
    let mut product = vec![0.0; u.len()];
    for i in 0..pattern.groups() {
        let neighbours = pattern.neighbours(i).iter().map(|&j| j as usize);
        for j in neighbours.filter(|&j| j >= i) {
            let places = pattern
                .group(i)
                .flat_map(|a| pattern.group(j).map(move |b| (a, b)));
            for (k, (a, b)) in places.enumerate() {
                product[a] += upper.block(i, j)[k] * u[b];
                product[b] += f64::from(i != j) * transposed.block(i, j)[k] * u[a];
            }
        }
    }
    product
}

#[test]
fn each_inertia_kernel_equals_its_plain_twin() {
    for method in METHODS {
        for form in [Form::Convective, Form::Skew, Form::Rotational] {
            let [kernel, plain, _] = inertia(method, form, form == Form::Skew);
            assert_close(&kernel, &plain, 1e-12);
        }
    }
}

#[test]
fn the_unassembled_operator_equals_the_matrices() {
    let forms = [Form::Convective, Form::Skew, Form::Rotational, Form::None];
    for (method, form) in [METHODS[1], METHODS[3]]
        .into_iter()
        .flat_map(|own| forms.map(|form| (own, form)))
    {
        let mut problem = by(
            method,
            problem(&format!("{ELLIPSOID} + t*x*y"), MIXED, grid(2)),
        );
        (
            problem.settings.form,
            problem.settings.grad_div,
            problem.settings.reaction,
        ) = (form, 0.7, 0.3);
        let discretisation = &discretise(&problem);
        let space = discretisation.space();
        let [wind, mut u] = [1, 2].map(|seed| random(space.unknowns(), seed));
        // Only the matrix pins the pressure there.
        u[space.starts[space.anchors()[0]] as usize + crate::fem::PRESSURE] = 0.0;
        let [sink, excess] =
            [3, 4].map(|seed| random(discretisation.surface.quadrature.closest_points.len(), seed));
        let mut action = Action::default();
        action.excess = excess;
        let task = Task {
            discretisation,
            step: 2,
            levels: &[],
            wind: &wind,
            action: &action,
        };
        let step = Step {
            stokes: &discretisation.stokes_matrix(task.lead()),
            inertia: &Inertia::new(discretisation),
            extra_lead: 0.0,
            excess: &action.excess,
            wind: &wind,
            sink: &sink,
            discretisation,
        };
        let plain = product(&step.assemble(), &u);
        let unassembled = Unassembled::new(&task, Stabiliser::new(discretisation), &sink);
        assert_close(&unassembled.apply(&u), &plain, 1e-12);
        assert_close(&step.apply(&u), &plain, 1e-12);
    }
}

#[test]
fn steps_that_share_a_factor_give_what_their_own_factors_do() {
    let turning = format!("{ELLIPSOID} + t*x*y");
    let mut long = by(METHODS[3], problem(&turning, MIXED, grid(2)));
    (long.settings.dt, long.settings.steps) = (0.01, 8);
    // Two steps are too few to share one.
    let mut short = long.clone();
    short.settings.steps = 2;
    let [shared, own] = [&long, &short].map(|problem| solve(problem).unwrap());
    let curve = |outcome: &Outcome, name: &str| {
        let (_, values) = outcome.series.iter().find(|curve| curve.0 == name).unwrap();
        values[1].unwrap()
    };
    // The first step's band is narrower in the short run, by one step's travel.
    assert_close(&[curve(&shared, "energy")], &[curve(&own, "energy")], 1e-5);
    let iterations = |outcome: &Outcome| {
        outcome
            .measures
            .iter()
            .find(|own| own.0 == "iterations")
            .unwrap()
            .1
    };
    assert!(iterations(&shared) / 8.0 > 1.5 * iterations(&own) / 2.0);
}

#[test]
fn the_skew_form_does_no_work_and_the_convective_one_does() {
    for method in METHODS {
        let [skew, convective] = [Form::Skew, Form::Convective].map(|form| {
            let [image, _, u] = inertia(method, form, false);
            dot(&image, &u).abs()
        });
        assert!(skew < 1e-14 && convective > 1e-4, "{skew} and {convective}");
    }
}

#[test]
fn the_budget_closes_for_every_method_form_and_scheme_unless_the_solves_are_loose() {
    let forms = [Form::Skew, Form::Convective, Form::Rotational, Form::Skew];
    for ((method, form), scheme) in METHODS
        .into_iter()
        .zip(forms)
        .zip([Scheme::Bdf2, Scheme::Bdf1].repeat(2))
    {
        let [tight, loose] = [1e-12, 1e-3].map(|tolerance| {
            let mut problem = by(method, problem(ELLIPSOID, MIXED, grid(2)));
            problem.settings = Settings {
                form,
                scheme,
                tolerance,
                reaction: 0.5,
                grad_div: 2.0,
                ..problem.settings
            };
            problem.request.budget = true;
            measures(&problem, ["imbalance"])[0]
        });
        assert!(
            tight < 1e-10 && loose > 1e-8,
            "{method:?}: {tight:e} and {loose:e}"
        );
    }
}

#[test]
fn expanded_loads_equal_those_by_quadrature() {
    let two = "min((x - 0.85)^2 + y^2 + z^2 - 0.25, (x + 0.85)^2 + y^2 + z^2 - 0.3)";
    // Separable; smooth in t; and with a kink in t, where only sampling is right.
    for (strength, expands) in [
        ("cos(t)", true),
        ("sin(2*z - t)*cos(x + t*y)", true),
        ("abs(z - t)^3", false),
    ] {
        let mut problem = problem(two, [&format!("y*{strength}"), "z", "0", strength], grid(3));
        (
            problem.settings.steps,
            problem.settings.dt,
            problem.settings.grad_div,
        ) = (48, 0.01, 1.0);
        let discretisation = discretise(&problem);
        let mut load = Load::new();
        assert_eq!(
            discretisation
                .sources
                .forcing
                .stretch(&discretisation.surface, &discretisation.settings, 1)
                .expansion
                .is_some(),
            expands,
            "{strength}"
        );
        for step in [1, 17, 48] {
            assert_close(
                &load.raw(&discretisation, step),
                &Load::sampled(&discretisation, discretisation.settings.time(step)),
                1e-12,
            );
        }
    }
}

#[test]
fn the_area_of_the_sphere_is_exact_only_on_exact_geometry() {
    let [facets, exact] = [METHODS[0], METHODS[1]].map(|method| {
        (discretise(&by(method, problem(SPHERE, MIXED, grid(3))))
            .areas
            .total()
            - 4.0 * std::f64::consts::PI)
            .abs()
    });
    assert!(facets > 0.1 && exact < 1e-8, "{facets:e} and {exact:e}");
}

#[test]
fn strong_inertia_at_a_long_step_gets_a_better_factor() {
    for method in [METHODS[0], METHODS[3]] {
        let mut problem = by(
            method,
            problem(SPHERE, ["5*y*(1 + z)", "-5*x*(1 + z)", "x*y", "0"], grid(3)),
        );
        problem.settings = Settings {
            nu: 1e-6,
            dt: 1.0,
            form: Form::Skew,
            ..problem.settings
        };
        (problem.forcing, problem.request.truth) = (
            Forcing::Given([problem.graph.number(0.0); 3]),
            ExactSolution::Unknown,
        );
        problem.request.budget = true;
        let [start, end, imbalance] =
            measures(&problem, ["energy_start", "energy_end", "imbalance"]);
        assert!(
            end < start && imbalance < 1e-6 * start,
            "{start}, {end} and {imbalance}"
        );
    }
}

#[test]
fn the_sign_and_scale_of_the_level_set_and_a_pressure_offset_change_nothing() {
    let expected = norms(&problem("x^2 + y^2 + z^2 - 1", MIXED, grid(2)));
    for surface in [
        "1 - x^2 - y^2 - z^2",
        "1000 * (1 - x^2 - y^2 - z^2)",
        "1e-20 * (x^2 + y^2 + z^2 - 1)",
    ] {
        assert_close(&norms(&problem(surface, MIXED, grid(2))), &expected, 1e-8);
    }
    let offset = [MIXED[0], MIXED[1], MIXED[2], "101325 + x*y + z*exp(-t)"];
    assert_close(
        &norms(&problem("x^2 + y^2 + z^2 - 1", offset, grid(2))),
        &expected,
        1e-8,
    );
}

#[test]
fn two_spheres_each_have_their_own_pressure_constant() {
    let spheres = [
        "sqrt((x - 0.85)^2 + y^2 + z^2) - 0.5",
        "sqrt((x + 0.85)^2 + y^2 + z^2) - 0.55",
    ];
    let flow = [MIXED[0], MIXED[1], MIXED[2], "10*x"];
    let [left, right] = spheres.map(|sphere| norms(&problem(sphere, flow, grid(3))));
    let both = norms(&problem(
        &format!("min({}, {})", spheres[0], spheres[1]),
        flow,
        grid(3),
    ));
    assert_close(
        &both[1..],
        &[1, 2, 3].map(|k| left[k].hypot(right[k])),
        1e-6,
    );
}

#[test]
fn errors_and_iterations_stay_bounded_however_small_the_cuts() {
    let mut rng = Rng::with_seed(6);
    let run = |center| {
        let shifted = problem(
            SPHERE,
            MIXED,
            Grid {
                center,
                half_width: 2.0,
                ..grid(3)
            },
        );
        let [error, iterations] = measures(&shifted, ["velocity_l2_h1", "iterations"]);
        (error, iterations)
    };
    // Centred, the sphere passes through six vertices, so a tiny shift makes a tiny cut.
    let (error, iterations) = run([0.0; 3]);
    for exponent in (0..48).map(|k| k / 3) {
        let center = from_fn(|_| (rng.f64() - 0.5) * 0.25 * 0.1f64.powi(exponent));
        let shifted = run(center);
        assert!(
            (shifted.0 / error - 1.0).abs() < 0.1 && shifted.1 <= iterations + 4.0,
            "{shifted:?} at {center:?}"
        );
    }
}

#[test]
fn a_flow_gives_the_same_results_whether_or_not_it_separates_in_time() {
    // Few steps are sampled, and many are interpolated.
    for (method, steps) in [(METHODS[0], 4), (METHODS[0], 40), (METHODS[3], 40)] {
        let [whole, separated] = ["sin(z - t)", "(sin(z)*cos(t) - cos(z)*sin(t))"].map(|wave| {
            let mut problem = by(
                method,
                problem(SPHERE, [&format!("y*{wave}"), wave, "0", wave], grid(2)),
            );
            problem.settings = Settings {
                form: Form::Skew,
                steps,
                dt: 0.02,
                ..problem.settings
            };
            norms(&problem)
        });
        assert_close(&whole, &separated, 1e-8);
    }
}

#[test]
fn the_normal_part_of_a_given_force_has_no_effect() {
    let [tangential, oblique] =
        [["y", "-x", "0"], ["y + 50*x", "50*y - x", "50*z"]].map(|[a, b, c]| {
            let mut problem = problem(SPHERE, [a, b, c, "0"], grid(2));
            problem.forcing = Forcing::Given(problem.velocity);
            measures(&problem, ["energy_start", "energy_end"])
        });
    assert!(tangential[1] > 1.2 * tangential[0]);
    assert_close(&oblique, &tangential, 1e-9);
}

#[test]
fn a_formula_without_a_value_fails_its_step() {
    let fault = |flow| {
        solve(&problem(SPHERE, flow, grid(1)))
            .unwrap_err()
            .to_string()
    };
    assert!(
        fault(["y*sqrt(0.12 - t)", "-x", "0", "0"])
            .starts_with("step 3 (t = 0.15): the forcing is not a finite number")
    );
    assert!(
        fault(["log(x)", "0", "0", "0"])
            .starts_with("step 0 (t = 0): the initial velocity is not a finite number")
    );
}

#[test]
fn a_snapshot_has_the_vorticity_of_a_rigid_rotation() {
    for (method, level, tolerance) in [(METHODS[0], 4, 0.1), (METHODS[3], 3, 0.05)] {
        let problem = by(method, problem(SPHERE, ["-y", "x", "0", "0"], grid(level)));
        let camera = Camera::new(&problem, 0).unwrap();
        let snapshot = camera.snapshot(&Simulation::new(&problem).unwrap().state(), 0.0);
        assert_close(
            &snapshot.vorticity,
            &Vec::from_iter(camera.points.iter().map(|point| 2.0 * point.z)),
            tolerance,
        );
        assert!(
            snapshot
                .error()
                .unwrap()
                .iter()
                .all(|error| error.norm() < 0.02)
        );
        let is_on_the_sphere = camera
            .points
            .iter()
            .all(|point| (point.norm() - 1.0).abs() < 1e-12);
        assert_eq!(is_on_the_sphere, method.1 == Geometry::Exact);
    }
}

/// The eigenvalues of `left` x = λ `right` x, in rising order. `right` is positive definite.
fn dense_eigenvalues(left: DMatrix<f64>, right: DMatrix<f64>) -> Vec<f64> {
    let inverse_root = right.cholesky().unwrap().l().try_inverse().unwrap();
    let symmetric = &inverse_root * left * inverse_root.transpose();
    let mut values: Vec<_> = symmetric.symmetric_eigenvalues().iter().copied().collect();
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn the_spectrum_is_that_of_a_dense_solve() {
    let mut problem = problem(ELLIPSOID, MIXED, grid(1));
    problem.settings.scheme = Scheme::Steady;
    problem.settings.form = Form::None;
    problem.settings.steps = 1;
    problem.settings.reaction = 0.7;
    problem.request.steady = true;
    problem.request.spectrum = true;
    let names = [
        "inf_sup",
        "eigenvalue_1",
        "eigenvalue_2",
        "eigenvalue_3",
        "eigenvalue_4",
    ];
    let measured = measures(&problem, names);

    let discretisation = discretise(&problem);
    let space = discretisation.space();
    let size = space.unknowns();
    let dense = |apply: &dyn Fn(&[f64]) -> Vec<f64>| {
        let unit = |j| Vec::from_iter((0..size).map(|i| f64::from(i == j)));
        DMatrix::from_iterator(size, size, (0..size).flat_map(|j| apply(&unit(j))))
    };
    let stokes = discretisation.stokes_matrix(0.0);
    let mut whole = dense(&|x| stokes.times(x));
    let pressures: Vec<_> = space.pressures().collect();
    whole[(pressures[0], pressures[0])] += space.mesh.h.powi(2);
    let velocities: Vec<_> = (0..size).filter(|k| !pressures.contains(k)).collect();
    let a = whole.select_rows(&velocities).select_columns(&velocities);
    let b = whole.select_rows(&pressures).select_columns(&velocities);
    let c = -whole.select_rows(&pressures).select_columns(&pressures);
    let mass = dense(&|x| discretisation.weigh(x));
    let mass_u = mass.select_rows(&velocities).select_columns(&velocities);
    // With equal orders, the pressure has the mass matrix of a component of the velocity.
    let components: Vec<_> = pressures.iter().map(|place| place - 1).collect();
    let mass_p = mass.select_rows(&components).select_columns(&components);

    let schur = &b * a.clone().try_inverse().unwrap() * b.transpose() + &c;
    let squares = dense_eigenvalues(schur, mass_p + &c);
    assert!(
        squares[0].abs() < 1e-10,
        "the constant pressure is the first"
    );
    assert_close(&measured[..1], &[squares[1].sqrt()], 1e-4);

    // A term that only the constants feel makes C invertible, and B u has no constant part.
    let penalised = a + b.transpose() * c.add_scalar(1.0).try_inverse().unwrap() * &b;
    let inverses = dense_eigenvalues(mass_u, penalised);
    let modes: Vec<_> = inverses
        .iter()
        .rev()
        .take(4)
        .map(|inverse| 1.0 / inverse - 0.7)
        .collect();
    assert_close(&measured[1..], &modes, 1e-5);
}
