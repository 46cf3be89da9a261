//! Quadrature rules on the triangle and the tetrahedron: barycentric points, and weights that sum
//! to one.

/// A point of a simplex with N corners.
#[derive(Debug, Clone, Copy)]
pub struct Weighted<const N: usize> {
    pub at: [f64; N],
    pub weight: f64,
}

pub(super) const fn weighted<const N: usize>(at: [f64; N], weight: f64) -> Weighted<N> {
    Weighted { at, weight }
}

pub type Rule = &'static [Weighted<3>];

pub const TRIANGLE_POINTS: usize = 7;

/// Radon's rule, of degree 5.
pub const TRIANGLE_RULE: [Weighted<3>; TRIANGLE_POINTS] = {
    const ROOT_15: f64 = 3.872_983_346_207_417;
    let a = (6.0 - ROOT_15) / 21.0;
    let wa = (155.0 - ROOT_15) / 1200.0;
    let b = (6.0 + ROOT_15) / 21.0;
    let wb = (155.0 + ROOT_15) / 1200.0;
    [
        weighted([1.0 / 3.0; 3], 9.0 / 40.0),
        weighted([1.0 - 2.0 * a, a, a], wa),
        weighted([a, 1.0 - 2.0 * a, a], wa),
        weighted([a, a, 1.0 - 2.0 * a], wa),
        weighted([1.0 - 2.0 * b, b, b], wb),
        weighted([b, 1.0 - 2.0 * b, b], wb),
        weighted([b, b, 1.0 - 2.0 * b], wb),
    ]
};

/// Gatermann's rule (1988), of degree 7: four points, each turned three ways.
pub const FINE_TRIANGLE_RULE: [Weighted<3>; 12] = {
    let orbits = [
        (
            0.062_382_265_094_402_12,
            0.067_517_867_073_916_09,
            0.053_034_056_314_872_5,
        ),
        (
            0.055_225_456_656_926_61,
            0.321_502_493_851_981_8,
            0.087_762_817_428_892_11,
        ),
        (
            0.034_324_302_945_097_15,
            0.660_949_196_186_735_7,
            0.057_550_085_569_963_17,
        ),
        (
            0.515_842_334_353_591_8,
            0.277_716_166_976_391_8,
            0.134_986_374_019_605_55,
        ),
    ];
    let mut rule = [weighted([0.0; 3], 0.0); 12];
    let mut k = 0;
    while k < 12 {
        let (a, b, weight) = orbits[k / 3];
        let point = [a, b, 1.0 - a - b];
        rule[k] = weighted(
            [point[k % 3], point[(k + 1) % 3], point[(k + 2) % 3]],
            weight,
        );
        k += 1;
    }
    rule
};

/// The symmetric 14-point rule, of degree 5: two orbits towards the vertices, one towards the
/// edges.
pub fn tetrahedron_rule() -> Vec<Weighted<4>> {
    let mut rule = Vec::new();
    let towards_vertices = [
        (0.310_885_919_263_300_6, 0.112_687_925_718_015_85),
        (0.092_735_250_310_891_23, 0.073_493_043_116_361_95),
    ];
    for (a, weight) in towards_vertices {
        for vertex in 0..4 {
            let mut at = [a; 4];
            at[vertex] = 1.0 - 3.0 * a;
            rule.push(weighted(at, weight));
        }
    }
    let a = 0.045_503_704_125_649_65;
    let weight = 0.042_546_020_777_081_466;
    for (i, j) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)] {
        let mut at = [a; 4];
        at[i] = 0.5 - a;
        at[j] = 0.5 - a;
        rule.push(weighted(at, weight));
    }
    rule
}
