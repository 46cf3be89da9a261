//! Formulas against mathematics, finite differences and random text.

use super::scope::Names;
use super::*;
use fastrand::Rng;

const VARIABLES: [Var; 4] = [Var::X, Var::Y, Var::Z, Var::T];

fn build(text: &str) -> (Graph, Expr) {
    let mut scope = Scope::new(Names::new(), &VARIABLES);
    let e = scope
        .build(&Formula::parse(text).unwrap())
        .unwrap()
        .scalar();
    (scope.graph, e)
}

fn fault(definitions: &[(String, String)], text: &str) -> ScopeError {
    let parsed: Vec<_> = definitions
        .iter()
        .map(|(_, text)| Formula::parse(text).unwrap())
        .collect();
    let mut names = Names::new();
    for ((name, _), formula) in definitions.iter().zip(&parsed) {
        names.insert(
            name,
            Definition {
                listed: None,
                formulas: vec![formula],
            },
        );
    }
    Scope::new(names, &VARIABLES)
        .build(&Formula::parse(text).unwrap())
        .unwrap_err()
}

#[test]
fn formulas_read_as_in_mathematics() {
    let cases = [
        ("-3^2", -9.0),
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("1/2", 0.5),
        ("2**x", 8.0),
        ("8/4/2", 1.0),
        ("1 - 2 - x", -4.0),
        ("2*-x", -6.0),
        ("x^-2*9", 1.0),
        ("1.5e1 + .5", 15.5),
        ("−x² × 2⁻¹", -4.5),
        ("cos(π) + SIN(PI/2)", 0.0),
        ("√(X + 1)", 2.0),
        ("1e−1", 0.1),
        ("min(4, x, 5) + max(x, 7)", 10.0),
        ("log2(8) + log10(1000)", 6.0),
        ("hypot(x, 4)", 5.0),
        ("atan2(x, -x) / pi", 0.75),
        ("abs(1 - x) * sign(-x)", -2.0),
        ("log(e)", 1.0),
        (
            "diff(x^3 * y, y) + diff(diff(x^3, x), x) + diff(2*t, t)",
            47.0,
        ),
    ];
    for (text, expected) in cases {
        let (mut graph, e) = build(text);
        let value = Tape::new(&mut graph, &[e]).at([3.0, 0.0, 0.0], 0.0)[0];
        assert!((value - expected).abs() < 1e-14, "{text} gave {value}");
    }
}

#[test]
fn a_sine_and_a_cosine_that_are_computed_together_keep_their_own_values() {
    let (x, y) = (0.7f64, -2.3f64);
    let cases = [
        ("sin(x) + 2*cos(x)", x.sin() + 2.0 * x.cos()),
        ("cos(x) + 2*sin(x)", x.cos() + 2.0 * x.sin()),
        ("sin(x) + 2*cos(y)", x.sin() + 2.0 * y.cos()),
        (
            "cos(x*y) / (exp(cos(x*y)) + sin(x*y))",
            (x * y).cos() / ((x * y).cos().exp() + (x * y).sin()),
        ),
        (
            "sin(cos(x) + y) - cos(sin(x))",
            (x.cos() + y).sin() - x.sin().cos(),
        ),
    ];
    for (text, expected) in cases {
        let (mut graph, e) = build(text);
        let value = Tape::new(&mut graph, &[e]).at([x, y, 0.0], 0.0)[0];
        assert!((value - expected).abs() < 1e-14, "{text} gave {value}");
    }
}

#[test]
fn a_fault_is_named_and_placed() {
    let cases = [
        ("2x", "`*`", 1),
        ("1 + (x", "never closed", 4),
        ("x)", "closes no", 1),
        ("", "ends", 0),
        ("sinn(x)", "`sin`", 0),
        ("1 + atan2(x)", "two arguments", 4),
        ("0,5", "point", 1),
        ("1.2.3", "not a number", 0),
        ("1e999", "too large", 0),
        ("|x|", "abs", 0),
        ("x⁻", "not a number", 1),
    ];
    for (text, words, place) in cases {
        let error = Formula::parse(text).unwrap_err();
        assert!(error.message.contains(words), "{text}: {error}");
        assert_eq!(error.span.start, place, "{text}");
    }
}

