//! Meshes, rules and closest points against surfaces whose answers are known.

use super::implicit::{BatchEvaluator, Derivatives, ImplicitFunction};
use super::*;
use std::collections::HashMap;
use std::f64::consts::PI;
use tracelab_formula::Lanes as Batch;
use tracelab_formula::{Formula, Scope, Var};

pub const SPHERE: &str = "sqrt(x^2 + y^2 + z^2) - 1";
const TORUS: &str = "sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2) - 1/2";

pub fn grid(level: u32) -> Grid {
    Grid {
        center: [0.0; 3],
        half_width: 5.0 / 3.0,
        level,
        subdivide: false,
    }
}

fn level_set(text: &str) -> LevelSet {
    let mut scope = Scope::new(Default::default(), &Var::SPACE);
    let phi = scope.build(&Formula::parse(text).unwrap()).unwrap();
    LevelSet::new(&mut scope.graph, phi.scalar())
}

fn mesh(text: &str, grid: Grid) -> Mesh {
    Mesh::new(&level_set(text), &grid).unwrap()
}

impl Mesh {
    fn area(&self) -> f64 {
        self.facets.iter().map(|facet| facet.area).sum()
    }
}

/// V − E + F, or `None` unless exactly two triangles meet along every edge.
fn euler_characteristic(mesh: &Mesh) -> Option<i64> {
    let Triangulation {
        points, triangles, ..
    } = Triangulation::new(mesh, mesh.cells.len().is_multiple_of(4));
    let mut edges = HashMap::new();
    for &[a, b, c] in &triangles {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *edges.entry((from.min(to), from.max(to))).or_insert(0) += 1;
        }
    }
    edges
        .values()
        .all(|&count| count == 2)
        .then(|| (points + triangles.len()) as i64 - edges.len() as i64)
}

#[test]
fn the_rules_are_exact_to_degree_five_and_not_six() {
    let factorial = |n: i32| (1..=n).product::<i32>() as f64;
    let error = |[a, b, c]: [i32; 3]| {
        let moments = factorial(a) * factorial(b) * factorial(c);
        let monomial = |x: &[f64]| x[0].powi(a) * x[1].powi(b) * x[2].powi(c);
        let on_triangle: f64 = TRIANGLE_RULE
            .iter()
            .map(|Weighted { at: x, weight }| weight * monomial(x))
            .sum();
        let in_cell: f64 = tetrahedron_rule()
            .iter()
            .map(|Weighted { at: x, weight }| weight * monomial(x))
            .sum();
        [
            on_triangle - 2.0 * moments / factorial(a + b + c + 2),
            in_cell - 6.0 * moments / factorial(a + b + c + 3),
        ]
        .map(f64::abs)
    };
    for powers in (0..216)
        .map(|k| [k / 36, k / 6 % 6, k % 6])
        .filter(|powers| powers.iter().sum::<i32>() <= 5)
    {
        assert!(
            error(powers).iter().all(|&error| error < 1e-15),
            "{powers:?}"
        );
    }
    assert!(error([6, 0, 0]).iter().all(|&error| error > 1e-6));
}

#[test]
fn area_and_normals_converge_at_second_order() {
    for (surface, area) in [(SPHERE, 4.0 * PI), (TORUS, 2.0 * PI * PI)] {
        let [coarse, fine] = [4, 5].map(|level| area - mesh(surface, grid(level)).area());
        assert!(
            ((coarse / fine).log2() - 2.0).abs() < 0.05,
            "{coarse} and {fine}"
        );
    }
    let [coarse, fine] = [4, 5].map(|level| {
        let mesh = mesh(SPHERE, grid(level));
        let quadrature = Quadrature::new(&mesh, Geometry::Facets, &TRIANGLE_RULE).unwrap();
        let points = (0..mesh.facets.len()).flat_map(|facet| quadrature.points(&mesh, facet));
        points
            .zip(&quadrature.closest_points)
            .map(|(point, closest_point)| point.weight * (point.normal - closest_point).norm())
            .sum::<f64>()
    });
    assert!(
        ((coarse / fine).log2() - 2.0).abs() < 0.1,
        "{coarse} and {fine}"
    );
}

