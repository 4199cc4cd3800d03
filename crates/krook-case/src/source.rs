//! A case's text and command-line settings, kept so that a fault can be shown where it was typed.

mod syntax;

use crate::overrides::{Override, starts_with_key};
use crate::physics::FILE_KEYS;
use crate::{Case, Diagnostic, GeometryFile, Result, Table, Value, schema, text, validate};
use codespan_reporting::diagnostic::{self, Label, Severity};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::de::{DeTable, DeValue};

const MAX_CASE_BYTES: u64 = 64 << 20;

/// A line longer than this is named but not shown.
const MAX_SHOWN_LINE: usize = 400;

/// A case file as it was read, with the settings that replace parts of it.
pub struct Source {
    path: PathBuf,
    text: String,
    overrides: Vec<Override>,
}

impl Source {
    /// Reads a case file.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::new(path, &text::decode(&text::read_bytes(path, MAX_CASE_BYTES)?)))
    }

    /// A case with this text, as if read from `path`.
    pub fn new(path: &Path, text: &str) -> Self {
        Self { path: path.into(), text: text.into(), overrides: Vec::new() }
    }

    /// Replaces one value, from `KEY=VALUE` as it followed `flag` on the command line.
    pub fn set(&mut self, flag: &str, assignment: &str) -> Result<()> {
        self.overrides.push(Override::parse(flag, assignment)?);
        Ok(())
    }

    /// Parses and checks the case. If its geometry is in a file, `open` reads that and gives its
    /// dimension.
    pub fn case(&self, open: &mut dyn FnMut(&GeometryFile) -> Result<usize>) -> Result<Case> {
        let mut table: Table = toml::from_str(&self.text).map_err(|error| self.syntax(&error))?;
        for setting in &self.overrides {
            setting.apply(&mut table)?;
        }
        refuse_garbled("", &Value::Table(table.clone()))?;
        schema::flatten_parts(&mut table);
        validate::refuse_untyped_boundaries(&table)?;
        validate::case(schema::read("", table.into())?, &self.path, open)
    }

    fn syntax(&self, error: &toml::de::Error) -> Diagnostic {
        let start = error.span().map_or(0, |span| span.start);
        Diagnostic { span: error.span(), ..syntax::explain(&self.text, start, error.message()) }
    }

    /// The text for the terminal: the message, the line at fault and the remedy.
    pub fn render(&self, is_error: bool, fault: &Diagnostic) -> String {
        let severity = if is_error { Severity::Error } else { Severity::Warning };
        let mut shown = diagnostic::Diagnostic::new(severity).with_message(&fault.message);
        let span = fault.span.clone().or_else(|| self.locate(&fault.key));
        if let Some(setting) = self.overrides.iter().rfind(|setting| setting.covers(&fault.key)) {
            shown.notes.push(format!("from `{}`", setting.typed));
        } else if let Some(span) = span {
            let line = self.text[..self.text.floor_char_boundary(span.start)].matches('\n').count();
            if self.text.lines().nth(line).is_some_and(|text| text.len() > MAX_SHOWN_LINE) {
                shown.notes.push(format!("at {}:{}", self.path.display(), line + 1));
            } else {
                shown.labels.push(Label::primary((), span));
            }
        } else if !fault.key.is_empty() {
            shown.notes.push(format!("in {}", self.path.display()));
        }
        if !fault.help.is_empty() {
            shown.notes.push(format!("help: {}", fault.help));
        }
        let file = SimpleFile::new(self.path.display().to_string(), &self.text);
        let text = term::emit_into_string(&term::Config::default(), &file, &shown);
        text.unwrap_or_else(|_| fault.message.clone()).trim_end().into()
    }

    /// Where `key` was typed or, if it was left out, the nearest table that should hold it.
    fn locate(&self, key: &str) -> Option<Range<usize>> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let (mut value, mut rest, mut span) = (&root, key, None);
        while let Some((length, child, place)) = child(value, rest) {
            (value, rest, span) = (child, rest.get(length + 1..).unwrap_or(""), Some(place));
        }
        span
    }
}

/// The entry of `parent` that `key` starts with: the length of its name, its value and its place.
/// Names may hold dots, so the longest that fits wins.
fn child<'v, 'i>(
    parent: &'v DeValue<'i>,
    key: &str,
) -> Option<(usize, &'v DeValue<'i>, Range<usize>)> {
    if let Some(items) = parent.as_array() {
        let index = key.split('.').next()?;
        let item = items.get(index.parse::<usize>().ok()?)?;
        return Some((index.len(), item.get_ref(), item.span()));
    }
    let entries =
        parent.as_table()?.iter().filter(|(name, _)| starts_with_key(key, name.get_ref()));
    let (name, value) = entries.max_by_key(|(name, _)| name.get_ref().len())?;
    let (named, given) = (name.span(), value.span());
    let on_one_line = !value.get_ref().is_table() && !value.get_ref().is_array();
    let place = if on_one_line { named.start..given.end } else { named };
    Some((name.get_ref().len(), value.get_ref(), place))
}

/// Refuses text that is not what was meant. A name in a legacy code page could stand for several,
/// though a comment in one does no harm; and TOML reads the `\n` of a Windows path as a line break.
fn refuse_garbled(key: &str, value: &Value) -> Result<()> {
    let under = |name: &str| if key.is_empty() { name.into() } else { format!("{key}.{name}") };
    if key.contains('\u{fffd}') || value.as_str().is_some_and(|text| text.contains('\u{fffd}')) {
        return Err(Diagnostic::at(
            key,
            "this text is in a legacy code page, so its letters are ambiguous",
        )
        .help("save the file as UTF-8"));
    }
    let is_file = || {
        key.ends_with(".file")
            || key.starts_with("geometry.")
                && key.rsplit('.').next().is_some_and(|last| FILE_KEYS.contains(&last))
    };
    match value {
        Value::String(path) if path.contains(char::is_control) && is_file() => {
            let typed = path.escape_debug().to_string().replace("u{8}", "b").replace("u{c}", "f");
            Err(Diagnostic::at(
                key,
                format!("a backslash in the path `{typed}` was read as a control character"),
            )
            .help(syntax::BACKSLASH))
        }
        Value::Table(table) => {
            table.iter().try_for_each(|(name, item)| refuse_garbled(&under(name), item))
        }
        Value::Array(items) => items
            .iter()
            .enumerate()
            .try_for_each(|(i, item)| refuse_garbled(&under(&i.to_string()), item)),
        _ => Ok(()),
    }
}
