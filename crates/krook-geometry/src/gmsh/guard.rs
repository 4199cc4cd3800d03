//! Reads a `.geo` and all that it includes, and refuses what reaches outside the geometry.
//!
//! The files are scanned as bytes, as Gmsh reads them. What cannot be seen through is refused.

use krook_case::{Diagnostic, Result, text};
use std::path::{Path, PathBuf};

const MAX_FILES: usize = 1000;

/// Old releases of Gmsh break off a longer string, and read its rest as commands.
const MAX_STRING: usize = 1000;

const RUN_COMMANDS: [&str; 6] =
    ["System", "SystemCall", "NonBlockingSystemCall", "OnelabRun", "ExternalProcess", "Solver"];

/// A script could write the commands that it then includes.
const WRITE_FILES: [&str; 5] = ["Save", "Print", "CreateDir", "RenameFile", "LogFileName"];
const PRINT: [&str; 2] = ["Printf", "Warning"];
const READ_FILES: [&str; 4] = ["Include", "Merge", "MergeWithBoundingBox", "ShapeFromFile"];

/// Gmsh runs a file of any other kind as a script, or hands it to another program.
const DATA_EXTENSIONS: [&str; 7] = ["step", "stp", "iges", "igs", "brep", "rle", "stl"];
const SCRIPT_EXTENSIONS: [&str; 6] = ["geo", "geo_unrolled", "pos", "opt", "dat", "txt"];

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Word(&'a str),
    Text(&'a [u8]),
    Mark(u8),
}

/// The tokens, each with the place where it starts. Comments are left out.
fn tokens(bytes: &[u8]) -> Vec<(usize, Token<'_>)> {
    let (mut tokens, mut place) = (Vec::new(), 0);
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    while let Some(first) = bytes.get(place) {
        let rest = &bytes[place..];
        let until = |skip: usize, end: &[u8]| {
            rest[skip..]
                .windows(end.len())
                .position(|window| window == end)
                .map_or(rest.len(), |at| skip + at)
        };
        let (length, token) = match rest {
            [b'/', b'/', ..] => (until(2, b"\n"), None),
            [b'/', b'*', ..] => (until(2, b"*/") + 2, None),
            [quote @ (b'"' | b'\''), ..] => {
                (until(1, &[*quote]) + 1, Some(Token::Text(&rest[1..until(1, &[*quote])])))
            }
            _ if is_word(first) => {
                let length = rest.iter().take_while(|byte| is_word(byte)).count();
                (length, std::str::from_utf8(&rest[..length]).ok().map(Token::Word))
            }
            _ => (1, (!first.is_ascii_whitespace()).then_some(Token::Mark(*first))),
        };
        tokens.extend(token.map(|token| (place, token)));
        place += length;
    }
    tokens
}

fn has_extension(path: &Path, known: &[&str]) -> bool {
    path.extension()
        .is_some_and(|extension| known.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// The content of `script` and of every file that it reads. Unless `is_trusted`, it must be plain
/// geometry. The flag in the result says whether the content alone decides the mesh.
pub(super) fn inspect(script: &Path, is_trusted: bool) -> Result<(Vec<Vec<u8>>, bool)> {
    let (mut paths, mut contents, mut is_plain) = (vec![script.to_owned()], Vec::new(), true);
    while let Some(path) = paths.get(contents.len()).cloned() {
        let bytes = text::read_bytes(&path, crate::MAX_FILE_BYTES)?;
        // Gmsh also runs `NAME.opt` beside a file that it opens.
        let mut found = Vec::from_iter(
            Some(path.with_added_extension("opt")).filter(|options| options.exists()),
        );
        if !has_extension(&path, &DATA_EXTENSIONS) && !bytes.starts_with(b"$MeshFormat") {
            // The main script is handed to Gmsh decoded; the others as they are.
            let read = if contents.is_empty() { text::unmark(&bytes) } else { (&bytes[..]).into() };
            match scan(&path, &read, &mut found) {
                Err(refusal) if !is_trusted => return Err(refusal),
                result => is_plain &= result.is_ok(),
            }
        }
        paths.extend(found.into_iter().filter(|path| !paths.contains(path)).collect::<Vec<_>>());
        if paths.len() > MAX_FILES {
            return Err(Diagnostic::new(format!(
                "{} includes more than {MAX_FILES} files",
                script.display()
            ))
            .help("look for a file that includes itself"));
        }
        contents.push(bytes);
    }
    Ok((contents, is_plain))
}

fn scan(path: &Path, bytes: &[u8], found: &mut Vec<PathBuf>) -> Result<()> {
    let tokens = tokens(bytes);
    for (index, &(place, token)) in tokens.iter().enumerate() {
        let refuse = |what: String| {
            let line = 1 + bytes[..place].iter().filter(|&&byte| byte == b'\n').count();
            Err(Diagnostic::new(format!("{}:{line}: {what}", path.display()))
                .help("a .geo is a script; read it, and if you trust it, add --allow-geo-commands"))
        };
        let word = match token {
            Token::Text(text) if text.len() > MAX_STRING => {
                return refuse("this string is too long to be checked".into());
            }
            Token::Word(word) => word,
            _ => continue,
        };
        // Gmsh ends a number where a keyword starts.
        let is_any = |known: &[&str]| {
            known.iter().any(|known| {
                word == *known || (word.starts_with(char::is_numeric) && word.ends_with(known))
            })
        };
        let statement = || {
            tokens[index + 1..]
                .iter()
                .map(|token| token.1)
                .take_while(|token| *token != Token::Mark(b';'))
        };
        let literal = || match statement()
            .filter(|token| !matches!(token, Token::Mark(b'(' | b')')))
            .take(2)
            .collect::<Vec<_>>()[..]
        {
            [Token::Text(name)] => {
                std::str::from_utf8(name).ok().map(|name| path.with_file_name(name))
            }
            _ => None,
        };
        let redirects = || {
            statement()
                .zip(statement().skip(1))
                .any(|pair| pair == (Token::Mark(b')'), Token::Mark(b'>')))
        };
        if is_any(&RUN_COMMANDS) {
            return refuse(format!("`{word}` runs a shell command"));
        } else if word == "Save" && literal().is_some_and(|target| has_extension(&target, &["msh"]))
        {
            continue;
        } else if is_any(&WRITE_FILES) || (is_any(&PRINT) && redirects()) {
            return refuse(format!("`{word}` writes a file"));
        } else if is_any(&READ_FILES) {
            let is_known = |file: &PathBuf| {
                word == "Include"
                    || [&DATA_EXTENSIONS[..], &SCRIPT_EXTENSIONS, &["msh"]]
                        .iter()
                        .any(|known| has_extension(file, known))
            };
            // `Include` runs a file as a script whatever its name, so it may not pass for data.
            match literal().filter(is_known).filter(|file| {
                word != "Include"
                    || !has_extension(file, &[&DATA_EXTENSIONS[..], &["msh"]].concat())
            }) {
                Some(file) => found.push(file),
                None => {
                    return refuse(format!(
                        "`{word}` reads a file that cannot be checked for shell commands"
                    ));
                }
            }
        }
    }
    Ok(())
}
