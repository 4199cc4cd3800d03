//! The modules of a crate, and which of them names which.

use proc_macro2::{Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use syn::{Attribute, Item, UseTree};

/// Names from the crate's root, or as written in a module.
pub(crate) type Segments = Vec<String>;

/// Re-exports are followed no deeper, since globs may go round.
const DEEPEST: usize = 12;

#[derive(Default)]
struct Module {
    /// The names of its own items.
    items: BTreeSet<String>,
    /// The name and the path of each import. A glob is named `*`.
    imports: Vec<(String, Segments)>,
    /// The paths in its items.
    paths: BTreeSet<Segments>,
}

/// What a path leads to.
enum Target {
    Module(Segments),
    ItemOf(Segments),
}

/// A crate without its `#[cfg(test)]` items.
#[derive(Default)]
pub(crate) struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    /// Reads the crate that starts in this file.
    pub(crate) fn read(root: &Path) -> Self {
        let mut read = Self::default();
        read.add(Vec::new(), parse(root), root.parent().unwrap());
        read
    }

    fn add(&mut self, name: Segments, items: Vec<Item>, folder: &Path) {
        let mut module = Module::default();
        for item in items.into_iter().filter(|item| !is_for_tests(item)) {
            match item {
                Item::Mod(child) => {
                    let own = child.ident.to_string();
                    let mut files: Vec<_> =
                        paths_in(&child.attrs).map(|path| folder.join(path)).collect();
                    let folder = folder.join(&own);
                    if files.is_empty() {
                        let flat = folder.with_extension("rs");
                        files.push(if flat.exists() { flat } else { folder.join("mod.rs") });
                    }
                    let items = match child.content {
                        Some((_, items)) => items,
                        None => files.iter().flat_map(|file| parse(file)).collect(),
                    };
                    self.add([&name[..], &[own]].concat(), items, &folder);
                }
                Item::Use(line) => module.import(Vec::new(), &line.tree),
                item => {
                    module.items.extend(name_of(&item));
                    module.scan(item.to_token_stream());
                }
            }
        }
        self.0.insert(name, module);
    }

    /// Each module with one whose items it names, and a path by which it does.
    pub(crate) fn dependencies(&self) -> BTreeMap<(Segments, Segments), String> {
        let mut found = BTreeMap::new();
        for (name, module) in &self.0 {
            let imports = module.imports.iter().map(|(_, path)| (path, true));
            for (path, is_import) in imports.chain(module.paths.iter().map(|path| (path, false))) {
                let other = match self.resolve(name, path, false, 0) {
                    Some(Target::ItemOf(other)) => other,
                    Some(Target::Module(other)) if is_import && !name.starts_with(&other) => other,
                    _ => continue,
                };
                found.entry((name.clone(), other)).or_insert_with(|| path.join("::"));
            }
        }
        found
    }

    /// A function and a module may share a name; `as_module` prefers the module.
    fn resolve(
        &self,
        from: &[String],
        path: &[String],
        as_module: bool,
        depth: usize,
    ) -> Option<Target> {
        let mut module = from.to_vec();
        for (place, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                name => {
                    match self.look_up(&module, name, as_module || place + 1 < path.len(), depth)? {
                        Target::Module(next) => module = next,
                        item => return Some(item),
                    }
                }
            }
        }
        Some(Target::Module(module))
    }

    fn look_up(&self, at: &[String], name: &str, as_module: bool, depth: usize) -> Option<Target> {
        let module = self.0.get(at).filter(|_| depth < DEEPEST)?;
        let child = [at, &[name.into()]].concat();
        let child = || self.0.contains_key(&child).then(|| Target::Module(child.clone()));
        let own = || module.items.contains(name).then(|| Target::ItemOf(at.into()));
        let named = |wanted| module.imports.iter().filter(move |(own, _)| own == wanted);
        let imported =
            || named(name).find_map(|(_, path)| self.resolve(at, path, as_module, depth + 1));
        let globbed = || {
            // The first segment of a glob's own path does not come from that glob.
            named("*").filter(|(_, path)| path[0] != name).find_map(|(_, path)| {
                match self.resolve(at, path, true, depth + 4)? {
                    Target::Module(other) => self.look_up(&other, name, as_module, depth + 1),
                    Target::ItemOf(_) => None,
                }
            })
        };
        let first = if as_module { child() } else { None };
        first.or_else(own).or_else(imported).or_else(child).or_else(globbed)
    }
}

impl Module {
    fn import(&mut self, mut path: Segments, tree: &UseTree) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(path.clone(), tree));
            }
            UseTree::Glob(_) => return self.imports.push(("*".into(), path)),
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(name) => (&name.ident, Some(name.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        self.imports.extend(name.or(path.last().cloned()).map(|name| (name, path)));
    }

    /// Collects paths from tokens, so that those in macros count too.
    fn scan(&mut self, tokens: TokenStream) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let is = |place: usize, sign| matches!(tokens.get(place), Some(TokenTree::Punct(own)) if own.as_char() == sign);
        let is_separator = |place: usize| {
            is(place, ':')
                && is(place + 1, ':')
                && matches!(&tokens[place], TokenTree::Punct(own) if own.spacing() == Spacing::Joint)
        };
        let mut place = 0;
        while let Some(token) = tokens.get(place) {
            let start = place;
            place += 1;
            match token {
                TokenTree::Group(group) => self.scan(group.stream()),
                TokenTree::Ident(word) if word == "use" => {
                    let tree = (place..tokens.len()).take_while(|&place| !is(place, ';'));
                    if let Ok(tree) = syn::parse2(tree.map(|place| tokens[place].clone()).collect())
                    {
                        self.import(Vec::new(), &tree);
                    }
                }
                TokenTree::Ident(word) => {
                    let mut path = vec![word.to_string()];
                    while is_separator(place)
                        && let Some(TokenTree::Ident(word)) = tokens.get(place + 2)
                    {
                        path.push(word.to_string());
                        place += 3;
                    }
                    let is_member = start > 0 && is(start - 1, '.') || is(place, ':');
                    if path.len() > 1 || !is_member {
                        self.paths.insert(path);
                    }
                }
                _ => {}
            }
        }
    }
}

fn parse(file: &Path) -> Vec<Item> {
    let text =
        std::fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    syn::parse_file(&text).unwrap_or_else(|error| panic!("{}: {error}", file.display())).items
}

/// The files that `path = "..."` names, under any configuration.
fn paths_in(attributes: &[Attribute]) -> impl Iterator<Item = String> {
    attributes.iter().filter(|attribute| !attribute.path().is_ident("doc")).filter_map(
        |attribute| {
            let text = attribute.to_token_stream().to_string();
            Some(text.split_once("path = \"")?.1.split_once('"')?.0.into())
        },
    )
}

fn is_for_tests(item: &Item) -> bool {
    let attributes = |input: syn::parse::ParseStream| {
        let attributes = Attribute::parse_outer(input)?;
        input.parse::<TokenStream>().map(|_| attributes)
    };
    let attributes = syn::parse::Parser::parse2(attributes, item.to_token_stream()).unwrap();
    attributes.iter().any(|attribute| {
        attribute.path().is_ident("cfg")
            && attribute.parse_args::<syn::Ident>().is_ok_and(|word| word == "test")
    })
}

fn name_of(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        Item::Union(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}
