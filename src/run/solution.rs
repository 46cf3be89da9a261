//! The errors of a program that writes its solution to a mesh file, and the copy that is kept of that.

use super::Record;
use super::record::{FieldError, NO_STEP_TAKEN, Solution};
use crate::study::FieldCheck;
use std::path::Path;
use tracelab_base::value::{Value, rounded};
use tracelab_fields::{Array, Mesh, Request, Spellings, Spot, Wanted};
use tracelab_tables::{LeftOut, Rename};

/// A mesh file, and what a run's study says of it.
pub struct WrittenField<'a> {
    pub path: &'a Path,
    pub check: &'a FieldCheck,
    pub renames: &'a [Rename],
    pub parameters: &'a [(String, Value)],
}

/// At the nodes for point data, which leaves out the error of interpolation.
fn field_error(mesh: &Mesh, spot: &Spot) -> Option<FieldError> {
    let array = |name: &str| mesh.arrays.iter().find(|array| array.name == name);
    let errors = array(&spot.nodal_map()).or(array(&spot.map()))?;
    let used = mesh.used(errors.location);
    let at_used = |array: &Array| {
        used.iter()
            .flat_map(|&k| array.at(k as usize))
            .copied()
            .collect()
    };
    Some(FieldError {
        name: spot.name.clone(),
        errors: at_used(errors),
        values: at_used(array(&spot.name)?),
        worst: spot.to_string(),
    })
}

impl WrittenField<'_> {
    /// Reads the program's mesh, and gives its arrays our names.
    fn read(&self) -> Result<Mesh, String> {
        let FieldCheck {
            equation,
            time,
            rules,
            ..
        } = self.check;
        let entries = equation.entries.iter().map(|entry| &entry.name);
        let ours = entries.chain(&rules.arrays).chain(&rules.pinned);
        let names: Vec<_> = ours
            .chain(self.renames.iter().map(|rename| &rename.theirs))
            .cloned()
            .collect();
        let mut mesh = tracelab_fields::read(
            self.path,
            &Wanted {
                names: Some(&names),
                time: *time,
            },
        )?;
        for Rename { theirs, .. } in self.renames {
            if !mesh.names().contains(&theirs.as_str()) {
                mesh.array(theirs, None, "`data` in [field]")?;
            }
        }
        for array in &mut mesh.arrays {
            if let Some(rename) = self
                .renames
                .iter()
                .find(|rename| rename.theirs == array.name)
            {
                array.name = rename.ours.clone();
            } else if self.renames.iter().any(|rename| rename.ours == array.name) {
                array.name = format!("the program's {}", array.name);
            }
        }
        Ok(mesh)
    }

    /// Its record. The arrays that count, and their errors, are written to `copy`.
    pub fn record(&self, copy: &Path) -> Result<Record, String> {
        let FieldCheck {
            equation,
            time,
            rules,
            ..
        } = self.check;
        let mut mesh = self.read()?;
        let entries = equation.entries.iter().map(|entry| entry.name.clone());
        let checked: Vec<_> = entries
            .filter(|name| mesh.names().contains(&name.as_str()))
            .collect();
        let others = [&rules.arrays[..], &rules.pinned].concat();
        if checked.is_empty() && others.is_empty() {
            let names = mesh.names().join("`, `");
            return Err(format!(
                "no array is named after an entry of [manufactured]: it has \
                     `{names}`; `columns` in [solver] renames them"
            ));
        }
        let request = Request {
            equation,
            checked: &checked,
            others: &others,
            norms: &rules.norms,
            time: *time,
            spellings: Spellings {
                data: "`data` in [field]",
                time: "`end_time` in [solver]",
            },
            keeps_maps: true,
        };
        let found = request.examine(&mut mesh)?;
        if let Some((file_time, wanted)) = found.other_time.zip(*time) {
            return Err(format!(
                "the field is of t = {}, and `end_time` is {wanted}",
                rounded(file_time, 8)
            ));
        }
        if found.is_start {
            return Err(NO_STEP_TAKEN.into());
        }
        tracelab_fields::write(copy, &mesh).map_err(|error| error.to_string())?;

        let spots = found.spots.iter().filter(|_| self.check.keeps_errors);
        let field_errors = spots.filter_map(|spot| field_error(&mesh, spot)).collect();
        let sizes = [
            ("cells", Some(found.size.cells as f64)),
            ("h", Some(found.size.h)),
            ("dx", found.size.dx),
        ];
        // A parameter keeps its name, as the size that a mesher is asked for does.
        let is_taken = |name: &str| {
            self.parameters
                .iter()
                .any(|(parameter, _)| parameter == name)
        };
        let named = |(name, size): (&str, Option<f64>)| {
            Some((
                if is_taken(name) {
                    format!("mesh_{name}")
                } else {
                    name.into()
                },
                size?,
            ))
        };
        let measures = sizes.into_iter().filter_map(named).chain(found.measures);
        Ok(Record {
            measures: measures
                .map(|(name, value)| (name, Value::Number(value)))
                .collect(),
            last_times: Vec::from_iter(mesh.time.filter(|_| time.is_none())),
            left_out: Some(LeftOut {
                columns: found.left_out,
                ..LeftOut::default()
            }),
            solution: Some(Solution {
                path: copy.into(),
                cells: found.size.cells,
                spots: found.spots,
            }),
            notes: found.notes,
            domain: Some(found.domain),
            magnitudes: found.magnitudes,
            field_errors,
            ..Record::default()
        })
    }
}
