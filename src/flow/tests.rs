use super::assemble::Mass;
use super::errors::Errors;
use super::fields::Fields;
use super::inertia::Inertia;
use super::integrate::{add_local, interpolate, project, surface_gradient, velocity};
use super::load::Load;
use super::*;
use crate::formula::{Formula, Scope, Var};
use crate::geometry::tests::{SPHERE, grid};
use crate::geometry::{Grid, Mesh, TRIANGLE_POINTS, tetrahedron_rule};
use crate::linear::Quad;
use fastrand::Rng;
use std::array::from_fn;

const MIXED: [&str; 4] = ["-z^2*cos(2*t)", "y*cos(2*t)", "x*cos(2*t)", "x*y + z*exp(-t)"];

fn problem(surface: &str, flow: [&str; 4], grid: Grid) -> Problem {
    let mut scope = Scope::new(Default::default(), &[Var::X, Var::Y, Var::Z, Var::T]);
    let [level_set, u1, u2, u3, pressure] = [surface, flow[0], flow[1], flow[2], flow[3]]
        .map(|text| scope.build(&Formula::parse(text).unwrap()).unwrap());
    let h = grid.h();
    let settings = Settings {
        nu: 1.0,
        dt: 0.05,
        steps: 4,
        tau: h.powi(-2),
        rho_u: h,
        rho_p: h,
        tolerance: 1e-10,
        form: Form::Convective,
        scheme: Scheme::Bdf2,
        pressure_gradient: PressureGradient::Facet,
    };
    Problem {
        graph: scope.graph,
        level_set,
        velocity: [u1, u2, u3],
        pressure,
        forcing: Forcing::Manufactured,
        grid,
        settings,
    }
}

fn solve(problem: &Problem) -> Result<Outcome, FlowError> {
    let mut stepper = Stepper::new(problem)?;
    (0..problem.settings.steps).try_for_each(|_| stepper.advance())?;
    Ok(stepper.finish())
}

fn norms(problem: &Problem) -> [f64; 4] {
    let measures = solve(problem).unwrap().measures();
    from_fn(|k| measures[5 + k].unwrap())
}

fn assert_close(a: &[f64], b: &[f64], tolerance: f64) {
    let size = b.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    let worst = a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap();
    assert!(size > 0.0 && worst <= tolerance * size, "{worst:e} apart at size {size:e}");
}

fn random(mesh: &Mesh, seed: u64) -> Vec<Quad> {
    let mut rng = Rng::with_seed(seed);
    mesh.vertices.iter().map(|_| from_fn(|_| rng.f64() - 0.5)).collect()
}

fn dot(a: &[Quad], b: &[Quad]) -> f64 {
    a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| a * b).sum()
}

/// C(w; u, λᵢ e_a) as `docs/method.md` writes it.
fn plain_inertia(mesh: &Mesh, form: Form, wind: &[Quad], u: &[Quad], minus_g: &[f64]) -> Vec<Quad> {
    let mut y = vec![[0.0; 4]; u.len()];
    for (facet, minus_g) in mesh.facets.iter().zip(minus_g.chunks(TRIANGLE_POINTS)) {
        let cell = mesh.cell_of(facet);
        for (point, minus_g) in facet.quadrature(cell).into_iter().zip(minus_g) {
            let (n, gradients) = (point.normal, cell.gradients(mesh.h));
            let [w, value] =
                [wind, u].map(|state| velocity(&interpolate(state, cell, &point.lambda)));
            let (d, tangential) = (surface_gradient(u, cell, mesh.h, &n), project(&value, &n));
            let term = |i: usize| match form {
                Form::Convective => point.lambda[i] * d * w,
                Form::Rotational => point.lambda[i] * (d - d.transpose()) * w,
                Form::Skew => {
                    0.5 * (point.lambda[i] * (d * w + *minus_g * tangential)
                        - project(&gradients[i], &n).dot(&w) * tangential)
                }
                Form::None => Point::zeros(),
            };
            add_local(&mut y, cell, &from_fn(|i| (point.weight * term(i)).push(0.0).into()));
        }
    }
    y
}

#[test]
fn the_inertia_kernel_equals_its_plain_twin() {
    let mesh = problem("(x/1.2)^2 + y^2 + (z/0.8)^2 - 1", MIXED, grid(3)).mesh().unwrap();
    let (wind, u) = (random(&mesh, 1), random(&mesh, 2));
    let minus_g: Vec<_> =
        (0..TRIANGLE_POINTS * mesh.facets.len()).map(|k| (k as f64).sin()).collect();
    for form in [Form::Convective, Form::Skew, Form::Rotational] {
        let mut y = vec![[0.0; 4]; u.len()];
        Inertia::new(&mesh, form).add_to(&mut y, &wind, &u, &minus_g);
        assert_close(
            y.as_flattened(),
            plain_inertia(&mesh, form, &wind, &u, &minus_g).as_flattened(),
            1e-12,
        );
    }
}

