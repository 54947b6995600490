//! The `hlo-batch` command.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    hlo_batch::cli::return_freed_memory_at_once();
    hlo_batch::cli::main()
}
