//! Holds the arrays of one mesh to those of another: by place, or else by their L² distance.

use crate::study::Tolerances;
use tracelab_fields::by_place::{Baseline, Sites, Unpaired, ValuePair};
use tracelab_fields::{Array, Distance, Field, Location, Mesh, Point, show};

/// How one array compares with its old self.
pub struct ArrayComparison {
    pub name: String,
    /// How far it has moved; or why it cannot be compared, which counts as a difference.
    pub outcome: Result<Deviation, String>,
}

pub struct Deviation {
    /// The worst value's change, or on different meshes the L² distance.
    pub change: f64,
    /// What that change may be.
    pub allowed: f64,
    /// Where the worst value is.
    pub place: Point,
    /// That value; `None` on different meshes.
    pub worst: Option<ValuePair>,
    /// Whether the array has several components.
    pub is_vector: bool,
    /// The counts of values that were compared by place, and of those beyond their tolerance.
    pub compared: usize,
    pub beyond: usize,
}

impl ArrayComparison {
    pub fn agrees(&self) -> bool {
        self.outcome
            .as_ref()
            .is_ok_and(|deviation| deviation.change <= deviation.allowed)
    }
}

/// Compares files by the rules of golden fields.
pub struct FileComparer<'a> {
    pub tolerances: Tolerances,
    /// The arrays to compare; empty for all.
    pub names: &'a [String],
}

/// Gives a vector in the plane its third component, as many writers do.
fn pad_to_three(array: &mut Array) {
    array.values = array
        .values
        .chunks(2)
        .flat_map(|xy| [xy[0], xy[1], 0.0])
        .collect();
    array.components = 3;
}

/// Makes alike what two formats write differently: vectors as a scalar for each axis, or with two components or three.
fn harmonise(mesh: &mut Mesh, other: &Mesh) {
    mesh.join_components(&Vec::from_iter(other.names().into_iter().map(String::from)));
    for array in mesh.arrays.iter_mut().filter(|array| array.components == 2) {
        if other
            .arrays
            .iter()
            .any(|twin| twin.name == array.name && twin.components == 3)
        {
            pad_to_three(array);
        }
    }
}

impl FileComparer<'_> {
    /// `None` if the two are not given at the same places.
    fn by_place(&self, old: Field, new: Field) -> Option<Result<Deviation, String>> {
        let baseline = Baseline::of(&Sites::of(old))?;
        let relative = self.tolerances.relative;
        let allowed = |pair: &ValuePair| relative * pair.old.abs() + pair.floor;
        let change = |pair: &ValuePair| (pair.new - pair.old).abs();
        // Where nothing is allowed, the larger change is the worse.
        let severity = |pair: &ValuePair| {
            [
                change(pair) / allowed(pair).max(f64::MIN_POSITIVE),
                change(pair),
            ]
        };
        let (mut compared, mut beyond, mut worst) = (0, 0, None);
        let paired = baseline.pair(
            &Sites::of(new),
            relative,
            &baseline.floors(self.tolerances.relative, self.tolerances.absolute),
            &mut |pair| {
                compared += 1;
                beyond += usize::from(change(&pair) > allowed(&pair));
                if worst
                    .as_ref()
                    .is_none_or(|worst| severity(&pair) > severity(worst))
                {
                    worst = Some(pair);
                }
            },
        );
        match paired {
            Err(Unpaired::NewPlace(_) | Unpaired::LostPlace(_)) => None,
            Err(Unpaired::LostValue(place)) if beyond == 0 => Some(Err(format!(
                "one of its old values at {} is missing",
                show(place)
            ))),
            _ => worst.map(|worst| {
                Ok(Deviation {
                    change: change(&worst),
                    allowed: allowed(&worst),
                    place: worst.place,
                    is_vector: old.array.components > 1,
                    worst: Some(worst),
                    compared,
                    beyond,
                })
            }),
        }
    }

    fn by_distance(&self, old: Field, new: Field) -> Result<Deviation, String> {
        let distance = Distance::between(old, new)?;
        let Tolerances {
            relative, absolute, ..
        } = self.tolerances;
        Ok(Deviation {
            change: distance.l2,
            allowed: relative * distance.norm + absolute.unwrap_or(0.0) * distance.norm_of_one,
            place: distance.worst_place,
            is_vector: old.array.components > 1,
            worst: None,
            compared: 0,
            beyond: 0,
        })
    }

    fn array(
        &self,
        meshes: [&Mesh; 2],
        name: &str,
        location: Location,
    ) -> Result<Deviation, String> {
        let field = |mesh, whose: &str| {
            let array = Mesh::array(mesh, name, Some(location), "--array");
            match array {
                Ok(array) => Ok(Field { mesh, array }),
                Err(_) if !mesh.names().contains(&name) => {
                    Err(format!("the {whose} file lacks it"))
                }
                Err(why) => Err(format!("in the {whose} file, {why}")),
            }
        };
        let [old, new] = [field(meshes[0], "old")?, field(meshes[1], "new")?];
        if old.array.components != new.array.components {
            return Err(format!(
                "it had {} components, and has {}",
                old.array.components, new.array.components
            ));
        }
        self.by_place(old, new)
            .unwrap_or_else(|| self.by_distance(old, new))
    }

    /// A comparison for each array that either mesh has. VTK's own arrays, which hold numberings, count only if they are named.
    pub fn compare(&self, old: &mut Mesh, new: &mut Mesh) -> Vec<ArrayComparison> {
        harmonise(old, new);
        harmonise(new, old);
        harmonise(old, new);
        let is_wanted = |name: &String| match self.names {
            [] => !name.starts_with("vtk"),
            names => names.contains(name),
        };
        let only_new = new
            .arrays
            .iter()
            .filter(|array| !old.names().contains(&array.name.as_str()));
        let arrays = old
            .arrays
            .iter()
            .chain(only_new)
            .filter(|array| is_wanted(&array.name) && !array.values.is_empty());
        let comparison = |array: &Array| ArrayComparison {
            name: array.name.clone(),
            outcome: self.array([old, new], &array.name, array.location),
        };
        arrays.map(comparison).collect()
    }
}
