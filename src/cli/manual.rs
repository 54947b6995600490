//! The man page, from the flag definitions.

use std::io::{self, Write};

use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::args::{self, EXAMPLES, EXIT_STATUS};

/// One page for the command and its subcommands.
pub(super) fn render(page: &mut impl Write) -> io::Result<()> {
    let mut command = args::command().version(env!("CARGO_PKG_VERSION"));
    command.build();
    let man = Man::new(command.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    verbatim("SYNOPSIS", command.render_usage().to_string().trim_start_matches("Usage:"), page)?;
    verbatim("EXAMPLES", EXAMPLES, page)?;
    man.render_options_section(page)?;
    for subcommand in command.get_subcommands() {
        describe(subcommand, &command, page)?;
    }
    verbatim("EXIT STATUS", EXIT_STATUS, page)
}

fn verbatim(title: &str, text: &str, page: &mut impl Write) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("SH", [title]).control("nf", []);
    for line in text.lines() {
        roff.text([roman(line.trim_start())]);
    }
    roff.control("fi", []).to_writer(page)
}

/// Lists the arguments of `subcommand` that the page has not yet explained for `main`.
fn describe(subcommand: &clap::Command, main: &clap::Command, page: &mut impl Write) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("SH", [format!("THE {} COMMAND", subcommand.get_name().to_uppercase()).as_str()]);
    roff.text([roman(subcommand.get_about().unwrap_or_default().to_string())]);
    let is_new = |arg: &&clap::Arg| {
        !main
            .get_arguments()
            .any(|known| known.get_id() == arg.get_id() && known.get_help() == arg.get_help())
    };
    for arg in subcommand.get_arguments().filter(is_new) {
        roff.control("TP", []).text([bold(arg.to_string())]);
        roff.text([roman(arg.get_help().unwrap_or_default().to_string())]);
    }
    roff.to_writer(page)
}
