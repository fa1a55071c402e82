//! The runtime's imports point only down its layers. Neither they nor the command's form a cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const LAYERS: [&[&str]; 12] = [
    &["base"],
    &["taps"],
    &["doubt", "table"],
    &["engine::simd", "engine::memory", "engine::complex", "engine::pool", "engine::view"],
    &["engine::formula"],
    &["engine::job"],
    &["engine::plan"],
    &["engine::kernels", "engine::embedded", "engine::threads"],
    &["engine::nd"],
    &["engine"],
    &["image", "slice", "sparse", "stream", "tensor"],
    &["along", "internal", "smooth"],
];

type Module = Vec<String>;

fn read(folder: &Path, path: &Module, sources: &mut BTreeMap<Module, String>) {
    for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if name == "mod" { path.clone() } else { [&path[..], &[name]].concat() };
        // These are the roots of the crates, and modules that hold only tests.
        if ["lib", "main", "tests", "damage"].contains(&module.last().unwrap().as_str()) {
            continue;
        } else if file.is_dir() {
            read(&file, &module, sources);
        } else {
            let text = fs::read_to_string(file).unwrap();
            sources.insert(
                module,
                text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"),
            );
        }
    }
}

/// Every path in `text`, with `a::{b, c}` written out as `a::b` and `a::c`.
fn paths(text: &str) -> Vec<String> {
    let is_in_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
    let (mut found, mut prefixes) = (Vec::new(), Vec::<String>::new());
    for piece in text.split_inclusive(|c| !is_in_path(c)) {
        let name = piece.trim_end_matches(|c| !is_in_path(c));
        let path = prefixes.last().cloned().unwrap_or_default() + name;
        if piece.ends_with("::{") {
            prefixes.push(path);
            continue;
        } else if piece.ends_with('}') {
            prefixes.pop();
        }
        found.extend((!name.is_empty()).then_some(path));
    }
    found
}

/// The modules that each one names through `crate::`, `super::` or `self::`.
fn imports(package: &str) -> BTreeMap<Module, BTreeSet<Module>> {
    let mut sources = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(package).join("src"), &Vec::new(), &mut sources);
    let named = |module: &Module, text: &str| {
        // Inline modules are indented, and their `super` is the file itself.
        let text = text.replace("pub(in crate::", "");
        let lines = text.lines().filter(|line| !line.starts_with("    use super::") && !line.contains("$crate"));
        let paths = paths(&lines.collect::<Vec<_>>().join("\n"));
        let resolve = |path: &str| {
            let mut parts = path.split("::");
            let mut target = match parts.next()? {
                "crate" if path.contains("::") => Vec::new(),
                "super" if path.contains("::") => module[..module.len() - 1].to_vec(),
                "self" if path.contains("::") => module.clone(),
                _ => return None,
            };
            for part in parts {
                target.push(part.to_owned());
            }
            (1..=target.len()).rev().map(|len| target[..len].to_vec()).find(|prefix| sources.contains_key(prefix))
        };
        paths.iter().map(String::as_str).filter_map(resolve).filter(|target| target != module).collect()
    };
    sources.iter().map(|(module, text)| (module.clone(), named(module, text))).collect()
}

#[test]
fn imports_point_down() {
    let layer = |module: &Module| {
        let name = module[..module.len().min(if module[0] == "engine" { 2 } else { 1 })].join("::");
        LAYERS.iter().position(|names| names.contains(&name.as_str())).unwrap()
    };
    let imports = imports("maxpol-core");
    assert!(imports.values().flatten().count() > 100);
    for (module, targets) in &imports {
        for target in targets {
            assert!(layer(target) <= layer(module), "{module:?} imports {target:?}");
        }
    }
}

#[test]
fn the_runtime_has_no_cycle() {
    assert_no_cycle(imports("maxpol-core"));
    assert_no_cycle(imports("maxpol-recover"));
}

#[test]
fn the_command_has_no_cycle() {
    let imports = imports("maxpol-cli");
    assert!(imports.values().flatten().count() > 100);
    assert_no_cycle(imports);
}

fn assert_no_cycle(mut left: BTreeMap<Module, BTreeSet<Module>>) {
    // A parent names its children, so a child that imports from it closes a cycle.
    for module in left.keys().cloned().collect::<Vec<_>>() {
        left.get_mut(&module[..module.len() - 1]).map(|targets| targets.insert(module));
    }
    while let Some(leaf) = left.iter().find(|(_, targets)| !targets.iter().any(|target| left.contains_key(target))) {
        left.remove(&leaf.0.clone());
    }
    assert!(left.is_empty(), "a cycle lies among {:?}", left.keys());
}
