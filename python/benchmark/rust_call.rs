//! The Rust side of `overhead.py`. It reads a mesh's raw arrays from a folder, and answers each line of stdin,
//! such as `hlo 10`, with the seconds that `smooth` took. The result goes into the folder.

use std::error::Error;
use std::path::PathBuf;
use std::time::Instant;
use std::{env, fs, io};

use hlo_batch::cli::Allocator;
use hlo_batch::{Faces, Options};

/// As in the module, so that the ratio shows the binding and not the allocator.
#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or("usage: rust_call FOLDER")?);
    let vertices: Vec<[f32; 3]> = rows(&fs::read(folder.join("vertices"))?);
    let faces = Faces::from(rows::<[u32; 3]>(&fs::read(folder.join("faces"))?));
    for line in io::stdin().lines() {
        let options = options(&line?).ok_or("give a method, and a count or auto")?;
        let mut positions = vertices.clone();
        let start = Instant::now();
        hlo_batch::smooth(&mut positions, &faces, &options)?;
        let seconds = start.elapsed().as_secs_f64();
        fs::write(folder.join("result"), bytemuck::cast_slice(&positions))?;
        println!("{seconds}");
    }
    Ok(())
}

fn rows<T: bytemuck::Pod>(bytes: &[u8]) -> Vec<T> {
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

fn options(line: &str) -> Option<Options> {
    let (method, count) = line.split_once(' ')?;
    let mut options = Options::default();
    options.method = method.parse().ok()?;
    options.iterations = count.parse().ok()?;
    Some(options)
}
