//! Each layer uses only those below it, and the lower two know nothing of the network or the store.

use std::path::{Path, PathBuf};

use crate::support::project_file;

const LAYERS: [&[&str]; 4] = [
    &["error", "phrase", "numeric", "model", "policy", "track"],
    &["control", "evaluate", "fit", "formats", "plot", "reproduce", "solve", "sweep"],
    &["catalog", "jobs", "limits", "metrics", "secret", "service", "sink", "store", "tasks"],
    &["cli", "dashboard", "http", "mqtt", "lib", "main"],
];

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => {
            path.extension().filter(|ending| *ending == "rs").map(|_| path.into()).into_iter().collect()
        }
    }
}

#[test]
fn no_module_reaches_upward_and_only_the_store_speaks_sql() {
    for entry in std::fs::read_dir(project_file("src")).unwrap().map(|entry| entry.unwrap().path()) {
        let module = entry.file_stem().unwrap().to_str().unwrap();
        let layer = LAYERS
            .iter()
            .position(|layer| layer.contains(&module))
            .unwrap_or_else(|| panic!("{module} is in no layer"));
        let mut banned: Vec<String> =
            LAYERS[layer + 1..].concat().iter().map(|higher| format!("crate::{higher}")).collect();
        banned.extend(
            [(layer < 2, "tokio"), (layer < 3, "axum"), (module != "store", "rusqlite")]
                .map(|(is_banned, name)| is_banned.then(|| name.into()))
                .into_iter()
                .flatten(),
        );
        banned.extend((layer < 3).then(|| "crate::{".into()));
        for file in sources(&entry) {
            let source = std::fs::read_to_string(&file).unwrap();
            assert_eq!(banned.iter().find(|name| source.contains(*name)), None, "{}", file.display());
        }
    }
}
