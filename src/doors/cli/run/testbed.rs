//! A testbed's file, read and checked whole before anything starts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::domain::phrase::{pointer, unknown};
use crate::domain::policy::Method;
use crate::doors::cli::fit::Fitting;
use crate::service::sink::Opening;
use crate::service::sink::fleet::messages::FleetOpening;
use crate::service::sink::register::check_id;
use crate::work::fit::{FitReport, MemoryKind};
use crate::work::formats::document::{Node, line_of};
use crate::work::formats::{file, text};
use crate::work::solve::SolveOptions;

const FIT_FIELDS: [&str; 8] = ["log", "margin", "cost", "reports", "memory", "zones", "readings", "sensors"];

pub struct Testbed {
    pub scenario: Arc<Scenario>,
    pub fitted: Option<FitReport>,
    pub method: Method,
    pub options: SolveOptions,
    pub fleet: String,
    /// Without its policy.
    pub opening: FleetOpening,
}

impl Testbed {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = file::read(path)?;
        let text = text::decode(&bytes).map_err(|error| error.in_file(path))?;
        Self::read(&text, path).map_err(|error| match &error.field {
            Some(field) => Error {
                detail: format!("{} (in {}, line {})", error.detail, path.display(), line_of(&text, field)),
                ..error
            },
            None => error.in_file(path),
        })
    }

    fn read(text: &str, path: &Path) -> Result<Self> {
        let mut document = Node::from_json_or_yaml(text)?;
        if !document.at("sensors").is_null() && document.at("fleet").is_null() {
            return Err(Error::invalid(
                "this is a scenario; write a testbed's file with \"scenario\", which names it, and \"fleet\"",
            ));
        }
        check_fields(&document, &["scenario", "fit", "solve", "fleet"])?;
        let (method, options) = solve(document.take("solve")).map_err(|error| error.under("/solve"))?;
        let missing = || {
            Error::at(
                "/fleet",
                "the field \"fleet\" is missing; add one such as {id: hall, vehicles: [agv-1]}",
            )
        };
        let (id, opening) =
            fleet(document.take("fleet").ok_or_else(missing)?).map_err(|error| error.under("/fleet"))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let (scenario, fitted) =
            match (document.read_at::<Option<PathBuf>>("/scenario")?, document.take("fit")) {
                // A pointer into the scenario's own file is none into this one.
                (Some(file), None) => (
                    Scenario::load(folder.join(file))
                        .map_err(|error| Error::at("/scenario", error.to_string()))?,
                    None,
                ),
                (None, Some(node)) => {
                    let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
                    let (scenario, report) = fitting(node, folder)
                        .and_then(|fitting| fitting.fit(name))
                        .map_err(|error| error.under("/fit"))?;
                    (scenario, Some(report))
                }
                _ => {
                    return Err(Error::at(
                        "/scenario",
                        "give either \"scenario\", with a scenario's file, or \"fit\", with a log",
                    ));
                }
            };
        opening.settings(&scenario).map_err(|error| error.under("/fleet"))?;
        let method = method.unwrap_or(Method::default_for(&scenario));
        method
            .check_fit(&scenario)
            .and_then(|()| options.check(method))
            .map_err(|error| error.under("/solve"))?;
        if matches!(method, Method::Rvia | Method::Ipa) {
            scenario.require_reset(method).map_err(|error| error.with_field("/solve/method"))?;
        }
        Ok(Self { scenario: Arc::new(scenario), fitted, method, options, fleet: id, opening })
    }
}

fn check_fields(map: &Node, known: &[&str]) -> Result<()> {
    map.read::<std::collections::BTreeMap<String, serde::de::IgnoredAny>>()?;
    let stranger = map.entries().iter().find(|entry| !known.contains(&&*entry.0));
    stranger.map_or(Ok(()), |(key, _)| Err(Error::at(pointer(key), unknown("field", key, known))))
}

fn solve(node: Option<Node>) -> Result<(Option<Method>, SolveOptions)> {
    let Some(mut node) = node.filter(|node| !node.is_null()) else { return Ok(Default::default()) };
    let method = node.read_at::<Option<Method>>("/method")?;
    node.take("method");
    let options: SolveOptions = node.read()?;
    options.check(method.unwrap_or_default()).map(|()| (method, options))
}

/// A vehicle may be its id alone.
fn fleet(mut node: Node) -> Result<(String, FleetOpening)> {
    check_fields(
        &node,
        &["id", "vehicles", "commands_per_slot", "airtime", "adapt", "clocked", "slot_seconds", "late_slots"],
    )?;
    let id: String = node.read_at("/id")?;
    check_id("fleet", &id).map_err(|error| error.with_field("/id"))?;
    node.take("id");
    let mut entries = [node.entries(), &[("policy_id".into(), Node::Text("".into()))]].concat();
    if let Some((_, Node::List(vehicles))) = entries.iter_mut().find(|entry| entry.0 == "vehicles") {
        vehicles
            .iter_mut()
            .filter(|vehicle| !matches!(vehicle, Node::Map(_)))
            .for_each(|vehicle| *vehicle = Node::Map(vec![("id".into(), vehicle.clone())]));
    }
    Ok((id, Node::Map(entries).read()?))
}

/// `log` and `readings` are each one file or a list of files.
fn fitting(node: Node, folder: &Path) -> Result<Fitting> {
    check_fields(&node, &[&FIT_FIELDS, Source::FIELDS].concat())?;
    let (mut own, of_source): (Vec<_>, Vec<_>) =
        node.entries().iter().cloned().partition(|entry| FIT_FIELDS.contains(&&*entry.0));
    own.retain(|(key, node)| key != "readings" || !node.is_null());
    own.iter_mut()
        .filter(|(key, node)| (key == "log" || key == "readings") && !matches!(node, Node::List(_)))
        .for_each(|(_, node)| *node = Node::List(vec![node.clone()]));
    let mut fitting: Fitting = Node::Map(own).read()?;
    fitting.source = Node::Map(of_source).read()?;
    fitting.memory.get_or_insert(MemoryKind::Auto);
    let Fitting { logs, zones, readings, sensors, .. } = &mut fitting;
    let others = [("/zones", zones), ("/sensors", sensors)]
        .into_iter()
        .filter_map(|(field, path)| Some((field, path.as_mut()?)));
    let readings = readings.iter_mut().map(|path| ("/readings", path));
    for (field, path) in logs.iter_mut().map(|log| ("/log", log)).chain(readings).chain(others) {
        *path = folder.join(&*path);
        path.metadata().map_err(|cause| {
            Error::at(
                field,
                format!("cannot read {}: {cause}; paths are relative to this file", path.display()),
            )
        })?;
    }
    Ok(fitting)
}
