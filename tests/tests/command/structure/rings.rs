//! Rings of modules that import each other.
//!
//! Each module has a graph. Its nodes are its children, each with all below it, and its own items as `self`.

use super::modules::Crate;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The edges between nodes, each with a path that makes it.
type Graph = BTreeMap<(String, String), String>;

/// The first file of every crate in or below a folder.
pub(crate) fn crate_roots(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    let roots = |path: PathBuf| match path.file_name().unwrap().to_str().unwrap() {
        "lib.rs" | "main.rs" => vec![path],
        "target" | "fixtures" | "templates" => Vec::new(),
        name if path.is_dir() && !path.is_symlink() && !name.starts_with('.') => crate_roots(&path),
        _ => Vec::new(),
    };
    entries.into_iter().flat_map(roots).collect()
}

/// Describes each ring of a crate, with the edges that close it.
pub(crate) fn rings(root: &Path) -> Vec<String> {
    let mut graphs = BTreeMap::<String, Graph>::new();
    for ((from, to), path) in Crate::read(root).dependencies() {
        let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        let [start, end] = [&from, &to].map(|name| name.get(shared).map_or("self", |own| own));
        if start != end {
            let parent =
                from[..shared].iter().fold("crate".to_owned(), |all, own| all + "::" + own);
            let cause = format!("`{path}` in crate::{}", from.join("::"));
            graphs.entry(parent).or_default().entry((start.into(), end.into())).or_insert(cause);
        }
    }
    let mut found = Vec::new();
    for (parent, graph) in &graphs {
        let ring = |node| {
            let mut others = reached(graph, node);
            others.retain(|other| reached(graph, other).contains(node));
            others
        };
        let rings: BTreeSet<_> = graph.keys().map(|(node, _)| ring(node)).collect();
        for ring in rings.iter().filter(|ring| !ring.is_empty()) {
            let mut text = format!("{}: a ring in {parent} of {ring:?}", root.display());
            for ((from, to), cause) in graph {
                if ring.contains(from.as_str()) && ring.contains(to.as_str()) {
                    text += &format!("\n    {from} -> {to}: {cause}");
                }
            }
            found.push(text);
        }
    }
    found
}

/// The nodes at the end of any walk from `start`.
fn reached<'a>(graph: &'a Graph, start: &'a str) -> BTreeSet<&'a str> {
    let (mut found, mut waiting) = (BTreeSet::new(), vec![start]);
    while let Some(node) = waiting.pop() {
        let next = graph.keys().filter(|(from, _)| from == node).map(|(_, to)| to.as_str());
        waiting.extend(next.filter(|to| found.insert(*to)));
    }
    found
}