#[test]
fn limits_stop_deep_long_and_circular_formulas() {
    for opener in ["(", "-", "2^", "sin("] {
        let error = Formula::parse(&opener.repeat(100_000)).unwrap_err();
        assert!(error.message.contains("limit of 200"), "{error}");
    }
    let long: Vec<_> = (0..20_000).map(|k| format!("{k}*x")).collect();
    assert!(
        fault(&[], &long.join("+"))
            .fault
            .message
            .contains("limit of 10000")
    );
    assert!(
        fault(&[], "diff(x, 2*x)")
            .fault
            .message
            .contains("one of x, y, z and t")
    );
    let chain: Vec<_> = (0..1000)
        .map(|k| (format!("a{k}"), format!("a{} + 1", k + 1)))
        .collect();
    assert!(fault(&chain, "a0").fault.message.contains("limit of 200"));
    let circle = fault(
        &[("a".into(), "b".into()), ("b".into(), "1 + a".into())],
        "a",
    );
    assert_eq!(circle.fault.message, "circular definition: a -> b -> a");
    assert_eq!(
        (circle.within.unwrap().name, circle.fault.span),
        ("b".into(), 4..5)
    );
}

#[test]
fn common_subexpressions_are_one_node() {
    let (once, _) = build("sin(x*y)");
    let (twice, _) = build("sin(x*y) + sin(y*x)");
    assert_eq!(twice.size(), once.size() + 1);
}

#[test]
fn a_product_that_its_user_forms_has_the_same_bits_as_one_that_is_stored() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..300 {
        let text = format!("x*y - {} * z*t + (t - y*z)", random_formula(&mut rng, 3));
        let (mut graph, e) = build(&text);
        // No output is left to its user.
        let mut all = graph.needed(&[e], |_| false);
        all.insert(0, e);
        let [x, y, z, t] = std::array::from_fn(|_| rng.f64());
        let [formed, stored] =
            [&all[..1], &all].map(|outputs| Tape::new(&mut graph, outputs).at([x, y, z], t)[0]);
        assert_eq!(formed.to_bits(), stored.to_bits(), "{text}");
    }
}

/// A formula whose functions all get arguments inside their domains.
fn random_formula(rng: &mut Rng, depth: u32) -> String {
    const SHAPES: [&str; 29] = [
        "(A+B)",
        "(A-B)",
        "(A*B)",
        "(A/(2+B^2))",
        "(-A)",
        "(A)^3",
        "(1+A^2)^-1.5",
        "(2+sin(A))^cos(B)",
        "sqrt(1+A^2)",
        "cbrt(1+A^2)",
        "exp(sin(A))",
        "log(1+A^2)",
        "log2(1+A^2)",
        "log10(1+A^2)",
        "tan(sin(A))",
        "asin(sin(A)/2)",
        "acos(sin(A)/2)",
        "atan(A)",
        "sinh(sin(A))",
        "cosh(sin(A))",
        "tanh(A)",
        "asinh(A)",
        "acosh(2+A^2)",
        "atanh(sin(A)/2)",
        "atan2(A,2+sin(B))",
        "abs(A)",
        "min(A,B)",
        "max(A,B)",
        "hypot(A,B,1)",
    ];
    if depth == 0 {
        return ["x", "y", "z", "t", "0.7"][rng.usize(..5)].into();
    }
    let shape = SHAPES[rng.usize(..SHAPES.len())];
    shape
        .replace('A', &random_formula(rng, depth - 1))
        .replace('B', &random_formula(rng, depth - 1))
}

#[test]
fn three_derivatives_match_finite_differences() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1000 {
        let text = random_formula(&mut rng, 3);
        let (mut graph, mut e) = build(&text);
        let point: [f64; 4] = std::array::from_fn(|_| 2.0 * rng.f64() - 1.0);
        for _ in 0..3 {
            let axis = rng.usize(..4);
            let slope = graph.derivative(e, VARIABLES[axis]);
            let tape = Tape::new(&mut graph, &[e, slope]);
            let at = |shift: f64| {
                let mut p = point;
                p[axis] += shift;
                tape.at([p[0], p[1], p[2]], p[3])
            };
            let exact = at(0.0)[1];
            let difference = (at(1e-6)[0] - at(-1e-6)[0]) / 2e-6;
            assert!(
                (exact - difference).abs() < 1e-6 * (1.0 + exact.abs()),
                "{text}: {exact} or {difference}"
            );
            e = slope;
        }
    }
}

