//! Finds in a script the files that it names, and the commands that plainly reach outside it.
//!
//! This gives an honest script an early message with its line. It is not what stops a hostile one:
//! that is `sandbox`, or else `harmless`.

use super::harmless::takes_operand;
use super::tokens::{Token, Tokens};
use std::path::Path;

const RUN_COMMANDS: [&str; 4] = ["System", "SystemCall", "NonBlockingSystemCall", "OnelabRun"];
const WRITE_FILES: [&str; 5] = ["Save", "Print", "CreateDir", "RenameFile", "DeleteFile"];
const PRINT: [&str; 3] = ["Printf", "Warning", "Error"];

/// Their values differ from run to run.
const VOLATILE: [&str; 5] = ["Cpu", "GetEnv", "Memory", "Today", "TotalMemory"];

/// What a script does with a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Include,
    Merge,
    Shape,
    List,
    Exists,
    Save,
}

/// What a word of a script amounts to.
pub(super) enum Finding<'a> {
    /// The token with this index is the name of a file.
    File(Access, usize, &'a str),
    /// It reads data from a file whose name is computed.
    ComputedName,
    /// It needs `--allow-geo-commands`, for this reason.
    Forbidden(&'static str),
    Volatile,
    Meshes,
    /// What follows may not be reached.
    Branch,
}

pub(super) const UNCHECKED: &str = "reads a file that cannot be checked for shell commands";

pub(super) fn examine<'a>(tokens: &Tokens<'a>, index: usize, word: &str) -> Option<Finding<'a>> {
    let after = tokens.after_brackets(index);
    let is_called = after > index + 1 && !tokens.assigns(after);
    let is_command = takes_operand(tokens, index) || is_called;
    let file = |access: Access| {
        let (name, end) = if is_called { (index + 2, after - 1) } else { (index + 1, index + 2) };
        let is_alone = end == name + 1 && (is_called || tokens.get(end) == Token::Mark(b';'));
        match tokens.get(name) {
            Token::Text(text) if is_alone => {
                std::str::from_utf8(text).ok().map(|text| Finding::File(access, name, text))
            }
            _ => None,
        }
    };
    let unchecked = Finding::Forbidden(UNCHECKED);
    let [runs, writes] = ["runs a shell command", "writes a file"].map(Finding::Forbidden);
    Some(match word {
        "ExternalProcess" if tokens.before(index) == Token::Mark(b'=') => runs,
        "LogFileName" if tokens.before(index) == Token::Mark(b'.') => writes,
        "If" | "For" | "Macro" | "Function" | "Abort" => Finding::Branch,
        "Mesh" if is_command && tokens.before(index) != Token::Word("Background") => {
            Finding::Meshes
        }
        _ if VOLATILE.contains(&word) => Finding::Volatile,
        _ if !is_command => return None,
        "Include" => file(Access::Include).unwrap_or(unchecked),
        "Merge" | "MergeWithBoundingBox" => file(Access::Merge).unwrap_or(unchecked),
        "ShapeFromFile" => file(Access::Shape).unwrap_or(Finding::ComputedName),
        "ListFromFile" => file(Access::List).unwrap_or(Finding::ComputedName),
        "FileExists" => file(Access::Exists).unwrap_or(Finding::ComputedName),
        "Save" => match file(Access::Save) {
            Some(mesh @ Finding::File(_, _, name)) if is_msh(Path::new(name)) => mesh,
            _ => writes,
        },
        _ if RUN_COMMANDS.contains(&word) => runs,
        _ if WRITE_FILES.contains(&word) => writes,
        _ if PRINT.contains(&word) && tokens.get(after) == Token::Mark(b'>') => writes,
        _ => return None,
    })
}

fn is_msh(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("msh"))
}
