//! Runs the command in a temporary folder, and reads back the page.

use std::fs;
use std::io::Cursor;
use std::path::PathBuf;
use std::process::{Command, Output};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use tempfile::TempDir;

use crate::common::ply;
use crate::common::shapes::Shape;

pub struct Folder(TempDir);

impl Folder {
    pub fn with<'a>(meshes: impl IntoIterator<Item = (&'a str, &'a Shape)>) -> Self {
        let folder = Folder(TempDir::new().unwrap());
        meshes.into_iter().for_each(|(name, shape)| folder.write(name, &ply::binary(shape)));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hlo-batch"));
        command.current_dir(&self.0).args(args.split(' '));
        command
    }

    pub fn run(&self, args: &str) -> Output {
        self.command(args).output().unwrap()
    }

    /// Runs with `--html`, expects `status`, and returns the page.
    pub fn page(&self, args: &str, status: i32) -> Page {
        let output = self.run(&format!("{args} --html pages/report.html"));
        assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
        let html = fs::read_to_string(self.path("pages/report.html")).unwrap();
        let json =
            html.split_once(r#"type="application/json">"#).unwrap().1.split_once("</script>").unwrap().0;
        Page { data: serde_json::from_str(json).unwrap(), html }
    }
}

pub struct Page {
    pub html: String,
    pub data: Value,
}

impl Page {
    pub fn list(&self, field: &str) -> &[Value] {
        self.data[field].as_array().unwrap()
    }

    /// The name in the row with this index.
    pub fn name(&self, row: &Value) -> &str {
        self.list("rows")[row.as_u64().unwrap() as usize][0].as_str().unwrap()
    }

    pub fn total(&self, label: &str) -> f64 {
        self.list("totals").iter().find(|total| total["label"] == label).unwrap()["value"].as_f64().unwrap()
    }

    pub fn ranking(&self, index: usize) -> Vec<&str> {
        self.list("rankings")[index]["rows"].as_array().unwrap().iter().map(|row| self.name(row)).collect()
    }

    pub fn pictured(&self) -> Vec<&str> {
        let drawn = self.list("figures").iter().filter(|figure| !figure["pictures"].is_null());
        drawn.map(|figure| self.name(&figure["row"])).collect()
    }

    /// The pictures of the first figure.
    pub fn figure(&self) -> &Value {
        &self.list("figures")[0]["pictures"]
    }

    /// The picture with this place in the first figure's album.
    pub fn picture(&self, place: &Value) -> Picture {
        Picture::decode(self.figure()["images"][place.as_u64().unwrap() as usize].as_str().unwrap())
    }

    /// Of the first view. `kind` is "sides" or "close_ups".
    pub fn pictures(&self, kind: &str) -> [Picture; 3] {
        [0, 1, 2].map(|index| self.picture(&self.figure()[kind][0]["pictures"][index]))
    }

    /// The map of each view of that `kind`.
    pub fn maps(&self, kind: &str) -> Vec<Picture> {
        self.figure()[kind]
            .as_array()
            .unwrap()
            .iter()
            .map(|view| self.picture(&view["pictures"][2]))
            .collect()
    }
}

pub struct Picture(pub Vec<[u8; 3]>);

impl Picture {
    fn decode(url: &str) -> Self {
        let bytes = BASE64_STANDARD.decode(url.strip_prefix("data:image/png;base64,").unwrap()).unwrap();
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        Picture(pixels.as_chunks().0.to_vec())
    }

    /// The share of the pixels whose red, green and blue pass `test`.
    pub fn share(&self, test: impl Fn([i32; 3]) -> bool) -> f64 {
        self.0.iter().filter(|pixel| test(pixel.map(i32::from))).count() as f64 / self.0.len() as f64
    }

    /// The share of the pixels that are not background.
    pub fn coverage(&self) -> f64 {
        self.share(|pixel| pixel != [255; 3])
    }

    /// The mean difference in brightness to another picture.
    pub fn difference(&self, other: &Picture) -> f64 {
        self.0.iter().zip(&other.0).map(|(a, b)| f64::from(a[1].abs_diff(b[1]))).sum::<f64>()
            / self.0.len() as f64
    }

    /// The mean difference in brightness between a pixel and the next.
    pub fn roughness(&self) -> f64 {
        self.0.windows(2).map(|pair| f64::from(pair[0][1].abs_diff(pair[1][1]))).sum::<f64>()
            / self.0.len() as f64
    }
}