#[test]
fn separated_and_sampled_fields_equal_the_formula() {
    let points = [[0.3, -0.2, 0.9], [1.0, 2.0, 3.0]];
    let cases = [
        ("(1 + z*(1 - 3*exp(-t)))^2 * y - t/x", Some(4)),
        ("sin(x - t)*cos(t) + y^2", None),
        ("0", Some(0)),
        ("t", Some(1)),
    ];
    for (text, terms) in cases {
        let (mut graph, e) = build(text);
        let expected = Tape::new(&mut graph, &[e]).at(points[1], 0.4)[0];
        let sampler = Sampler::new(&mut graph, &[e]);
        let mut in_space = sampler.in_space.evaluator();
        let mut mixed = sampler.mixed.evaluator();
        in_space.run_at(points);
        sampler.place(&mut mixed, in_space.outputs());
        sampler.run(&mut mixed, &sampler.clock(0.4));
        assert_eq!(mixed.output(0)[1], expected);
        let separated = Separated::new(&mut graph, &[e]);
        assert_eq!(separated.as_ref().map(|s| s.terms), terms, "{text}");
        if let Some(s) = separated {
            let sum: f64 = s
                .amplitudes(0.4)
                .iter()
                .zip(s.shapes.at(points[1], 0.0))
                .map(|(a, s)| a * s)
                .sum();
            assert!((sum - expected).abs() < 1e-13, "{text}");
        }
    }
}

#[test]
fn random_text_never_panics_and_faults_lie_on_characters() {
    let pieces: Vec<_> = "x|1|.|e|E|-|−|^|**|(|)|,|sin|max|²|⁻|π|√| |\0|é|1e308|0|/"
        .split('|')
        .collect();
    let mut rng = Rng::with_seed(2);
    let mut accepted = 0;
    for _ in 0..50_000 {
        let text: String = (0..rng.usize(..9))
            .map(|_| pieces[rng.usize(..pieces.len())])
            .collect();
        match Formula::parse(&text) {
            Ok(formula) => {
                accepted +=
                    usize::from(Scope::new(Names::new(), &VARIABLES).build(&formula).is_ok())
            }
            Err(error) => assert!(text.get(error.span).is_some(), "{text:?}"),
        }
    }
    assert!(accepted > 1000);
}

#[test]
fn conditions_choose_and_the_other_branch_may_have_no_value() {
    for (text, expected) in [
        ("if(x < 3, 1, 2) + if(x <= 3, 10, 20)", 12.0),
        ("if(x > 3, 1, 2) + if(x >= 3, 10, 20)", 12.0),
        ("if(x > 0 and not y > 0, 1, 0)", 1.0),
        ("if(x < 0 or x > 2 and x < 1, 1, 0)", 0.0),
        (
            "if(x > 0, 5, log(-x)) + diff(if(x > 0, x^2, sqrt(-x)), x)",
            11.0,
        ),
    ] {
        let (mut graph, e) = build(text);
        let value = Tape::new(&mut graph, &[e]).at([3.0, 0.0, 0.0], 0.0)[0];
        assert_eq!(value, expected, "{text}");
    }
}

/// The figures are those of ExactPack's tests of Sod's problem.
#[test]
fn the_riemann_problem_has_sod_s_states() {
    for (component, x, expected) in [
        ("z", 0.5, 0.303130178050),
        ("y", 0.5, 0.927452620049),
        ("x", 0.5, 0.426319428178),
        ("x", 1.5, 0.265573711705),
        ("x", -1.2, 1.0),
        ("x", 1.8, 0.125),
    ] {
        let text = format!("euler_riemann(x/t, [1, 0, 1], [0.125, 0, 0.1], 1.4).{component}");
        let (mut graph, e) = build(&text);
        let value = Tape::new(&mut graph, &[e]).at([x, 0.0, 0.0], 1.0)[0];
        assert!((value - expected).abs() < 1e-10, "{text} gave {value}");
    }
    let refusal = fault(&[], "euler_riemann(x/t, [1, -9, 1], [1, 9, 1], 1.4)");
    assert!(format!("{refusal:?}").contains("vacuum"));
}
