//! A temporary folder to run the binary in.
#![allow(dead_code, reason = "each test binary uses its own part")]

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use serde_json::Value;
use walkdir::WalkDir;

use crate::common::{ply, shapes};

pub const BINARY: &str = env!("CARGO_BIN_EXE_hlo-batch");
/// The usual arguments.
pub const JOB: &str = "scans --out clean --iters 2 --json";
/// A job whose files never finish.
pub const ENDLESS_JOB: &str = "scans --out clean --iters 4000000000 --json";
/// Enough vertices for a file that is mapped rather than read.
pub const MAPPED: usize = 40_000;

/// A noisy binary PLY. Those with the same number of vertices have the same size.
pub fn scan(vertices: usize, seed: u64) -> Vec<u8> {
    ply::binary(&shapes::knot(vertices).noisy(0.3, seed))
}

/// An OBJ that is mapped. Writing its output touches the map in user space, so a cut raises SIGBUS; a binary
/// file's bytes go to the kernel first, which returns an error instead.
pub fn mapped_text_scan() -> Vec<u8> {
    let shape = shapes::knot(MAPPED).noisy(0.3, 1);
    let vertices = shape.positions.iter().map(|[x, y, z]| format!("v {x:.6} {y:.6} {z:.6}\n"));
    let faces = shape.faces.iter().map(|face| format!("f {} {} {}\n", face[0] + 1, face[1] + 1, face[2] + 1));
    vertices.chain(faces).collect::<String>().into_bytes()
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Sandbox(tempfile::tempdir().unwrap())
    }

    /// With a small scan under `scans` for each name.
    pub fn with_scans(names: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let sandbox = Sandbox::new();
        for (seed, name) in names.into_iter().enumerate() {
            sandbox.write(Path::new("scans").join(name), scan(300, seed as u64));
        }
        sandbox
    }

    /// With `count` small scans in a few folders.
    pub fn with_many(count: usize) -> Self {
        Sandbox::with_scans((0..count).map(|number| format!("{}/{number}.ply", number % 3)))
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn read(&self, relative: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(relative)).unwrap()
    }

    pub fn write(&self, relative: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        fs::write(self.make_room_for(relative), bytes).unwrap();
    }

    #[cfg(unix)]
    pub fn link(&self, relative: &str, target: &str) {
        std::os::unix::fs::symlink(target, self.make_room_for(relative)).unwrap();
    }

    fn make_room_for(&self, relative: impl AsRef<Path>) -> PathBuf {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    pub fn modified(&self, relative: &str) -> SystemTime {
        fs::metadata(self.path(relative)).unwrap().modified().unwrap()
    }

    pub fn set_modified(&self, relative: impl AsRef<Path>, time: SystemTime) {
        File::options().write(true).open(self.path(relative)).unwrap().set_modified(time).unwrap();
    }

    /// The files under `folder`, but for the state's, with their content.
    pub fn tree(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        self.files(folder).map(|file| (file.clone(), self.read(Path::new(folder).join(file)))).collect()
    }

    /// The sorted relative paths of those files.
    pub fn names(&self, folder: &str) -> Vec<String> {
        self.files(folder).map(|file| with_slashes(&file.to_string_lossy(), "\\")).collect()
    }

    fn files(&self, folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
        let entries = WalkDir::new(self.path(folder)).sort_by_file_name().into_iter().flatten();
        let files = entries.filter(|entry| entry.file_type().is_file());
        files.map(|file| file.relative_path().to_owned()).filter(|file| !file.starts_with(".hlo-batch"))
    }

    /// How many outputs are being written to `clean`, or were left half written.
    pub fn temporary_files(&self) -> usize {
        self.names("clean").iter().filter(|name| name.ends_with(".tmp")).count()
    }

    /// `program`, to be run in this folder with its output captured.
    pub fn program(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// Runs a shell script, in which `$0` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        Run::of(self.program("sh").args(["-c", script, BINARY]))
    }

    /// Runs a shell script as the root of new user and mount namespaces.
    #[cfg(unix)]
    pub fn shell_with_own_mounts(&self, script: &str) -> Run {
        Run::of(self.program("unshare").args(["-Urm", "sh", "-c", script, BINARY]))
    }

    pub fn start(&self, arguments: &str) -> Running {
        Running::of(&mut self.command(arguments))
    }

    /// Starts smoothing `scans` into `clean`, and freezes the process in the middle of the file in `scans/large`.
    /// Also returns the arguments, whose iterations were raised until it could be caught there.
    #[cfg(unix)]
    pub fn freeze_in_a_file(&self) -> (Running, String) {
        for iterations in (0..12).map(|doublings| 50 << doublings) {
            let arguments = format!("scans --out clean --threads 1 --json --iters {iterations}");
            let mut running = self.start(&arguments);
            let has_begun = || self.names("clean").iter().any(|name| name.starts_with("large/."));
            wait_until(|| has_begun() || running.child().try_wait().unwrap().is_some());
            if running.freeze() && self.is_far_from_done("clean/large") {
                return (running, arguments);
            }
            drop(running);
            fs::remove_dir_all(self.path("clean")).unwrap();
        }
        panic!("the process was never caught in the file under scans/large");
    }

    /// Whether the one file in `folder` still lacks its first vertices, which are written after the smoothing.
    fn is_far_from_done(&self, folder: &str) -> bool {
        let lacks_vertices = |bytes: Vec<u8>| bytes.iter().skip(1000).take(1000).all(|&byte| byte == 0);
        self.tree(folder).into_values().map(lacks_vertices).eq([true])
    }
}

