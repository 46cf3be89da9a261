//! The distances of a few points from boxes and triangles, with one point in each lane of a vector.

use crate::Point;
use pulp::Simd;
use tracelab_base::simd::{Lanes, dot, three, vector_starts};

/// So many points look for their nearest triangles together. It is the same on every processor, and so are the results.
pub const GROUP: usize = 4;

/// Points that lie close together, so that the same few triangles are near them all.
pub struct Group {
    /// Their coordinates along each axis.
    at: [[f64; GROUP]; 3],
    /// The square of each one's distance from the nearest triangle so far.
    pub squares: [f64; GROUP],
}

/// The inverse of a squared length; or zero, for a side or a triangle that has collapsed.
#[inline(always)]
fn inverse_or_zero(square: f64) -> f64 {
    if square > 0.0 { 1.0 / square } else { 0.0 }
}

#[inline(always)]
fn in_every_lane<S: Simd>(simd: S, vector: &Point) -> [Lanes<S>; 3] {
    three!(axis => Lanes::splat(simd, vector[axis]))
}

impl Group {
    /// Spare lanes repeat the last of the `points`.
    pub fn new(points: &[Point]) -> Self {
        let point = |lane: usize| points[lane.min(points.len() - 1)];
        Self {
            at: three!(axis => std::array::from_fn(|lane| point(lane)[axis])),
            squares: [f64::INFINITY; GROUP],
        }
    }

    #[inline(always)]
    pub fn first(&self) -> Point {
        Point::from(three!(axis => self.at[axis][0]))
    }

    /// The vectors from `origin` to the points from `lane` on.
    #[inline(always)]
    fn offsets<S: Simd>(&self, simd: S, lane: usize, origin: &Point) -> [Lanes<S>; 3] {
        three!(axis => Lanes::read(simd, &self.at[axis][lane..]) - Lanes::splat(simd, origin[axis]))
    }

    /// The most by which the square of a point's distance from a box falls short of a `share` of its square so far.
    #[inline(always)]
    pub fn possible_gain<S: Simd>(&self, simd: S, [low, high]: [&Point; 2], share: f64) -> f64 {
        let zero = Lanes::splat(simd, 0.0);
        let mut gains = zero;
        for lane in vector_starts(simd, GROUP) {
            let (from_low, from_high) = (
                self.offsets(simd, lane, low),
                self.offsets(simd, lane, high),
            );
            let gap = three!(axis => (-from_low[axis]).max(from_high[axis]).max(zero));
            let so_far = Lanes::splat(simd, share) * Lanes::read(simd, &self.squares[lane..]);
            gains = gains.max(so_far - dot(gap, gap));
        }
        gains.largest()
    }

    /// Lowers the squares of the points that are nearer to this triangle.
    #[inline(always)]
    pub fn approach<S: Simd>(&mut self, simd: S, [a, b, c]: &[Point; 3]) {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let normal = (b - a).cross(&(c - a));
        let per_normal = Lanes::splat(simd, inverse_or_zero(normal.norm_squared()));
        for lane in vector_starts(simd, GROUP) {
            let so_far = Lanes::read(simd, &self.squares[lane..]);
            let height = dot(in_every_lane(simd, &normal), self.offsets(simd, lane, a));
            let from_plane = height * height * per_normal;
            if (so_far - from_plane).largest() <= 0.0 {
                continue;
            }
            let mut from_sides = so_far;
            // It stays positive where a point lies over the triangle, on the inner side of all three.
            let mut least_inward = one;
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let (side, offset) = (to - from, self.offsets(simd, lane, from));
                least_inward =
                    least_inward.min(dot(in_every_lane(simd, &normal.cross(&side)), offset));
                let per_side = Lanes::splat(simd, inverse_or_zero(side.norm_squared()));
                let side = in_every_lane(simd, &side);
                let share = (dot(side, offset) * per_side).max(zero).min(one);
                let gap = three!(axis => offset[axis] - share * side[axis]);
                from_sides = from_sides.min(dot(gap, gap));
            }
            let square = least_inward.if_above(zero, from_plane, from_sides);
            square.min(so_far).write(&mut self.squares[lane..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{GROUP, Group};
    use crate::Point;
    use tracelab_base::simd::in_lanes;

    fn distances(points: [[f64; 3]; GROUP], triangle: [[f64; 3]; 3]) -> [f64; GROUP] {
        let mut group = Group::new(&points.map(Point::from));
        in_lanes!(simd => group.approach(simd, &triangle.map(Point::from)));
        group.squares.map(f64::sqrt)
    }

    #[test]
    fn the_nearest_place_is_on_the_face_a_side_or_a_corner() {
        let points = [[1., 1., -2.], [2., -3., 4.], [7., -4., 0.], [0., 0., 0.]];
        let triangle = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]];
        assert_eq!(distances(points, triangle), [2.0, 5.0, 5.0, 0.0]);
        let collapsed = [[0., 0., 0.], [4., 0., 0.], [4., 0., 0.]];
        assert_eq!(distances(points, collapsed), [5f64.sqrt(), 5.0, 5.0, 0.0]);
    }
}
