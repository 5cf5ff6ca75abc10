//! The `proxenos` command.

use mimalloc::MiMalloc;
use proxenos_budget::CountingAllocator;

/// A search makes thousands of small allocations on several threads, which mimalloc does quickly.
/// They are counted for the server's limit on memory.
#[global_allocator]
static ALLOCATOR: CountingAllocator<MiMalloc> = CountingAllocator(MiMalloc);

fn main() -> std::process::ExitCode {
    proxenos::run()
}
