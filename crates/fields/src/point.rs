//! Places in space: their distance, their mean and their bounding box.

pub type Point = [f64; 3];

pub fn distance(a: Point, b: Point) -> f64 {
    (0..3)
        .map(|axis| (a[axis] - b[axis]).powi(2))
        .sum::<f64>()
        .sqrt()
}

pub fn mean(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let count = points.len() as f64;
    points.fold([0.0; 3], |sum, point| {
        [0, 1, 2].map(|axis| sum[axis] + point[axis] / count)
    })
}

/// The least and the largest of each coordinate.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let mut low = [f64::INFINITY; 3];
    let mut high = [f64::NEG_INFINITY; 3];
    for point in points {
        for axis in 0..3 {
            low[axis] = low[axis].min(point[axis]);
            high[axis] = high[axis].max(point[axis]);
        }
    }
    [low, high]
}
