//! The errors of a program that writes its solution to a mesh file, and the copy that is kept of that.

use super::Record;
use super::record::{FieldError, NO_STEP_TAKEN, Solution};
use super::run_folder::TableFile;
use crate::study::FieldCheck;
use std::path::Path;
use tracelab_base::memory::available_memory;
use tracelab_base::value::{Value, rounded};
use tracelab_fields::{Array, Mesh, Norms, Request, Spellings, Spot, Wanted, overlaid};
use tracelab_tables::{LeftOut, Rename};

/// A program's mesh files, and what a run's study says of them.
pub struct WrittenField<'a> {
    pub files: &'a [TableFile],
    pub check: &'a FieldCheck,
    pub renames: &'a [Rename],
    pub parameters: &'a [(String, Value)],
}

/// At the nodes for point data, which leaves out the error of interpolation.
fn field_error(mesh: &Mesh, spot: &Spot, t: f64) -> Option<FieldError> {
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
        places: used
            .iter()
            .map(|&k| mesh.place(errors.location, k))
            .map(|[x, y, z]| [x, y, z, t])
            .collect(),
        components: (0..errors.components).collect(),
        worst: spot.clone(),
    })
}

impl WrittenField<'_> {
    /// Reads one of the program's meshes, and gives its arrays our names.
    fn read(&self, path: &Path) -> Result<Mesh, String> {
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
        let wanted = Wanted {
            names: Some(&names),
            time: *time,
            norms: Some(&rules.norms),
            memory: available_memory(),
            ..Wanted::ALL
        };
        let mut mesh = tracelab_fields::read(path, &wanted)?;
        for Rename { theirs, .. } in self.renames.iter().filter(|_| self.files.len() == 1) {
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

    /// The run's record. Of several meshes, one is kept in `copy`: the first with an array to pin or to compare, or else the first.
    pub fn record(&self, copy: &Path) -> Result<Record, String> {
        let names = Vec::from_iter(self.files.iter().map(|file| file.name.as_str())).join(" and ");
        let read = |file: &TableFile| {
            self.read(&file.path)
                .map_err(|why| format!("in {}, {why}", file.name))
        };
        let mut meshes = overlaid(self.files.iter().map(read).collect::<Result<Vec<_>, _>>()?);
        let rules = &self.check.rules;
        let is_anywhere = |name: &&String| {
            meshes
                .iter()
                .any(|mesh| mesh.names().contains(&name.as_str()))
        };
        let mut expected = self
            .renames
            .iter()
            .map(|rename| &rename.ours)
            .chain(&rules.norms.up_to_constant);
        if let Some(name) = expected.find(|name| meshes.len() > 1 && !is_anywhere(name)) {
            return Err(format!("in {names}, there is no array for `{name}`"));
        }
        meshes.sort_by_key(|mesh| {
            !rules
                .arrays
                .iter()
                .chain(&rules.pinned)
                .any(|name| mesh.names().contains(&name.as_str()))
        });
        let is_one_mesh = meshes.len() == 1;
        let mut records = meshes
            .into_iter()
            .enumerate()
            .map(|(k, mesh)| self.record_of(mesh, Some(copy).filter(|_| k == 0), is_one_mesh));
        let mut next = || {
            records
                .next()
                .transpose()
                .map_err(|why| format!("in {names}, {why}"))
        };
        let mut record = next()?.expect("there is a result");
        while let Some(further) = next()? {
            let is_norm =
                |(name, _): &(String, Value)| tracelab_fields::Norm::of_measure(name).is_some();
            for measure in further.measures.into_iter().filter(is_norm) {
                if record.measure(&measure.0).is_some() {
                    return Err(format!(
                        "in {names}, two meshes give `{}`; list only one of them",
                        measure.0
                    ));
                }
                record.measures.push(measure);
            }
            record.magnitudes.extend(further.magnitudes);
            record.field_errors.extend(further.field_errors);
            record.other_readings.extend(further.other_readings);
            record.notes.extend(further.notes);
        }
        Ok(record)
    }

    /// The record of one `mesh`. The arrays that count, and their errors, are written to `copy`.
    fn record_of(
        &self,
        mut mesh: Mesh,
        copy: Option<&Path>,
        is_the_only: bool,
    ) -> Result<Record, String> {
        let FieldCheck {
            equation,
            time,
            rules,
            ..
        } = self.check;
        let entries = equation.entries.iter().map(|entry| entry.name.clone());
        let checked: Vec<_> = entries
            .filter(|name| mesh.names().contains(&name.as_str()))
            .collect();
        let others = copy.map_or(Vec::new(), |_| [&rules.arrays[..], &rules.pinned].concat());
        let shifted = rules
            .norms
            .up_to_constant
            .iter()
            .filter(|name| is_the_only || mesh.names().contains(&name.as_str()));
        let norms = Norms {
            up_to_constant: shifted.cloned().collect(),
            ..rules.norms.clone()
        };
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
            norms: &norms,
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
        copy.map(|copy| tracelab_fields::write(copy, &mesh))
            .transpose()
            .map_err(|error| error.to_string())?;

        let spots = found.spots.iter().filter(|_| self.check.keeps_errors);
        let t = time.or(mesh.time).unwrap_or(0.0);
        let field_errors = spots
            .filter_map(|spot| field_error(&mesh, spot, t))
            .collect();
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
            solution: copy.map(|copy| Solution {
                path: copy.into(),
                cells: found.size.cells,
                spots: found.spots,
            }),
            notes: found.notes,
            other_readings: found.other_readings,
            domain: Some(found.domain),
            magnitudes: found.magnitudes,
            field_errors,
            ..Record::default()
        })
    }
}