#[test]
fn the_surface_is_closed_with_the_right_euler_characteristic() {
    for subdivide in [false, true] {
        assert_eq!(
            euler_characteristic(&mesh(
                SPHERE,
                Grid {
                    subdivide,
                    ..grid(3)
                }
            )),
            Some(2)
        );
        assert_eq!(
            euler_characteristic(&mesh(
                TORUS,
                Grid {
                    subdivide,
                    ..grid(3)
                }
            )),
            Some(0)
        );
    }
    let mut torn = mesh(SPHERE, grid(3));
    torn.facets.pop();
    assert_eq!(euler_characteristic(&torn), None);
}

#[test]
fn subdividing_gives_the_next_level_s_surface() {
    let subdivided = mesh(
        TORUS,
        Grid {
            subdivide: true,
            ..grid(3)
        },
    );
    let finer = mesh(TORUS, grid(4));
    assert_eq!(subdivided.facets.len(), finer.facets.len());
    assert!((subdivided.area() - finer.area()).abs() < 1e-10);
}

#[test]
fn zeros_at_vertices_leave_a_closed_surface_whose_area_is_continuous() {
    let touching = Grid {
        half_width: 2.0,
        ..grid(2)
    };
    let area = mesh(SPHERE, touching).area();
    let shifted = [0.0, 1e-13, -1e-13].map(|shift| {
        mesh(
            SPHERE,
            Grid {
                center: [shift; 3],
                ..touching
            },
        )
    });
    for mesh in shifted
        .into_iter()
        .chain([mesh("sqrt(x^2 + y^2 + z^2) - (1 + 1e-15)", touching)])
    {
        assert_eq!(euler_characteristic(&mesh), Some(2));
        assert!((mesh.area() - area).abs() < 1e-10);
        assert!(
            mesh.facets
                .iter()
                .all(|facet| (facet.normal.norm() - 1.0).abs() < 1e-12)
        );
    }
}

#[test]
fn a_surface_on_cell_faces_counts_each_face_once_and_warns_of_its_edges() {
    let cube = level_set("max(abs(x), abs(y), abs(z)) - 1");
    let grid = Grid {
        half_width: 2.0,
        ..grid(2)
    };
    let mesh = Mesh::new(&cube, &grid).unwrap();
    assert_eq!(euler_characteristic(&mesh), Some(2));
    let middle = |facet: &Facet| mesh.middle(facet).map(|x| (1e6 * x).round() as i64);
    let middles: Vec<_> = mesh
        .facets
        .iter()
        .filter(|facet| facet.area > 0.0)
        .map(middle)
        .collect();
    assert_eq!(
        middles
            .iter()
            .collect::<std::collections::HashSet<_>>()
            .len(),
        middles.len()
    );
    // Cells with φ = 0 at all four vertices bevel some edges, so the area is below the cube's.
    assert!(mesh.area() < 24.0);
    assert!(mesh.inspect().unwrap().warning().unwrap().contains("edge"));
}

#[test]
fn unusable_level_sets_are_told_apart() {
    let fault = |text: &str| {
        Mesh::new(&level_set(text), &grid(2))
            .and_then(|mesh| mesh.inspect())
            .unwrap_err()
    };
    for text in [
        "x^2 + y^2 + z^2 + 1",
        "x^2 + y^2 + z^2 - 100",
        "1",
        "(x - 9)^2 + y^2 + z^2 - 1",
        "(x^2 + y^2 + z^2 - 1)^2",
    ] {
        assert_eq!(fault(text), GeometryError::NoZero, "{text}");
    }
    for text in ["x^2 + y^2 + z^2 - 4", "x^2 + y^2 - 1", "z - 0.1"] {
        assert!(matches!(fault(text), GeometryError::LeavesBox(_)), "{text}");
    }
    for text in [
        "(x - 0.2)^2 + (y - 0.2)^2 + (z - 0.2)^2 - 0.01",
        "0.001 - sqrt((x - 0.1)^2 + y^2 + z^2)",
    ] {
        assert!(
            matches!(fault(text), GeometryError::TooSmall { .. }),
            "{text}"
        );
    }
    assert!(matches!(
        fault("sqrt(x) + y^2 + z^2 - 1"),
        GeometryError::NotFinite(_)
    ));
    let flat = fault("(x^2 + y^2 + z^2 - 1)^3");
    assert!(
        matches!(flat, GeometryError::NoGradient(point) if (point.norm() - 1.0).abs() < 1e-4),
        "{flat}"
    );
}