#[test]
fn the_skew_form_does_no_work_and_the_convective_one_does() {
    let mesh = problem(SPHERE, MIXED, grid(2)).mesh().unwrap();
    let (wind, u) = (random(&mesh, 1), random(&mesh, 2));
    let [skew, convective] = [Form::Skew, Form::Convective].map(|form| {
        let mut y = vec![[0.0; 4]; u.len()];
        Inertia::new(&mesh, form).add_to(&mut y, &wind, &u, &[]);
        dot(&y, &u).abs()
    });
    assert!(skew < 1e-14 && convective > 1e-3, "{skew} and {convective}");
}

/// ν ‖E_h u‖² + τ ‖u·n_h‖² + ρ_u ‖(∇u) n_h‖² + ρ_p ‖∇p‖², by quadrature and without a matrix.
fn dissipation(mesh: &Mesh, settings: &Settings, state: &[Quad]) -> f64 {
    let mut sum = 0.0;
    for facet in &mesh.facets {
        let cell = mesh.cell_of(facet);
        for point in facet.quadrature(cell) {
            let strain = surface_gradient(state, cell, mesh.h, &point.normal).symmetric_part();
            let normal_part = velocity(&interpolate(state, cell, &point.lambda)).dot(&point.normal);
            sum += point.weight
                * (settings.nu * strain.norm_squared() + settings.tau * normal_part.powi(2));
        }
    }
    for cell in &mesh.cells {
        let slopes: [Point; 4] = from_fn(|a| {
            cell.vertices
                .iter()
                .zip(cell.gradients(mesh.h))
                .map(|(&v, g)| state[v as usize][a] * g)
                .sum()
        });
        let across = |(lambda, weight): ([f64; 4], f64)| {
            weight * (0..3).map(|a| slopes[a].dot(&cell.normal(&lambda)).powi(2)).sum::<f64>()
        };
        let across: f64 = tetrahedron_rule().into_iter().map(across).sum();
        sum += mesh.h.powi(3) / 6.0
            * (settings.rho_u * across + settings.rho_p * slopes[3].norm_squared());
    }
    sum
}

/// The largest defect, relative to the energy, of BDF2's balance without forcing:
/// ‖uᵏ‖² + ‖2uᵏ − uᵏ⁻¹‖² + ‖uᵏ − 2uᵏ⁻¹ + uᵏ⁻²‖² + 4 Δt dissipation = ‖uᵏ⁻¹‖² + ‖2uᵏ⁻¹ − uᵏ⁻²‖²
fn balance_defect(form: Form) -> f64 {
    let mut problem = problem(SPHERE, MIXED, grid(2));
    (problem.forcing, problem.settings.form, problem.settings.nu) =
        (Forcing::Given([problem.graph.number(0.0); 3]), form, 0.1);
    let (mesh, mut stepper) = (problem.mesh().unwrap(), Stepper::new(&problem).unwrap());
    let (mass, mut states) = (Mass::new(&mesh), vec![stepper.state().to_vec()]);
    for _ in 0..8 {
        stepper.advance().unwrap();
        states.push(stepper.state().to_vec());
    }
    let defect = |levels: &[Vec<Quad>]| {
        let square = |weights: [f64; 3]| {
            let u: Vec<Quad> = (0..levels[0].len())
                .map(|v| from_fn(|a| (0..3).map(|k| weights[k] * levels[k][v][a]).sum()))
                .collect();
            2.0 * Mass::energy(&u, &mass.matrix.times(&u))
        };
        let lost = 4.0 * problem.settings.dt * dissipation(&mesh, &problem.settings, &levels[2]);
        let after =
            square([0.0, 0.0, 1.0]) + square([0.0, -1.0, 2.0]) + square([1.0, -2.0, 1.0]) + lost;
        (after / (square([0.0, 1.0, 0.0]) + square([-1.0, 2.0, 0.0])) - 1.0).abs()
    };
    states.windows(3).map(defect).max_by(f64::total_cmp).unwrap()
}

#[test]
fn the_energy_balance_of_bdf2_closes_to_the_solver_s_tolerance() {
    assert!(balance_defect(Form::Skew) < 1e-9);
    assert!(balance_defect(Form::Convective) > 1e-5);
}

#[test]
fn separated_loads_and_errors_equal_those_by_quadrature() {
    let two = "min((x - 0.85)^2 + y^2 + z^2 - 0.25, (x + 0.85)^2 + y^2 + z^2 - 0.3)";
    let problem = problem(two, MIXED, grid(3));
    let (mesh, Fields { mut graph, load, exact }) =
        (problem.mesh().unwrap(), Fields::new(&problem));
    let (mass, feet, exact) =
        (Mass::new(&mesh), mesh.feet(&problem.compile_level_set()).unwrap(), exact.unwrap());
    assert_eq!(mesh.components, 2);

    let loads =
        [Load::new(&mut graph, &load, &mesh, &feet), Load::sampled(&mut graph, &load, &feet)];
    assert!(matches!(loads[0], Load::Separated(..)));
    let [fast, plain] = loads.map(|load| load.at(0.3, &mesh, &mass));
    assert_close(fast.as_flattened(), plain.as_flattened(), 1e-12);

    let errors = [
        Errors::new(&mut graph, &exact, &mesh, &mass, &feet),
        Errors::sampled(&mut graph, &exact, &feet),
    ];
    assert!(matches!(errors[0], Errors::Expanded(_)));
    let state = solve(&problem).unwrap().state;
    let [fast, plain] =
        errors.map(|errors| errors.at(0.2, &state, &mass.matrix.times(&state), &mesh, &mass));
    assert_close(&fast, &plain, 1e-10);
}

