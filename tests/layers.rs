//! The imports of the source keep to its layers, which `docs/development.md` lists.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use regex::Regex;

/// From the top. A module may use its own layer's entry and the layers below, but no neighbour.
const LAYERS: &[&[&str]] = &[
    &["main", "internals"],
    &["cli"],
    &["report"],
    &["tune"],
    &["questions", "crosscheck"],
    &["proof"],
    &["engine::certify"],
    &["engine"],
    &["engine::measure"],
    &["engine::portfolio"],
    &["engine::explore", "engine::finite"],
    &["engine::align"],
    &["engine::inclusion", "engine::divergence"],
    &["engine::paths"],
    &["engine::record"],
    &["engine::trace", "engine::script"],
    &["engine::pair"],
    &["solve"],
    &["zone", "discrete", "check"],
    &["certificate"],
    &["comparison", "read"],
    &["model"],
];
/// Below all layers, and free to use each other.
const BASICS: [&str; 6] = ["answer", "error", "limits", "number", "radius", "tuning"];

/// A module's path from the crate's root.
type Module = Vec<String>;

struct Source {
    /// What each module names, as paths from the root.
    uses: BTreeMap<Module, BTreeSet<Module>>,
    /// The paths that a module offers under a name of its own.
    exports: BTreeMap<Module, Module>,
}

/// The paths of a tree such as `a::{b, c::{d}}`, which `text` begins with.
fn flatten(text: &mut &str, mut path: Module, found: &mut Vec<Module>) {
    loop {
        *text = text.trim_start();
        if let Some(inner) = text.strip_prefix('{') {
            *text = inner;
            while !text.trim_start().starts_with('}') {
                flatten(text, path.clone(), found);
                *text = text[text.find([',', '}']).unwrap()..].trim_start_matches(',');
            }
            *text = &text.trim_start()[1..];
            return;
        }
        let (name, rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap());
        match name {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            name => path.push(name.to_owned()),
        }
        *text = rest.strip_prefix("::").unwrap_or(rest);
        if !rest.starts_with("::") {
            return found.push(path);
        }
    }
}

impl Source {
    fn read() -> Self {
        let mut source = Self { uses: BTreeMap::new(), exports: BTreeMap::new() };
        source.visit(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Module::new());
        source
    }

    fn visit(&mut self, folder: &Path, parent: &Module) {
        let comment = Regex::new(r"(?m)^\s*//.*$|\(in [\w:]+\)").unwrap();
        let start = Regex::new(r"(?m)^(pub(\(\w+\))? )?use |\b(crate|super)::").unwrap();
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let is_root = name == "mod" || name == "lib";
            let module: Module =
                parent.iter().cloned().chain((!is_root).then(|| name.clone())).collect();
            if name.starts_with("test") {
                continue;
            } else if path.is_dir() {
                self.visit(&path, &module);
            } else if path.extension().is_some_and(|it| it == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                let text = comment
                    .replace_all(text.split("#[cfg(test)]\nmod tests {").next().unwrap(), "");
                let (mut rest, uses) = (&*text, self.uses.entry(module.clone()).or_default());
                while let Some(found) = start.find(rest) {
                    let (is_use, mut paths) = (found.as_str().ends_with(' '), Vec::new());
                    rest = &rest[if is_use { found.end() } else { found.start() }..];
                    flatten(&mut rest, module.clone(), &mut paths);
                    for path in paths {
                        if found.as_str().starts_with("pub") || module.is_empty() {
                            let name: Module = module.iter().chain(path.last()).cloned().collect();
                            self.exports.extend((name != path).then_some((name, path)));
                        } else {
                            uses.insert(path);
                        }
                    }
                }
            }
        }
    }

    /// The module that defines what a path names.
    fn home(&self, path: &[String]) -> Module {
        let known = (0..=path.len()).rev().find(|&it| self.uses.contains_key(&path[..it])).unwrap();
        match path.get(..=known).and_then(|name| self.exports.get(name)) {
            Some(original) => self.home(original),
            None => path[..known].to_vec(),
        }
    }

    /// Each pair of a module and another that it uses.
    fn imports(&self) -> BTreeSet<(String, String)> {
        let pairs = self.uses.iter().flat_map(|(user, all)| all.iter().map(move |it| (user, it)));
        let pairs = pairs.map(|(user, path)| (user.join("::"), self.home(path).join("::")));
        pairs.filter(|(user, used)| user != used).collect()
    }
}

fn lies_in(module: &str, entry: &str) -> bool {
    module.strip_prefix(entry).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

/// The module's entry, and its depth.
fn layer(module: &str) -> (&'static str, usize) {
    let entries =
        LAYERS.iter().enumerate().flat_map(|(depth, all)| all.iter().map(move |&it| (it, depth)));
    let basics =
        BASICS.into_iter().filter(|it| lies_in(module, it)).map(|_| ("basics", LAYERS.len()));
    let entries = entries.filter(|(entry, _)| lies_in(module, entry)).chain(basics);
    entries
        .max_by_key(|(entry, _)| entry.len())
        .unwrap_or_else(|| panic!("`{module}` has no layer"))
}

#[test]
fn imports_point_down() {
    let imports = Source::read().imports();
    assert!(
        imports.contains(&("cli::verify".into(), "proof::document".into())),
        "exports are followed"
    );
    let points_up = |(user, used): &&(String, String)| {
        let (user, used) = (layer(user), layer(used));
        user.0 != used.0 && user.1 >= used.1
    };
    let upward: Vec<_> = imports.iter().filter(points_up).collect();
    assert!(upward.is_empty(), "{upward:?}");
}

#[test]
fn the_checker_uses_only_the_format_the_models_and_the_basics() {
    let imports = Source::read().imports();
    let used =
        imports.iter().filter(|(user, _)| lies_in(user, "check")).map(|(_, used)| layer(used).0);
    assert_eq!(used.collect::<BTreeSet<_>>(), ["basics", "certificate", "check", "model"].into());
}

#[test]
fn the_graph_search_shares_only_the_models_with_the_engine() {
    let imports = Source::read().imports();
    let used =
        imports.iter().filter(|(user, _)| lies_in(user, "discrete")).map(|(_, used)| layer(used).0);
    assert_eq!(used.collect::<BTreeSet<_>>(), ["basics", "discrete", "model"].into());
}

#[test]
fn no_files_of_the_upper_layers_import_each_other_in_a_circle() {
    let folders = ["cli", "report", "proof", "check", "certificate", "comparison", "questions"];
    let mut imports = Source::read().imports();
    imports.retain(|(user, _)| folders.iter().any(|it| lies_in(user, it)));
    let modules: BTreeSet<_> = imports.iter().flat_map(|(user, used)| [user, used]).collect();
    let modules: Vec<_> = modules.into_iter().collect();
    let node = |module| NodeIndex::new(modules.binary_search(&module).unwrap());
    let graph =
        DiGraph::<(), ()>::from_edges(imports.iter().map(|(user, used)| (node(user), node(used))));
    let circles = kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1);
    let circles: Vec<Vec<_>> =
        circles.map(|it| it.iter().map(|node| modules[node.index()]).collect()).collect();
    assert!(circles.is_empty(), "{circles:?}");
}
