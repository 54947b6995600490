//! Switches guards off, to measure what each earns. Only a build with the `internals` feature can.

use strum::VariantNames;

use crate::mesh::MeshError;

/// It holds the names of the guards to leave out, with commas between them.
const VARIABLE: &str = "HLO_WITHOUT_GUARDS";

#[derive(Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
pub(super) enum Guard {
    Excess,
    LongFaces,
    Volume,
    Soundness,
}

impl Guard {
    pub fn is_on(self) -> bool {
        !switched_off().is_ok_and(|guards| guards.contains(&self))
    }
}

/// Refuses a misspelt name, which would pass for a guard that earns nothing.
pub(crate) fn check_ablation() -> Result<(), MeshError> {
    switched_off().map(drop)
}

fn switched_off() -> Result<Vec<Guard>, MeshError> {
    let list =
        if cfg!(feature = "internals") { std::env::var(VARIABLE).unwrap_or_default() } else { String::new() };
    let named = |name: &str| {
        name.parse().map_err(|_| {
            let known = Guard::VARIANTS.join(", ");
            MeshError::InvalidOption(format!("{VARIABLE} names {name:?}, but the guards are {known}"))
        })
    };
    list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(named).collect()
}
