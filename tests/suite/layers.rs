//! The folders are the layers. Each uses only those below it, and no two modules use one another.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use crate::support::project_file;

const LAYERS: [&str; 4] = ["domain", "work", "service", "doors"];

/// A module's path, as in `["work", "solve"]`.
type Module = Vec<String>;

/// Every module's code, without its comments.
fn sources() -> BTreeMap<Module, String> {
    fn collect(path: &Path, module: Module, all: &mut BTreeMap<Module, String>) {
        for entry in std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
            let name = entry.file_stem().unwrap().to_str().unwrap();
            let inner = [&module[..], &[name.into()]].concat();
            if entry.is_dir() {
                collect(&entry, inner, all);
            } else if entry.extension().is_some_and(|ending| ending == "rs") {
                let source = std::fs::read_to_string(&entry).unwrap();
                let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
                all.insert(
                    if name == "mod" { module.clone() } else { inner },
                    Vec::from_iter(code).join("\n"),
                );
            }
        }
    }
    let mut all = BTreeMap::new();
    collect(&project_file("src"), Vec::new(), &mut all);
    all.retain(|module, _| module != &["lib"] && module != &["main"]);
    all
}

/// The paths that `code` names from `crate` or `super`, with one level of braces spelt out.
fn paths_named(module: &Module, code: &str) -> Vec<Module> {
    let is_in_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
    let mut paths = Vec::new();
    for (start, _) in starts.filter(|(start, _)| !code[..*start].ends_with(is_in_path)) {
        let (head, rest) = code[start..].split_at(code[start..].find(|letter| !is_in_path(letter)).unwrap());
        let endings = rest.strip_prefix('{').map_or("", |inner| inner.split('}').next().unwrap());
        for ending in endings.split(',') {
            let mut path = module.clone();
            for step in format!("{head}{}", ending.trim()).split("::") {
                match step {
                    "crate" => path.clear(),
                    "super" => _ = path.pop(),
                    name => path.push(name.into()),
                }
            }
            paths.push(path);
        }
    }
    paths
}

/// Which module uses which of its siblings, itself or through any module inside it.
fn arrows(sources: &BTreeMap<Module, String>) -> BTreeSet<(Module, Module)> {
    let mut arrows = BTreeSet::new();
    for (module, code) in sources {
        for path in paths_named(module, code) {
            let fork = module.iter().zip(&path).position(|(own, other)| own != other);
            if let Some(fork) = fork.filter(|&fork| sources.contains_key(&path[..=fork])) {
                arrows.insert((module[..=fork].to_vec(), path[..=fork].to_vec()));
            }
        }
    }
    arrows
}

#[test]
fn each_layer_uses_only_those_below_it() {
    let sources = sources();
    let layer = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]);
    assert_eq!(sources.keys().find(|module| layer(module).is_none()), None, "it is in no layer");
    let between: Vec<_> = arrows(&sources).into_iter().filter(|(from, _)| from.len() == 1).collect();
    assert_eq!(between.iter().find(|(from, to)| layer(from) < layer(to)), None);
    assert_eq!(between.len(), 6, "each layer uses all below it, so the test has read them");
}

#[test]
fn no_modules_use_one_another_in_a_circle() {
    let sources = sources();
    let modules: Vec<&Module> = sources.keys().collect();
    let number = |module: &Module| modules.binary_search(&module).unwrap() as u32;
    let graph =
        DiGraph::<(), ()>::from_edges(arrows(&sources).iter().map(|(from, to)| (number(from), number(to))));
    let circles = tarjan_scc(&graph).into_iter().filter(|circle| circle.len() > 1);
    let named =
        circles.map(|circle| Vec::from_iter(circle.iter().map(|node| modules[node.index()].join("::"))));
    assert_eq!(Vec::from_iter(named), Vec::<Vec<String>>::new());
}

#[test]
fn each_thing_is_known_only_in_its_home() {
    let homes: [(&str, &[&str]); 8] = [
        ("postcard", &["service::store::format"]),
        ("tokio", &["service", "doors"]),
        ("axum", &["doors"]),
        ("rusqlite", &["service::store"]),
        ("tokio_postgres", &["service::store"]),
        // Others cannot read a sensor's tables or the chain, for as long as those fields stay private.
        ("\n    detection: Vec<f64>", &["domain::model::sensing"]),
        ("\n    coverage: Sparse", &["domain::model::sensing"]),
        ("\n    transition: Vec<Sparse>", &["domain::model::motion"]),
    ];
    let sources = sources();
    for (word, homes) in homes {
        let knowing =
            sources.iter().filter(|(_, code)| code.contains(word)).map(|(module, _)| module.join("::"));
        let (inside, outside): (Vec<_>, Vec<_>) =
            knowing.partition(|module| homes.iter().any(|home| module.starts_with(home)));
        assert!(!inside.is_empty() && outside.is_empty(), "{word:?} is in {inside:?} and {outside:?}");
    }
}
