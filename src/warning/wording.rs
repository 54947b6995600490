//! Warnings as sentences: what happened, and which setting would help.

use std::fmt;

use super::{KeepCause, PartChange, Warning};

/// An option that a warning recommends. It displays as `name = value`, with the name that Rust and Python use.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setting<'a> {
    /// Such as `noise_level`.
    pub name: &'a str,
    /// Such as `0.2` or `free`. There is none where any value helps.
    pub value: Option<&'a str>,
}

impl Setting<'_> {
    /// As the command takes it, such as `--noise-level 0.2`.
    pub fn as_flag(self) -> String {
        format!("--{}{}", self.key(), self.value.map(|value| format!(" {value}")).unwrap_or_default())
    }

    /// As a rule has it, such as `boundary = "free"`.
    pub(crate) fn as_rule(self) -> String {
        match self.value {
            Some(number) if number.parse::<f64>().is_ok() => format!("{} = {number}", self.key()),
            Some(word) => format!("{} = {word:?}", self.key()),
            None => self.key(),
        }
    }

    fn key(self) -> String {
        self.name.replace("iterations", "iters").replace('_', "-")
    }
}

impl fmt::Display for Setting<'_> {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        write!(text, "{}{}", self.name, self.value.map(|value| format!(" = {value}")).unwrap_or_default())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        text.write_str(&self.message(|setting| setting.to_string()))
    }
}

impl Warning {
    /// The sentence, with each option that it recommends as `spell` writes it.
    pub fn message(&self, spell: impl Fn(Setting) -> String) -> String {
        self.sentence(&self.advice(spell).join(" and "))
    }

    /// The sentence for a file of a batch. An option would act on all its files, so this recommends a rule.
    pub fn with_rule(&self) -> String {
        let settings = self.advice(|setting| setting.as_rule());
        self.sentence(&format!("a rule for this file with {}", settings.join(" and ")))
    }

    /// The options that it recommends, as `spell` writes them.
    pub(crate) fn advice(&self, spell: impl Fn(Setting) -> String) -> Vec<String> {
        let spell = |name, value: Option<&str>| spell(Setting { name, value });
        match *self {
            Warning::RoughnessKept { level, strength, is_plain } => {
                let level = format!("{level:.1e}").parse().unwrap_or(level);
                let (name, value) =
                    strength.map_or(("noise_level", level), |strength| ("strength", strength));
                let method = is_plain.then(|| spell("method", Some("sharp")));
                method.into_iter().chain([spell(name, Some(&value.to_string()))]).collect()
            }
            Warning::NoisyBorders { .. } => vec![spell("boundary", Some("free"))],
            Warning::VolumeChanged { is_guarded: true, .. } => vec![spell("max_move", None)],
            Warning::VolumeChanged { .. } | Warning::AreaChanged { .. } => {
                vec![spell("iterations", Some("auto"))]
            }
            _ => Vec::new(),
        }
    }

    fn sentence(&self, remedy: &str) -> String {
        let advice = match self {
            Warning::RoughnessKept { .. } => format!("if it is noise, {remedy} removes it"),
            // Free borders would part tiles that are cleaned one by one.
            Warning::NoisyBorders { .. } => format!("if no other file shares them, {remedy} cleans them"),
            Warning::VolumeChanged { is_guarded: true, .. } => format!("{remedy} bounds the change"),
            Warning::VolumeChanged { .. } | Warning::AreaChanged { .. } => {
                format!("{remedy} guards the shape")
            }
            _ => return self.finding(),
        };
        format!("{}; {advice}", self.finding())
    }

