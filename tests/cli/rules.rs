//! Rules, which give some files other settings than the run's.

use serde_json::json;

use crate::common::{ply, shapes};
use crate::sandbox::{JOB, Sandbox};

const RULES: &str = "scans/hlo-batch.toml";

fn rule(files: &str, settings: &str) -> String {
    format!("[[rule]]\nfiles = {files}\n{settings}\n")
}

#[test]
fn key_by_key_the_last_rule_wins_and_a_file_gets_what_those_flags_would_give() {
    let sandbox = Sandbox::with_scans(["a.ply", "feet/b.ply", "feet/c.ply", "feet/d.master.ply"]);
    let rules = [
        rule("'feet/'", "iters = 4\nmax-move = 0.05"),
        rule("['c.ply', 'd.*']", "iters = 'auto'\nnoise-level = 0.1\nstrength = 2\nboundary = 'free'"),
        rule("['*.master.ply']", "keep = true"),
    ];
    sandbox.write(RULES, rules.concat());
    let run = sandbox.run(JOB).exits(0);
    let cases = [
        ("a.ply", "--iters 2"),
        ("feet/b.ply", "--iters 4 --max-move 0.05"),
        ("feet/c.ply", "--max-move 0.05 --noise-level 0.1 --strength 2 --boundary free"),
        ("feet/d.master.ply", "--iters 0"),
    ];
    for (name, flags) in cases {
        sandbox.write("alone/x.ply", sandbox.read(format!("scans/{name}")));
        sandbox.run(&format!("alone --out flags --force {flags}")).exits(0);
        assert!(sandbox.read("flags/x.ply") == sandbox.read(format!("clean/{name}")), "{name}");
    }
    let settings = |name: &str| run.record(&format!("scans/{name}"))["settings"].clone();
    let [first, second, third] = [1, 5, 11].map(|line| format!("{RULES}:{line}"));
    assert_eq!(settings("a.ply"), json!({"method": "hlo", "iters": 2, "boundary": "fixed"}));
    assert_eq!(
        settings("feet/c.ply"),
        json!({"strength": 2.0, "noise-level": 0.1, "method": "sharp", "iters": "auto", "boundary": "free",
               "max-move": 0.05, "rules": [first, second]})
    );
    assert_eq!(settings("feet/d.master.ply"), json!({"keep": true, "rules": [first, second, third]}));
}

#[test]
fn a_changed_rule_redoes_only_its_files() {
    let sandbox = Sandbox::with_scans(["a.ply", "b.ply", "c.ply"]);
    sandbox.run(JOB).exits(0);
    let redone = |rules: &str| {
        sandbox.write(RULES, rules);
        let run = sandbox.run(JOB).exits(0);
        [run.inputs("smoothed"), run.inputs("copied")].concat().join(" ")
    };
    let (a, b) = (rule("'a.ply'", "iters = 3"), rule("'b.ply'", "keep = true"));
    assert_eq!(redone(&a), "scans/a.ply");
    assert_eq!(redone(&format!("{b}{a}")), "scans/b.ply");
    assert_eq!(
        redone(&format!("\u{feff}# Moved\n{a}{b}{}", rule("'c.ply'", "iters = 2")).replace('\n', "\r\n")),
        ""
    );
    assert_eq!(redone(&format!("{a}{b}{}", rule("'*'", "keep = false"))), "scans/b.ply");
    assert_eq!(redone(""), "scans/a.ply");
}

#[test]
fn each_folder_has_its_own_rules_unless_one_file_is_named_for_all() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox.write("more/b.ply", sandbox.read("scans/a.ply"));
    sandbox.write(RULES, rule("'*.ply'", "keep = true"));
    sandbox.write("all.toml", rule("'/b.ply'", "keep = true"));
    let copied =
        |inputs: &str| sandbox.run(&format!("{inputs} -o clean --iters 1 --json --force")).inputs("copied");
    assert_eq!(copied("scans more"), ["scans/a.ply"]);
    assert_eq!(copied("scans/a.ply more/b.ply"), ["scans/a.ply"]);
    assert_eq!(copied("scans more --rules all.toml"), ["more/b.ply"]);
    assert_eq!(sandbox.run("scans -o dry --dry-run").stdout, "would copy scans/a.ply -> dry/a.ply\n");
    assert_eq!(sandbox.run("noise scans -o noisy --sigma 1 --json").inputs("smoothed"), ["scans/a.ply"]);
    sandbox.run("scans -o clean --rules gone.toml").exits(2).says("the rules file gone.toml: cannot be read");
    sandbox
        .run(". -o clean --iters 1 --dry-run")
        .says("hlo-batch.toml: skipped: rules count only at the top");
}