#[test]
fn every_component_is_found_however_steep_the_level_set() {
    let two = "1e6 * ((x - 0.8)^2 + y^2 + z^2 - 0.3) * ((x + 1)^2 + (y - 1)^2 + z^2 - 0.02)";
    let mesh = mesh(two, grid(4));
    assert_eq!((mesh.components, euler_characteristic(&mesh)), (2, Some(4)));
}

#[test]
fn a_level_set_may_be_undefined_at_one_node() {
    assert_eq!(
        euler_characteristic(&mesh(
            "sqrt(x^2 + y^2 + z^2) - 1 - 0.2 * z / sqrt(x^2 + y^2 + z^2)",
            grid(3)
        )),
        Some(2)
    );
}

#[test]
fn only_an_unresolved_bend_warns() {
    let warning = |level| mesh(TORUS, grid(level)).inspect().unwrap().warning();
    assert!(warning(2).unwrap().contains("radius 0.5 "));
    assert_eq!(warning(3), None);
}

#[test]
fn closest_points_are_on_the_surface_and_nearest() {
    let ellipsoid = level_set("(x/1.2)^2 + y^2 + (z/0.8)^2 - 1");
    let mut rng = fastrand::Rng::with_seed(3);
    let mut on_surface = || {
        Point::from_fn(|_, _| rng.f64() - 0.5)
            .normalize()
            .component_mul(&Point::new(1.2, 1.0, 0.8))
    };
    let expected: Vec<_> = (0..500).map(|_| on_surface()).collect();
    let normal = |closest_point: &Point| {
        closest_point
            .component_div(&Point::new(1.44, 1.0, 0.64))
            .normalize()
    };
    let points: Vec<_> = expected
        .iter()
        .zip([-0.4, 0.01, 0.5].iter().cycle())
        .map(|(closest_point, distance)| closest_point + *distance * normal(closest_point))
        .collect();
    for (closest_point, expected) in ellipsoid
        .closest_points(&points, 0.3)
        .into_iter()
        .zip(expected)
    {
        assert!(
            (closest_point.unwrap() - expected).norm() < 1e-9,
            "{closest_point:?} for {expected:?}"
        );
    }
    assert_eq!(
        level_set(SPHERE).closest_points(&[Point::zeros()], 1.0),
        [None]
    );
}

#[test]
fn the_search_in_registers_finds_near_points_and_gives_up_on_others() {
    let axes = Point::new(1.2, 1.0, 0.8);
    let ellipsoid = level_set("(x/1.2)^2 + y^2 + (z/0.8)^2 - 1");
    let mut rng = fastrand::Rng::with_seed(4);
    let directions: Vec<_> = (0..50)
        .map(|_| Point::from_fn(|_, _| rng.f64() - 0.5).normalize())
        .collect();
    let closest_point = |direction: &Point| direction.component_mul(&axes);
    let lifted = |direction: &Point| {
        closest_point(direction) + 0.02 * direction.component_div(&axes).normalize()
    };
    let mut points: Vec<_> = directions.iter().map(lifted).collect();
    let search = |points: &[Point]| {
        nearby::closest_points(
            &mut *ellipsoid.function.evaluator(Derivatives::Jet, 0.0),
            points,
            0.3,
            3e-11,
        )
    };
    for (found, direction) in search(&points).unwrap().into_iter().zip(&directions) {
        assert!((found - closest_point(direction)).norm() < 1e-10, "{found}");
    }
    for unusual in [1.2 * points[7], Point::zeros()] {
        points[7] = unusual;
        assert_eq!(search(&points), None);
    }
}