    fn finding(&self) -> String {
        let others = |all: usize| if all > 1 { format!(" and {} more", all - 1) } else { String::new() };
        match self {
            &Warning::MostlyFixed { fixed, vertices, on_borders, non_manifold, unreferenced } => {
                let others = fixed.saturating_sub(on_borders + non_manifold + unreferenced);
                let causes = [
                    (on_borders, "on open borders"),
                    (non_manifold, "non-manifold"),
                    (unreferenced, "in no face"),
                    (others, "at or next to a NaN, infinite or stray coordinate"),
                ];
                let causes = causes.into_iter().filter(|&(count, _)| count > 0);
                let causes: Vec<String> = causes.map(|(count, cause)| format!("{count} {cause}")).collect();
                format!("{fixed} of {vertices} vertices could not move: {}", causes.join(", "))
            }
            Warning::RoughnessKept { .. } => "roughness was kept that could be noise or shape".into(),
            Warning::PartsPutBack { parts: 1 } => {
                "a closed part keeps its noise, or it would have collapsed".into()
            }
            Warning::PartsPutBack { parts } => {
                format!("{parts} closed parts keep their noise, or they would have collapsed")
            }
            Warning::NoisyBorders { share } => {
                format!(
                    "noise is left on the {} of the vertices that are on borders or non-manifold",
                    percent(*share)
                )
            }
            &Warning::VolumeChanged { parts, worst, largest, area, .. } => {
                let area = area.map(|area| format!(", and the mesh {}", changed(area, "area")));
                volumes_changed(parts, worst, largest) + &area.unwrap_or_default()
            }
            Warning::AreaChanged { change } => format!("the mesh {}", changed(*change, "area")),
            Warning::HeldBack { share } => format!(
                "noise is left on {} of the vertices, where faces would have crossed or folded, or a cut opened",
                percent(*share)
            ),
            Warning::SeamOpened { gap } => {
                format!(
                    "a seam opened by up to {gap:.1e}, since this file cannot store its neighbour's positions"
                )
            }
            Warning::Unchecked { faces } => {
                format!("{faces} faces are too tangled to check, so faces may have come to cross or fold")
            }
            Warning::EmptyFile => "the file has 0 bytes".into(),
            Warning::IntegerCoordinates => {
                "the coordinates are integers, so new ones are rounded and clamped to their type".into()
            }
            Warning::TrailingBytes { bytes } => {
                format!("{bytes} bytes follow the announced data, and are kept as they are")
            }
            Warning::MeshesKept { first, meshes, cause } => {
                format!("mesh {first}{} stayed unchanged: {}", others(*meshes), cause.description())
            }
            Warning::RemoteFiles { first, files } => {
                format!("{first}{} stayed on the network: nothing is fetched", others(*files))
            }
            Warning::DracoFacesListed => {
                "some Draco data is compressed less tightly than before, to keep its faces in order".into()
            }
            Warning::DracoAsFloats => {
                "some Draco data is stored as floats, which take more room, to keep its precision".into()
            }
            Warning::DracoUncompressed => {
                "Draco could not keep some geometry whole, so that is written uncompressed".into()
            }
            Warning::DracoCopyDropped => {
                "geometry that was stored both with and without Draco is now only stored uncompressed".into()
            }
            Warning::CompanionNotCopied { name, cause } => format!("{name} was not copied: {cause}"),
            Warning::AbsoluteName { name, stand_in } => {
                format!("{name} is an absolute name, so {stand_in} was copied for it")
            }
            Warning::LibraryUnread { library, cause } => {
                format!("the textures of {library} were not copied: {cause}")
            }
            Warning::Stored { code, message } if message.is_empty() => {
                format!("a later release warned of {code}")
            }
            Warning::Stored { message, .. } => message.clone(),
        }
    }
}

/// The size of the largest part tells a crumb from the object.
fn volumes_changed(parts: usize, worst: f64, largest: Option<PartChange>) -> String {
    let size =
        largest.map(|part| format!(" with {} of the vertices", percent(part.share))).unwrap_or_default();
    let change = changed(largest.map_or(worst, |part| part.change), "volume");
    let which = if largest.is_some() { "largest" } else { "worst" };
    match parts {
        1 => format!("a closed part{size} {change}"),
        _ => {
            format!("{parts} closed parts changed in volume by over a tenth, and the {which}{size} {change}")
        }
    }
}

fn changed(change: f64, what: &str) -> String {
    format!("{} {} of its {what}", if change < 0.0 { "lost" } else { "gained" }, percent(change.abs()))
}

fn percent(share: f64) -> String {
    if share < 0.01 { "under 1%".into() } else { format!("{:.0}%", 100.0 * share) }
}

impl KeepCause {
    /// The cause in a few words.
    pub fn description(self) -> &'static str {
        match self {
            KeepCause::Morph => "morph targets depend on the positions",
            KeepCause::Skin => "a skin depends on the positions",
            KeepCause::SharedBytes => "the geometry shares its bytes with other data",
            KeepCause::Unstorable => {
                "the geometry is missing, or is stored in a way that glTF does not provide for"
            }
        }
    }
}
