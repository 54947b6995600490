//! The flags. The help, the man page and the shell completions all come from here.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueHint};

use super::values::{self, one_of};
use crate::batch::Shard;
use crate::measure::{NoiseDirection, NoiseOptions};
use crate::simd::Simd;
use crate::smooth::{Boundary, Iterations, Method, Options};

pub(super) const EXAMPLES: &str = "  \
  hlo-batch scans --out clean                  clean a folder; a rerun does only what changed
  hlo-batch scans --out clean --iters 10       the plain operator: fastest, and blurs fine detail
  hlo-batch scans --out clean --strength 0.5   keep more detail; 2 removes more noise
  hlo-batch scans --out clean --html report.html --json > records.jsonl";

pub(super) const EXIT_STATUS: &str = "  \
  0      every file is done
  1      some files failed, and the rest are done
  2      nothing could start, or the disk filled up
  128+N  stopped by signal N";

const USAGE: &str = "hlo-batch INPUT... --out DIR [OPTIONS]
       hlo-batch compare RESULT TRUTH [--json]
       hlo-batch noise INPUT... --out DIR --sigma S [OPTIONS]";

/// The command, with what the derived definition cannot say.
pub(super) fn command() -> clap::Command {
    let back_end = Simd::Auto.resolve().unwrap_or(Simd::Scalar).name();
    Cli::command()
        .version(&*format!("{} (simd: {back_end})", env!("CARGO_PKG_VERSION")).leak())
        .override_usage(USAGE)
        .help_template(format!(
            "{{about}}\n\nExamples:\n{EXAMPLES}\n\n{{usage-heading}} {{usage}}\n\n{{all-args}}\n\n\
             Exit status:\n{EXIT_STATUS}"
        ))
}

/// Remove noise from meshes and point clouds, and change nothing else in their files
#[derive(Parser)]
#[command(name = "hlo-batch", args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(args_override_self = true, disable_help_subcommand = true, max_term_width = 110)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Print completions for bash, zsh, fish, elvish or powershell
    #[arg(long, value_name = "SHELL", exclusive = true, hide_possible_values = true)]
    pub completions: Option<clap_complete::Shell>,
    /// Print the man page
    #[arg(long, exclusive = true)]
    pub man: bool,
    #[command(flatten)]
    pub smoothing: SmoothingArgs,
    #[command(flatten)]
    pub job: JobArgs,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Measure how far results are from their ground truth
    #[command(override_usage = "hlo-batch compare RESULT TRUTH [OPTIONS]")]
    Compare(super::compare::Args),
    /// Add seeded Gaussian noise to meshes, to test a denoiser
    #[command(override_usage = "hlo-batch noise INPUT... --out DIR --sigma S [OPTIONS]")]
    Noise(Box<NoiseArgs>),
}

#[derive(Args)]
#[command(next_help_heading = "Smoothing")]
pub(super) struct SmoothingArgs {
    /// 0.5 keeps more detail, and 2 removes more noise [default: 1]
    #[arg(long, value_name = "F", value_parser = values::distance, allow_negative_numbers = true)]
    strength: Option<f64>,
    /// The noise's RMS height in the file's units; else estimated
    #[arg(long, value_name = "SIGMA", value_parser = values::distance, allow_negative_numbers = true)]
    noise_level: Option<f64>,
    /// A count of plain iterations; auto adapts to each file
    #[arg(long, value_name = "N|auto", default_value = "auto", allow_negative_numbers = true)]
    #[arg(value_parser = values::iterations)]
    iters: Iterations,
    /// sharp, hlo (for a count), hlo-printed, uniform, cotangent, taubin
    #[arg(long, value_name = "M", hide_possible_values = true, value_parser = one_of(Method::ALL))]
    method: Option<Method>,
    /// auto (holds outlines), fixed (the default with a count), smooth or free
    #[arg(long, value_name = "B", hide_possible_values = true, value_parser = one_of(Boundary::ALL))]
    boundary: Option<Boundary>,
    /// Move no vertex farther than D, in the file's units
    #[arg(long, value_name = "D", value_parser = values::distance, allow_negative_numbers = true)]
    max_move: Option<f64>,
    /// A PLY or PCD property, from 0 to 1, that scales each move
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    mask: Option<String>,
    /// Settings for some files [default: hlo-batch.toml in each input folder]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub rules: Option<PathBuf>,
    /// scalar, portable, avx2 or avx512; same result
    #[arg(long, value_name = "KIND", default_value = "auto", hide_possible_values = true)]
    #[arg(value_parser = one_of(Simd::ALL))]
    simd: Simd,
    /// Clean files that touch, such as tiles, as one surface
    #[arg(long)]
    pub together: bool,
}