#[test]
fn the_fine_rule_is_exact_to_degree_seven_and_not_eight() {
    let factorial = |n: i32| (1..=n).product::<i32>() as f64;
    let error = |a: i32, b: i32| {
        let sum: f64 = FINE_TRIANGLE_RULE
            .iter()
            .map(|Weighted { at: x, weight }| weight * x[0].powi(a) * x[1].powi(b))
            .sum();
        (sum - 2.0 * factorial(a) * factorial(b) / factorial(a + b + 2)).abs()
    };
    assert!((0..=7).all(|a| (0..=7 - a).all(|b| error(a, b) < 1e-15)) && error(8, 0) > 1e-7);
}

#[test]
fn exact_geometry_integrates_over_the_surface_itself() {
    for (surface, level, area, genus) in [
        ("1 - x^2 - y^2 - z^2", 3, 4.0 * PI, 0.0),
        (TORUS, 4, 2.0 * PI * PI, 1.0),
    ] {
        let mesh = mesh(surface, grid(level));
        let quadrature = Quadrature::new(&mesh, Geometry::Exact, &FINE_TRIANGLE_RULE).unwrap();
        let integral = |of: fn(&SurfacePoint) -> f64| {
            (0..mesh.facets.len())
                .flat_map(|facet| quadrature.points(&mesh, facet))
                .map(|point| point.weight * of(&point))
                .sum::<f64>()
        };
        assert!(
            quadrature.check(&mesh).is_ok() && (integral(|_| 1.0) / area - 1.0).abs() < 1e-9,
            "{}",
            integral(|_| 1.0) - area
        );
        // Gauss and Bonnet.
        let curvature =
            integral(|point| point.shape[0][0] * point.shape[1][1] - point.shape[0][1].powi(2));
        assert!((curvature - 4.0 * PI * (1.0 - genus)).abs() < 1e-7);
    }
    let coarse = mesh("(x/1.3)^2 + (y/1.3)^2 + (z/0.2)^2 - 1", grid(2));
    assert!(matches!(
        Quadrature::new(&coarse, Geometry::Exact, &FINE_TRIANGLE_RULE)
            .unwrap()
            .check(&coarse),
        Err(GeometryError::TooCoarse { .. })
    ));
}

/// A sphere that is no formula: φ = |x|² − 1, with its derivatives written out.
struct UnitSphere;

struct SphereEvaluator {
    derivatives: Derivatives,
    answers: Vec<Batch>,
}

impl ImplicitFunction for UnitSphere {
    fn moves(&self) -> bool {
        false
    }

    fn evaluator(&self, derivatives: Derivatives, _time: f64) -> Box<dyn BatchEvaluator> {
        Box::new(SphereEvaluator {
            derivatives,
            answers: Vec::new(),
        })
    }
}

impl BatchEvaluator for SphereEvaluator {
    fn evaluate(&mut self, coordinates: &[Batch; 3]) -> Vec<&Batch> {
        let value =
            std::array::from_fn(|k| coordinates.iter().map(|x| x[k] * x[k]).sum::<f64>() - 1.0);
        let gradient = coordinates.map(|batch| batch.map(|x| 2.0 * x));
        let hessian = (0..9).map(|k| value.map(|_| if k % 4 == 0 { 2.0 } else { 0.0 }));
        self.answers = match self.derivatives {
            Derivatives::None => vec![value],
            Derivatives::Gradient => gradient.into(),
            Derivatives::Jet => [value].into_iter().chain(gradient).chain(hessian).collect(),
            Derivatives::Rate => unreachable!("it does not move"),
        };
        self.answers.iter().collect()
    }
}

#[test]
fn a_surface_that_is_no_formula_has_a_mesh_and_closest_points() {
    let sphere = LevelSet::of_function(std::sync::Arc::new(UnitSphere));
    let point = Point::new(0.3, -0.6, 0.9);
    let closest = sphere.closest_points(&[point], 0.2)[0].unwrap();
    assert!((closest - point.normalize()).norm() < 1e-10);
    let of_formula = mesh("x^2 + y^2 + z^2 - 1", grid(3));
    let of_function = Mesh::new(&sphere, &of_formula.grid).unwrap();
    assert_eq!(of_function.facets.len(), of_formula.facets.len());
}
