//! Imports point one way: no two modules of a folder depend on each other, however indirectly.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module's names from the crate's root on.
type Module = Vec<String>;

/// The paths that a tree such as `a::{b, c::{d as e}}` names.
fn flatten(tree: &str) -> Vec<Module> {
    let (mut paths, mut prefixes, mut path) = (Vec::new(), vec![Module::new()], Module::new());
    for token in tree.split_inclusive(['{', '}', ',']) {
        let names = token.trim_end_matches(['{', '}', ',']).split("::");
        path.extend(names.filter_map(|name| name.split_whitespace().next()).map(str::to_owned));
        if token.ends_with('{') {
            prefixes.push(path.clone());
            continue;
        }
        if Some(&path) != prefixes.last() {
            paths.push(path);
        }
        if token.ends_with('}') {
            prefixes.pop();
        }
        path = prefixes.last().cloned().unwrap_or_default();
    }
    paths
}

/// Each module, with the paths from the crate's root of what it imports. Tests and other crates are left out.
fn imports() -> BTreeMap<Module, Vec<Module>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut modules = BTreeMap::new();
    for file in walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path()) {
        let relative = file.strip_prefix(&root).unwrap().with_extension("");
        let mut module: Module = relative.iter().map(|name| name.to_str().unwrap().to_owned()).collect();
        module.pop_if(|name| name == "mod" || name == "lib");
        if file.extension().is_none_or(|extension| extension != "rs") || module.contains(&"tests".to_owned())
        {
            continue;
        }
        let text = std::fs::read_to_string(&file).unwrap();
        let starts = ["\nuse ", "\npub use ", "\npub(crate) use ", "\npub(super) use "];
        let trees =
            starts.iter().flat_map(|start| text.split(start).skip(1)).map(|rest| rest.split(';').next());
        let absolute = |path: Module| match &*path[0] {
            "crate" => Some(path[1..].to_vec()),
            "super" => Some([&module[..module.len() - 1], &path[1..]].concat()),
            "self" => Some([&module, &path[1..]].concat()),
            child => text.contains(&format!("mod {child};")).then(|| [&module[..], &path].concat()),
        };
        let paths = trees.flatten().flat_map(flatten).filter_map(absolute).collect();
        modules.insert(module, paths);
    }
    modules
}

/// Which of the modules directly in `folder` import from which others.
fn dependencies(modules: &BTreeMap<Module, Vec<Module>>, folder: &Module) -> BTreeSet<(String, String)> {
    let child = |path: &Module| {
        let name = path.strip_prefix(&folder[..])?.first()?;
        modules.contains_key(&path[..=folder.len()]).then(|| name.clone())
    };
    // What the folder's own file passes on counts as coming from where it is defined.
    let source = |path: &Module| {
        let name = path.strip_prefix(&folder[..])?.first();
        child(path).or_else(|| modules[folder].iter().find(|passed| passed.last() == name).and_then(child))
    };
    let all = modules.iter().flat_map(|(module, paths)| paths.iter().map(move |path| (module, path)));
    all.filter_map(|(module, path)| child(module).zip(source(path))).filter(|(from, to)| from != to).collect()
}

#[test]
fn imports_point_one_way() {
    let modules = imports();
    assert!(dependencies(&modules, &Module::new()).contains(&("smooth".to_owned(), "mesh".to_owned())));
    let is_checked = |module: &&Module| {
        module.first().is_none_or(|top| ["smooth", "mesh", "measure", "geometry"].contains(&&**top))
    };
    // The network's fields and its blur are written in terms of each other.
    let is_exempt = |module: &&Module| module.last().is_some_and(|name| name == "steps");
    for folder in modules.keys().filter(is_checked).filter(|module| !is_exempt(module)) {
        // Peel off the imports of modules that import nothing more, until only circles and the ways to them are left.
        let mut left = dependencies(&modules, folder);
        while let Some(last) = left.iter().find(|(_, to)| left.iter().all(|(from, _)| from != to)).cloned() {
            left.remove(&last);
        }
        assert!(left.is_empty(), "src/{} has a circle among {left:?}", folder.join("/"));
    }
}