impl SmoothingArgs {
    pub fn options(&self) -> Options {
        let &SmoothingArgs {
            strength,
            noise_level,
            iters,
            method,
            boundary,
            max_move,
            ref mask,
            simd,
            rules: _,
            together: _,
        } = self;
        Options {
            noise_level,
            strength,
            method: method.unwrap_or_default(),
            iterations: iters,
            boundary: boundary.unwrap_or_default(),
            max_move,
            mask: mask.clone(),
            simd,
        }
    }
}

#[derive(Args)]
pub(super) struct NoiseArgs {
    /// The standard deviation, in mean edge lengths; 0.2 is light and 0.8 heavy
    #[arg(long, value_name = "S", value_parser = values::distance, allow_negative_numbers = true)]
    sigma: f64,
    /// The same seed gives the same noise
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed, allow_negative_numbers = true)]
    seed: u64,
    /// Along each vertex's normal, or any way
    #[arg(long, value_name = "normal|random", default_value = "normal", hide_possible_values = true)]
    #[arg(value_parser = one_of(NoiseDirection::ALL))]
    direction: NoiseDirection,
    #[command(flatten)]
    pub job: JobArgs,
}

impl NoiseArgs {
    pub fn options(&self) -> NoiseOptions {
        NoiseOptions { sigma: self.sigma, seed: self.seed, direction: self.direction }
    }
}

/// What smoothing and adding noise have in common.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(super) struct JobArgs {
    /// Meshes, or folders of them, which are mirrored under DIR
    #[arg(value_name = "INPUT", help_heading = None)]
    pub inputs: Vec<PathBuf>,
    /// The folder to write to
    #[arg(long, short, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Files")]
    pub out: Option<PathBuf>,
    /// Only files that match, such as '*.stl' or '2025/**'; may be repeated
    #[arg(long, value_name = "GLOB", help_heading = "Files")]
    pub include: Vec<String>,
    /// Leave out files and folders that match; may be repeated
    #[arg(long, value_name = "GLOB", help_heading = "Files")]
    pub exclude: Vec<String>,
    /// Only the files listed in FILE, one a line; - is stdin
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    pub files_from: Option<PathBuf>,
    /// Only share I of N, counted from 0
    #[arg(long, value_name = "I/N", value_parser = values::shard, help_heading = "Files")]
    pub shard: Option<Shard>,

    /// Redo files that are up to date
    #[arg(long, help_heading = "Running")]
    pub force: bool,
    /// List what would be done, and write nothing
    #[arg(long, help_heading = "Running")]
    pub dry_run: bool,
    /// Flush each output to disk before renaming it, against power cuts
    #[arg(long, help_heading = "Running")]
    pub sync: bool,
    /// Cores to keep busy [default: all that are allowed]
    #[arg(long, value_name = "N", value_parser = values::threads, help_heading = "Running")]
    #[arg(allow_negative_numbers = true)]
    pub threads: Option<NonZeroUsize>,
    /// Memory for all files in flight, such as 8G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Running")]
    pub memory: Option<u64>,

    /// Print one JSON record a file on stdout
    #[arg(long, help_heading = "Reporting")]
    pub json: bool,
    /// Write a page of totals, failures and before-and-after pictures
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Reporting")]
    pub html: Option<PathBuf>,
    /// Also picture the files that match; may be repeated
    #[arg(long, value_name = "GLOB", requires = "html", help_heading = "Reporting")]
    pub pictures: Vec<String>,
    /// Write each mesh as a PLY that is coloured by how far it moved
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Reporting")]
    pub deviation: Option<PathBuf>,
    /// Print only errors
    #[arg(long, short, overrides_with = "verbose", help_heading = "Reporting")]
    pub quiet: bool,
    /// Print a line for each file, with its moves and its time by stage
    #[arg(long, short, help_heading = "Reporting")]
    pub verbose: bool,
}
