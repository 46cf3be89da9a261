//! A whole array in a golden file, by where its values lie and not by their numbers.
//!
//! Along Morton's curve each place is a small step from the last, so those steps are kept. The values are packed in
//! that order, as a curve is.

use super::curve::Packed;
use super::tally::{Difference, Tally};
use crate::study::Tolerances;
use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use tracelab_fields::by_place::{Baseline, Lattice, Sites, Unpaired};
use tracelab_fields::{Point, show};

/// Values that are listed where more have moved.
const LISTED: usize = 5;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PinnedField {
    components: usize,
    /// The lattice.
    origin: Point,
    step: f64,
    /// The steps along Morton's curve, as varints.
    places: String,
    values: Packed,
}

impl PinnedField {
    pub fn of(sites: &Sites, tolerances: &Tolerances) -> Option<Self> {
        let Baseline {
            lattice,
            codes,
            values,
            ..
        } = Baseline::of(sites)?;
        let mut bytes = vec![lattice.axes as u8];
        let mut before = 0;
        for code in codes {
            let mut rest = code - std::mem::replace(&mut before, code);
            while rest >= 0x80 {
                bytes.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            bytes.push(rest as u8);
        }
        // The floors follow the values, so each value must be kept to a share of itself.
        let absolute = Some(tolerances.absolute.unwrap_or(0.0));
        let values = Vec::from_iter(values.into_iter().map(Some));
        Some(Self {
            components: sites.components,
            places: BASE64_STANDARD_NO_PAD.encode(bytes),
            values: Packed::of(
                &values,
                &Tolerances {
                    absolute,
                    ..*tolerances
                },
            )?,
            origin: lattice.origin,
            step: lattice.step,
        })
    }

    /// `None` if the text is damaged.
    fn unpacked(&self) -> Option<Baseline> {
        let bytes = BASE64_STANDARD_NO_PAD.decode(&self.places).ok()?;
        let (&axes @ 1..=3, bytes) = bytes.split_first()? else {
            return None;
        };
        let mut codes = Vec::new();
        let mut code: u128 = 0;
        for varint in bytes.split_inclusive(|&byte| byte < 0x80) {
            let step = varint.iter().rev().try_fold(0u128, |so_far, byte| {
                Some(so_far.checked_mul(0x80)? + u128::from(byte & 0x7f))
            });
            code = code.checked_add(step?)?;
            codes.push(code);
        }
        let count = codes
            .len()
            .checked_mul(self.components)
            .filter(|_| (1..=1000).contains(&self.components))?;
        let values = self
            .values
            .values_up_to(count)
            .filter(|values| values.len() == count)?;
        Some(Baseline {
            lattice: Lattice {
                origin: self.origin,
                step: self.step,
                axes: axes.into(),
            },
            components: self.components,
            roundings: self.values.errors(&values),
            codes,
            values,
        })
    }

    /// Holds `now` to these values. `label` names the run and the array. Returns whether the file
    /// holds them finely enough for `tolerances`.
    pub fn compare(
        &self,
        now: &Sites,
        label: &str,
        tolerances: &Tolerances,
        tally: &mut Tally,
    ) -> bool {
        let Some(baseline) = self
            .unpacked()
            .filter(|_| self.components == now.components)
        else {
            let problem = "it has another count of components, or its golden values are damaged";
            tally.note(Difference::new(label.into(), problem));
            return true;
        };
        let floors = baseline.floors(tolerances.relative, tolerances.absolute);
        let mut changes = Vec::new();
        let paired = baseline.pair(now, tolerances.relative, &floors, &mut |pair| {
            changes.extend(
                tally
                    .change(pair.old, pair.new, pair.floor)
                    .map(|change| (change, pair)),
            );
        });
        match paired {
            Err(Unpaired::NewPlace(place)) => {
                let problem = format!(
                    "the mesh has changed: no golden value lies at {}",
                    show(place)
                );
                tally.note(Difference::new(label.into(), problem));
                return true;
            }
            Err(Unpaired::LostPlace(place) | Unpaired::LostValue(place)) if changes.is_empty() => {
                let problem = format!(
                    "the mesh or the field has changed: the golden value near {} is missing",
                    show(place)
                );
                tally.note(Difference::new(label.into(), problem));
            }
            _ => {}
        }
        let count = changes.len();
        changes.sort_by(|(a, _), (b, _)| b.severity.total_cmp(&a.severity));
        for (number, (mut change, pair)) in changes.into_iter().take(LISTED).enumerate() {
            let component = if self.components > 1 {
                format!(", component {}", pair.component + 1)
            } else {
                String::new()
            };
            change.cell = format!("{label}{component} at {}", show(pair.place));
            if number + 1 == LISTED && count > LISTED {
                change.problem += &format!(", and {} more values by less", count - LISTED);
            }
            tally.note(change);
        }
        let is_fine = |k: usize| {
            Packed::is_fine(
                baseline.roundings[k],
                tolerances.relative * baseline.values[k].abs() + floors[k],
            )
        };
        (0..floors.len()).all(is_fine)
    }
}