#[test]
fn the_sign_and_scale_of_the_level_set_and_a_pressure_offset_change_nothing() {
    let expected = norms(&problem("x^2 + y^2 + z^2 - 1", MIXED, grid(2)));
    for surface in
        ["1 - x^2 - y^2 - z^2", "1000 * (1 - x^2 - y^2 - z^2)", "1e-20 * (x^2 + y^2 + z^2 - 1)"]
    {
        assert_close(&norms(&problem(surface, MIXED, grid(2))), &expected, 1e-8);
    }
    let offset = [MIXED[0], MIXED[1], MIXED[2], "101325 + x*y + z*exp(-t)"];
    assert_close(&norms(&problem("x^2 + y^2 + z^2 - 1", offset, grid(2))), &expected, 1e-8);
}

#[test]
fn two_spheres_each_have_their_own_pressure_constant() {
    let spheres = ["sqrt((x - 0.85)^2 + y^2 + z^2) - 0.5", "sqrt((x + 0.85)^2 + y^2 + z^2) - 0.55"];
    let flow = [MIXED[0], MIXED[1], MIXED[2], "10*x"];
    let [left, right] = spheres.map(|sphere| norms(&problem(sphere, flow, grid(3))));
    let both = norms(&problem(&format!("min({}, {})", spheres[0], spheres[1]), flow, grid(3)));
    assert_close(&both[1..], &[1, 2, 3].map(|k| left[k].hypot(right[k])), 1e-6);
}

#[test]
fn errors_and_iterations_stay_bounded_however_small_the_cuts() {
    let mut rng = Rng::with_seed(6);
    let run = |center| {
        let outcome =
            solve(&problem(SPHERE, MIXED, Grid { center, half_width: 2.0, ..grid(3) })).unwrap();
        (outcome.measures()[6].unwrap(), outcome.iterations)
    };
    // Centred, the sphere passes through six vertices, so a tiny shift makes a tiny cut.
    let (error, iterations) = run([0.0; 3]);
    for exponent in (0..48).map(|k| k / 3) {
        let center = from_fn(|_| (rng.f64() - 0.5) * 0.25 * 0.1f64.powi(exponent));
        let shifted = run(center);
        assert!(
            (shifted.0 / error - 1.0).abs() < 0.1 && shifted.1 <= iterations + 4,
            "{shifted:?} at {center:?}"
        );
    }
}

#[test]
fn a_flow_gives_the_same_results_whether_or_not_it_separates_in_time() {
    let [sampled, separated] = ["sin(z - t)", "(sin(z)*cos(t) - cos(z)*sin(t))"].map(|wave| {
        let mut problem = problem(SPHERE, [&format!("y*{wave}"), wave, "0", wave], grid(3));
        problem.settings.form = Form::Skew;
        norms(&problem)
    });
    assert_close(&sampled, &separated, 1e-8);
}

#[test]
fn the_normal_part_of_a_given_force_has_no_effect() {
    let [tangential, oblique] =
        [["y", "-x", "0"], ["y + 50*x", "50*y - x", "50*z"]].map(|[a, b, c]| {
            let mut problem = problem(SPHERE, [a, b, c, "0"], grid(2));
            problem.forcing = Forcing::Given(problem.velocity);
            solve(&problem).unwrap().energy
        });
    assert!(tangential[4] > 1.2 * tangential[0]);
    assert_close(&oblique, &tangential, 1e-9);
}

#[test]
fn a_formula_without_a_value_fails_its_step() {
    let fault = |flow| solve(&problem(SPHERE, flow, grid(1))).unwrap_err().to_string();
    assert!(
        fault(["y*sqrt(0.12 - t)", "-x", "0", "0"])
            .starts_with("step 3 (t = 0.1500): the forcing is not a finite number")
    );
    assert!(
        fault(["log(x)", "0", "0", "0"])
            .starts_with("step 0 (t = 0.0000): the initial velocity is not a finite number")
    );
}

#[test]
fn a_snapshot_has_the_vorticity_of_a_rigid_rotation() {
    let problem = problem(SPHERE, ["-y", "x", "0", "0"], grid(4));
    let snapshot = Stepper::new(&problem).unwrap().snapshot();
    assert_close(
        &snapshot.vorticity,
        &snapshot.points.iter().map(|point| 2.0 * point.z).collect::<Vec<_>>(),
        0.1,
    );
    assert!(snapshot.error.unwrap().iter().all(|error| error.norm() < 0.02));
}
