//! Puts a page's data into its template as JSON. The scripts in `assets/` lay it out.

use std::io::{self, Write};

use serde::Serialize;

/// The parts share one scope, and only the last does anything when it loads.
const SCRIPT: &str = concat!(
    include_str!("assets/data.js"),
    include_str!("assets/text.js"),
    include_str!("assets/address.js"),
    include_str!("assets/rules.js"),
    include_str!("assets/summary.js"),
    include_str!("assets/measures.js"),
    include_str!("assets/viewer.js"),
    include_str!("assets/table.js"),
    include_str!("assets/main.js"),
);

/// The data goes in last, so that nothing in it is taken for a placeholder, and is not copied, as it may be large.
pub(super) fn fill_template(data: &impl Serialize) -> String {
    let template = include_str!("assets/page.html")
        .replace("{{style}}", include_str!("assets/page.css"))
        .replace("{{script}}", SCRIPT);
    let (head, tail) = template.split_once("{{data}}").expect("the template has a place for the data");
    let mut html = Vec::from(head);
    data.serialize(&mut serde_json::Serializer::with_formatter(&mut html, WithinScript))
        .expect("the page holds only text, numbers and lists");
    html.extend_from_slice(tail.as_bytes());
    String::from_utf8(html).expect("JSON is UTF-8")
}

/// Writes JSON without a `<`, so that no file name can end the script element that holds it.
struct WithinScript;

impl serde_json::ser::Formatter for WithinScript {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, writer: &mut W, text: &str) -> io::Result<()> {
        writer.write_all(text.replace('<', "\\u003c").as_bytes())
    }
}