#[test]
fn an_accented_letter_matches_in_either_unicode_form() {
    let sandbox = Sandbox::with_scans(["\u{e9}1.ply", "e\u{301}2.ply", "e1.ply"]);
    sandbox.write(RULES, rule("['e\u{301}1.ply', '\u{e9}2.ply']", "keep = true"));
    assert_eq!(sandbox.run(JOB).exits(0).inputs("smoothed"), ["scans/e1.ply"]);
}

#[test]
fn a_kept_file_brings_its_textures_and_needs_no_mask() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/a.obj", "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    sandbox.write("scans/a.mtl", "newmtl m\nmap_Kd a.png\n");
    sandbox.write("scans/a.png", "pixels");
    sandbox.write("all.toml", rule("'a.obj'", "keep = true"));
    sandbox
        .run("scans -o clean --mask free --rules all.toml")
        .exits(0)
        .says("copied unchanged: a rule keeps it");
    assert_eq!(sandbox.tree("clean"), sandbox.tree("scans"));
}

#[test]
fn a_fault_stops_every_shard_before_any_work_and_names_its_line() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    let cases = [
        (
            rule("'a.ply'", "strenght = 2"),
            "line 5: unknown key `strenght`, expected one of `files`, `strength`",
        ),
        (rule("'a.ply'", "strength = -1"), "line 5: the value must be a number of zero or more"),
        (rule("'a.ply'", "max-move = '1mm'"), "line 5: the value must be a number of zero or more"),
        (rule("'a.ply'", "strength = 0,5"), "line 5: "),
        (rule("'a.ply'", "method = 'best'"), "line 5: the value must be one of hlo, sharp"),
        (rule("'a.ply'", "iters = 1.5"), "line 5: the value must be a whole number"),
        (rule("'a.ply'", "keep = 'yes'"), "line 5: "),
        (rule("'a.ply'", "mask = ''"), "line 5: mask must name"),
        (rule("'[a'", ""), "line 4: error parsing glob"),
        (rule("3", ""), "line 4: files must be a pattern"),
        ("[[rule]]\nkeep = true".to_owned(), "line 3: missing key `files`"),
        ("[rule]\nfiles = 'a.ply'".to_owned(), "line 3: each rule begins with [[rule]]"),
        ("strength = 2".to_owned(), "line 3: unknown key `strength`, expected `rule`"),
        (rule("'a.ply'", "keep = true\niters = 3"), "line 3: keep = true copies a file as it is"),
        (rule("'a.ply'", "strength = 2"), "line 3: for a.ply, a strength needs the automatic count"),
        (rule("'gone.ply'", "iters = 3\nnoise-level = 1"), "line 3: a noise level needs"),
    ];
    for (rules, complaint) in cases {
        sandbox.write(RULES, format!("# Rules\n\n{rules}"));
        for shard in ["0/2", "1/2"] {
            sandbox
                .run(&format!("{JOB} --shard {shard}"))
                .exits(2)
                .says(&format!("error: {RULES}: {complaint}"));
        }
    }
    sandbox.write(RULES, b"\n# caf\xE9\n");
    sandbox.run(JOB).exits(2).says("line 2: not UTF-8");
    assert!(!sandbox.path("clean").exists());

    sandbox.write(RULES, rule("'a.ply'", "iters = 3\nstrength = 1"));
    sandbox.run("scans -o clean --strength 2").exits(0);
}

#[test]
fn a_rule_gets_a_note_only_if_it_matches_nothing_in_any_shard_chosen_or_not() {
    let sandbox = Sandbox::with_scans(["a.ply", "b.ply"]);
    sandbox.write(RULES, ["'a.ply'", "'A.ply'", "[]"].map(|files| rule(files, "iters = 1")).concat());
    for choice in ["", "--shard 0/2", "--shard 1/2", "--include b.ply"] {
        let stderr = sandbox.run(&format!("{JOB} {choice}")).exits(0).stderr;
        let notes = Vec::from_iter(stderr.lines().filter(|line| line.starts_with("note: ")));
        assert_eq!(
            notes,
            [4, 7].map(|line| format!("note: {RULES}: line {line}: this rule matches no file"))
        );
    }
    assert!(!sandbox.run("scans/b.ply -o other --iters 1").exits(0).stderr.contains("note: "));
}

#[test]
fn advice_is_a_rule_and_never_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/tent.ply", ply::binary(&shapes::fan(4, 2.0)));
    let advice = "a rule for this file with iters = \"auto\" guards the shape";
    let run = sandbox.run(JOB).exits(0).says(advice);
    assert!(
        !run.stderr.contains("--") && run.records()[0]["warnings"][1].as_str().unwrap().ends_with(advice)
    );
}
