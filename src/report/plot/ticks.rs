//! An axis of a chart: its range, and round numbers to mark on it.

use super::labels::superscript;
use crate::experiment::Scale;
use crate::input::rounded;

/// Positions are in the scale's own units: the value, or its logarithm.
pub struct Ruler {
    scale: Scale,
    pub low: f64,
    pub high: f64,
    pub major: Vec<(f64, String)>,
    pub minor: Vec<f64>,
}

fn position(scale: Scale, value: f64) -> f64 {
    match scale {
        // A quarter of the largest float, so that no difference overflows.
        Scale::Linear => value.clamp(-4e307, 4e307),
        Scale::Log => value.log10(),
        Scale::Log2 => value.log2(),
    }
}

fn label(value: f64) -> String {
    let text = rounded(value, 12);
    let text = match text.split_once('e') {
        Some((mantissa, exponent)) => {
            format!(
                "{mantissa}×10{}",
                superscript(exponent.parse().unwrap_or(0))
            )
        }
        None => text,
    };
    text.replace('-', "−")
}

/// The multiples of `step` from `low` to `high`.
fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil();
    (0..200)
        .map(move |k| (first + f64::from(k)) * step + 0.0)
        .take_while(move |&value| value <= high + 1e-9 * step)
}

/// The least of 1, 2 and 5 times a power of ten that cuts `span` in eight parts at most.
fn round_step(span: f64) -> f64 {
    let unit = 10f64.powf((span / 8.0).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * unit)
        .find(|step| span / step <= 8.0)
        .unwrap_or(10.0 * unit)
}

impl Ruler {
    /// A ruler that holds all `values` with a margin, and all of `frame`. An end of the frame
    /// stays exactly where it is unless a value lies beyond it.
    pub fn new(scale: Scale, values: &[f64], frame: Option<[f64; 2]>, margin: f64) -> Self {
        let places = values.iter().map(|&value| position(scale, value));
        let (least, most) = places.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), at| {
            (least.min(at), most.max(at))
        });
        let frame = frame
            .map(|ends| ends.map(|end| position(scale, end)))
            .filter(|ends| ends[0].is_finite());
        let [from, to] = frame.unwrap_or(if values.is_empty() {
            [0.0, 1.0]
        } else {
            [least, most]
        });
        let span = most.max(to) - least.min(from);
        let pad = if span > 1e-9 * from.abs().max(1e-290) {
            margin * span
        } else {
            0.05 * from.abs().max(if from == 0.0 || scale != Scale::Linear {
                10.0
            } else {
                1e-290
            })
        };
        let framed = frame.is_some() && span > 1e-9 * from.abs();
        let low = if framed && from <= least {
            from
        } else {
            least.min(from) - pad
        };
        let high = if framed && to >= most {
            to
        } else {
            most.max(to) + pad
        };
        let mut ruler = Self {
            scale,
            low,
            high,
            major: Vec::new(),
            minor: Vec::new(),
        };
        ruler.mark(!values.is_empty() && values.iter().all(|value| value.fract() == 0.0));
        ruler
    }

    /// A ruler with one named place for each of 0, 1, 2, …
    pub fn named(names: &[String]) -> Self {
        let major = names
            .iter()
            .enumerate()
            .step_by(names.len().div_ceil(8).max(1))
            .map(|(k, name)| (k as f64, name.clone()))
            .collect();
        Self {
            scale: Scale::Linear,
            low: -0.5,
            high: names.len() as f64 - 0.5,
            major,
            minor: Vec::new(),
        }
    }

    /// How far along the ruler `value` is, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        self.share_at(position(self.scale, value))
    }

    pub fn share_at(&self, position: f64) -> f64 {
        (position - self.low) / (self.high - self.low)
    }

    fn mark(&mut self, whole: bool) {
        let (low, high, scale) = (self.low, self.high, self.scale);
        let within = |at: &f64| (low - 1e-9..=high + 1e-9).contains(at);
        let plain = |from: f64, to: f64| -> Vec<_> {
            let step = round_step(to - from).max(if whole && to - from >= 1.0 { 1.0 } else { 0.0 });
            // Decimals as many as the step has, so that 0.90 stands under 0.92.
            let decimals = (-step.log10().floor()).max(0.0) as usize;
            let text = |value: f64| {
                if decimals <= 4 && to.abs().max(from.abs()) < 1e7 {
                    format!("{value:.decimals$}").replace('-', "−")
                } else {
                    label(value)
                }
            };
            multiples(from, to, step)
                .map(|value| (position(scale, value), text(value)))
                .collect()
        };
        let powers = |base: &str, step: f64| {
            multiples(low, high, step)
                .map(|at| (at, format!("{base}{}", superscript(at as i64))))
                .collect()
        };
        let decades = |factors: &[f64]| -> Vec<_> {
            multiples(low.floor(), high, 1.0)
                .flat_map(|decade| {
                    factors
                        .iter()
                        .map(move |factor| factor * 10f64.powf(decade))
                })
                .filter(|value| within(&value.log10()))
                .collect()
        };
        self.major = match scale {
            Scale::Linear => plain(low, high),
            Scale::Log2 if high - low < 1.0 => plain(low.exp2(), high.exp2()),
            Scale::Log2 if low > -0.9 && high < 10.9 => multiples(low, high, 1.0)
                .map(|at| (at, label(at.exp2())))
                .collect(),
            Scale::Log2 => powers("2", ((high - low) / 12.0).ceil()),
            Scale::Log if high - low < 0.7 => plain(10f64.powf(low), 10f64.powf(high)),
            Scale::Log if high - low < 2.5 => decades(&[1.0, 2.0, 5.0])
                .into_iter()
                .map(|value| (value.log10(), label(value)))
                .collect(),
            Scale::Log => powers("10", ((high - low) / 10.0).ceil()),
        };
        if scale == Scale::Log && high - low <= 10.0 {
            self.minor = decades(&[2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0])
                .into_iter()
                .map(f64::log10)
                .collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_kept_where_the_data_fit_and_widened_where_not() {
        let ruler = Ruler::new(Scale::Linear, &[0.8, 1.0], Some([0.96, 1.01]), 0.04);
        assert!(ruler.low < 0.8 && ruler.high == 1.01);
        let labels: Vec<_> = ruler.major.iter().map(|tick| tick.1.as_str()).collect();
        assert_eq!(labels, ["0.80", "0.85", "0.90", "0.95", "1.00"]);
    }

    #[test]
    fn any_data_lie_on_the_ruler() {
        let cases: [&[f64]; 6] = [
            &[1.0],
            &[1e-300, 1e300],
            &[5.0, 5.0 + 1e-15],
            &[1e308, 1.0],
            &[0.02, 0.03],
            &[1e-320],
        ];
        for (values, scale) in cases.into_iter().flat_map(|values| {
            [Scale::Linear, Scale::Log, Scale::Log2].map(|scale| (values, scale))
        }) {
            let ruler = Ruler::new(scale, values, None, 0.04);
            assert!(
                values
                    .iter()
                    .all(|&value| (0.0..=1.0).contains(&ruler.share(value))),
                "{values:?} {scale:?}"
            );
            assert!(
                (1..=14).contains(&ruler.major.len()),
                "{values:?} {scale:?}"
            );
        }
    }
}
