//! The `hlo-batch` command.

fn main() {}
