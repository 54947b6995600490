//! The `hlo-batch` command.

use hlo_batch::cli::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    hlo_batch::cli::main()
}