/// The tests spell paths as Unix does.
fn with_slashes(text: &str, separator: &str) -> String {
    if cfg!(windows) { text.replace(separator, "/") } else { text.to_owned() }
}

pub fn wait_until(mut is_so: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !is_so() {
        assert!(Instant::now() < deadline, "waited in vain");
        sleep(Duration::from_millis(1));
    }
}

/// A process that is killed if the test fails before it ends.
pub struct Running(Option<Child>);

impl Running {
    pub fn of(command: &mut Command) -> Self {
        Running(Some(command.spawn().unwrap()))
    }

    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    #[cfg(unix)]
    pub fn signal(&mut self, signal: i32) {
        if self.child().try_wait().unwrap().is_none() {
            // SAFETY: the child has not been reaped, so the id is still its own.
            assert_eq!(unsafe { libc::kill(self.child().id() as i32, signal) }, 0);
        }
    }

    /// Stops the process until it gets SIGCONT, and says whether it was still there to stop.
    #[cfg(unix)]
    fn freeze(&mut self) -> bool {
        self.signal(libc::SIGSTOP);
        let events = libc::WSTOPPED | libc::WEXITED | libc::WNOWAIT;
        // SAFETY: all zeros is a valid `siginfo_t`, and WNOWAIT leaves the child for `Child` to reap.
        unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            libc::waitid(libc::P_PID, self.child().id(), &mut info, events) == 0
                && info.si_code == libc::CLD_STOPPED
        }
    }

    /// Lets the process run to its end.
    pub fn finish(mut self) -> Run {
        #[cfg(unix)]
        self.signal(libc::SIGCONT);
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

/// What a process left behind.
#[derive(Debug)]
pub struct Run {
    /// Negative if a signal killed it.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let status = output.status.code();
        #[cfg(unix)]
        let status =
            status.or(std::os::unix::process::ExitStatusExt::signal(&output.status).map(|signal| -signal));
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let stdout = match stdout {
            records if records.starts_with('{') => with_slashes(&records, r"\\"),
            forecast if forecast.starts_with("would ") => with_slashes(&forecast, r"\"),
            other => other,
        };
        Run { status: status.unwrap(), stdout, stderr: with_slashes(&stderr, r"\") }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no {words:?} in: {}", self.stderr);
        self
    }

    pub fn records(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn record(&self, input: &str) -> Value {
        self.records().into_iter().find(|record| record["input"] == input).expect("the input has a record")
    }

    /// The sorted inputs of the records with this status.
    pub fn inputs(&self, status: &str) -> Vec<String> {
        let records = self.records().into_iter().filter(|record| record["status"] == status);
        let mut inputs: Vec<_> = records.map(|record| record["input"].as_str().unwrap().to_owned()).collect();
        inputs.sort();
        inputs
    }
}
