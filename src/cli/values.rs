//! Reading the values of flags. Each error says what to write instead.

use std::num::NonZeroUsize;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::batch::Shard;
use crate::choice::UnknownChoice;
use crate::smooth::Iterations;

/// More threads than this are a slip of the finger, and would exhaust the system.
const MOST_THREADS: usize = 1024;

/// Takes the name of one of `choices`. This keeps clap's traits off the library's public types.
pub(super) fn one_of<T>(choices: &[T]) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + Into<&'static str> + FromStr<Err = UnknownChoice> + 'static,
{
    PossibleValuesParser::new(choices.iter().map(|&choice| choice.into())).try_map(|given| given.parse())
}

pub(super) fn distance(text: &str) -> Result<f64, &'static str> {
    let distance = text.parse().ok().filter(|distance: &f64| distance.is_finite() && *distance >= 0.0);
    distance.ok_or("give a number that is zero or more, without a unit, such as 0.5")
}

pub(super) fn iterations(text: &str) -> Result<Iterations, &'static str> {
    text.parse().map_err(|_| "give a whole number such as 10, or auto")
}

pub(super) fn seed(text: &str) -> Result<u64, &'static str> {
    text.parse().map_err(|_| "give a whole number that is zero or more, such as 7")
}

pub(super) fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = text.parse().ok().filter(|threads: &NonZeroUsize| threads.get() <= MOST_THREADS);
    threads.ok_or_else(|| {
        format!("give a number from 1 to {MOST_THREADS}, or leave the flag out to use every core")
    })
}

pub(super) fn shard(text: &str) -> Result<Shard, &'static str> {
    let shard =
        text.split_once('/').and_then(|(index, count)| Shard::new(index.parse().ok()?, count.parse().ok()?));
    shard.ok_or("give I/N with I below N; the shares of four are 0/4, 1/4, 2/4 and 3/4")
}

/// Bytes, or a number with K, M, G or T for powers of 1024. `MB` and `MiB` both mean `M`, as they do to Slurm.
pub(super) fn size(text: &str) -> Result<u64, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text);
    bytes.ok().filter(|&bytes| bytes > 0).ok_or("give a size such as 512M or 1.5G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_spellings() {
        for text in ["1536M", "1.5G", "1.5gb", "1536 MiB", "1572864k", "1610612736", "1610612736B"] {
            assert_eq!(size(text), Ok(3 << 29), "{text}");
        }
        for text in ["", "G", "0", "-1G", "5X", "nan", "1,5G"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
