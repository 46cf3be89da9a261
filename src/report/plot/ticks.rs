//! An axis of a chart: its range, and round numbers to mark on it.

use crate::report::phrase::Phrase;
use crate::study::Scale;
use tracelab_base::value::rounded;

/// Positions are in the scale's own units: the value, or its logarithm.
pub struct AxisTicks {
    pub scale: Scale,
    pub low: f64,
    pub high: f64,
    pub major: Vec<Tick>,
    pub minor: Vec<f64>,
    /// Whether its ticks are words.
    pub is_named: bool,
}

pub struct Tick {
    pub position: f64,
    pub label: Phrase,
}

pub fn position(scale: Scale, value: f64) -> f64 {
    match scale {
        // A quarter of the largest float, so that no difference overflows.
        Scale::Linear => value.clamp(-4e307, 4e307),
        Scale::Log => value.log10(),
        Scale::Log2 => value.log2(),
    }
}

fn label(value: f64) -> Phrase {
    Phrase::digits(&rounded(value, 12))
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

impl AxisTicks {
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
            is_named: false,
        };
        let are_whole = !values.is_empty() && values.iter().all(|value| value.fract() == 0.0);
        ruler.mark(are_whole);
        // A longer ruler may be marked more coarsely, and so need a second tick below.
        for _ in 0..2 {
            if let Some(below) = ruler
                .tick_below(least)
                .filter(|_| !(framed && from <= least))
            {
                ruler.low = below;
                ruler.mark(are_whole);
            }
        }
        ruler
    }

    /// On a logarithmic ruler whose labels all lie well above the `least` value: the position of the next label down.
    fn tick_below(&self, least: f64) -> Option<f64> {
        let gaps = self
            .major
            .windows(2)
            .take(3)
            .map(|pair| pair[1].position - pair[0].position);
        let (gap, first) = (gaps.reduce(f64::max)?, self.major.first()?.position);
        let has_powers = self.scale != Scale::Linear && self.high - self.low >= 1.0;
        (has_powers && least < first - 0.1 * gap).then_some(self.low.min(first - gap))
    }

    /// A ruler with one named place for each of 0, 1, 2, …
    pub fn named(names: &[Phrase]) -> Self {
        const MOST_NAMES: usize = 8;
        let tick = |k: usize| Tick {
            position: k as f64,
            label: names[k].clone(),
        };
        let stride = names.len().div_ceil(MOST_NAMES).max(1);
        Self {
            scale: Scale::Linear,
            low: -0.5,
            high: names.len().max(1) as f64 - 0.5,
            major: (0..names.len()).step_by(stride).map(tick).collect(),
            minor: Vec::new(),
            is_named: true,
        }
    }

    /// The value that stands at `position`.
    pub fn value_at(&self, position: f64) -> f64 {
        match self.scale {
            Scale::Linear => position,
            Scale::Log => 10f64.powf(position),
            Scale::Log2 => position.exp2(),
        }
    }

    /// How far along the ruler `value` is, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        self.share_at(position(self.scale, value))
    }

    pub fn share_at(&self, position: f64) -> f64 {
        (position - self.low) / (self.high - self.low)
    }

    fn tick(&self, value: f64, label: Phrase) -> Tick {
        Tick {
            position: position(self.scale, value),
            label,
        }
    }

    /// At round values an even step apart, which is a whole one if the data `are_whole`.
    fn even_ticks(&self, are_whole: bool) -> Vec<Tick> {
        let [from, to] = [self.low, self.high].map(|end| self.value_at(end));
        let least_step = if are_whole && to - from >= 1.0 {
            1.0
        } else {
            0.0
        };
        let step = round_step(to - from).max(least_step);
        // Decimals as many as the step has, so that 0.90 stands under 0.92.
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let is_short = decimals <= 4 && to.abs().max(from.abs()) < 1e7;
        let tick = |value: f64| match is_short {
            true => self.tick(value, Phrase::digits(&format!("{value:.decimals$}"))),
            false => self.tick(value, label(value)),
        };
        multiples(from, to, step).map(tick).collect()
    }

    /// Ticks at powers of `base`, no more than `most` of them.
    fn power_ticks(&self, base: &str, most: f64) -> Vec<Tick> {
        let step = ((self.high - self.low) / most).ceil();
        let tick = |position: f64| Tick {
            position,
            label: Phrase::digits(base).raised(position),
        };
        multiples(self.low, self.high, step).map(tick).collect()
    }

    /// Each of `factors` times each power of ten, as far as those lie on a ruler of decades.
    fn in_decades(&self, factors: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        for decade in multiples(self.low.floor(), self.high, 1.0) {
            values.extend(factors.iter().map(|factor| factor * 10f64.powf(decade)));
        }
        values.retain(|value| (self.low - 1e-9..=self.high + 1e-9).contains(&value.log10()));
        values
    }

    fn mark(&mut self, are_whole: bool) {
        let span = self.high - self.low;
        let written_out = |value: f64| self.tick(value, label(value));
        let is_from_1_to_1024 = self.low > -0.9 && self.high < 10.9;
        self.major = match self.scale {
            Scale::Linear => self.even_ticks(are_whole),
            Scale::Log2 if span < 1.0 => self.even_ticks(are_whole),
            Scale::Log2 if is_from_1_to_1024 => {
                let powers = multiples(self.low, self.high, 1.0).map(f64::exp2);
                powers.map(written_out).collect()
            }
            Scale::Log2 => self.power_ticks("2", 12.0),
            Scale::Log if span < 0.7 => self.even_ticks(are_whole),
            Scale::Log if span < 2.5 => {
                let values = self.in_decades(&[1.0, 2.0, 5.0]);
                values.into_iter().map(written_out).collect()
            }
            Scale::Log => self.power_ticks("10", 10.0),
        };
        if self.scale == Scale::Log && span <= 10.0 {
            let values = self.in_decades(&[2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]);
            self.minor = values.into_iter().map(f64::log10).collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_kept_where_the_data_fit_and_widened_where_not() {
        let ruler = AxisTicks::new(Scale::Linear, &[0.8, 1.0], Some([0.96, 1.01]), 0.04);
        assert!(ruler.low < 0.8 && ruler.high == 1.01);
        let labels: Vec<_> = ruler
            .major
            .iter()
            .map(|tick| tick.label.text.as_str())
            .collect();
        assert_eq!(labels, ["0.80", "0.85", "0.90", "0.95", "1.00"]);
    }

    #[test]
    fn a_logarithmic_ruler_has_a_label_below_its_data() {
        for (scale, values) in [
            (Scale::Log, [0.15, 900.0]),
            (Scale::Log, [0.6, 50.0]),
            (Scale::Log2, [0.6, 64.0]),
        ] {
            let ruler = AxisTicks::new(scale, &values, None, 0.04);
            assert!(
                ruler.major[0].position <= position(scale, values[0]),
                "{values:?}"
            );
        }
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
            let ruler = AxisTicks::new(scale, values, None, 0.04);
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
