//! A script and every file that it reads, as copies that Gmsh can mesh with nothing else.
//!
//! In the copies the comments are blank and each file has a name of Krook's. So Gmsh reads just
//! the bytes that were checked, and the same bytes make the key of the cache.

use super::guard::{self, Access, Finding};
use super::harmless::Vocabulary;
use super::tokens::{Token, Tokens};
use krook_case::{Diagnostic, Result, text};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

const MAX_FILES: usize = 1000;

pub(super) const TRUST: &str =
    "a .geo is a script; read it, and if you trust it, add --allow-geo-commands";

/// Gmsh takes these as data in just these spellings. It runs a file of a kind that it does not know
/// as a script, and hands some to other programs.
const DATA_EXTENSIONS: [&str; 14] = [
    "step", "STEP", "stp", "STP", "iges", "IGES", "igs", "IGS", "stl", "STL", "dat", "DAT", "brep",
    "rle",
];
const SCRIPT_EXTENSIONS: [&str; 6] = ["geo", "geo_unrolled", "msh", "pos", "opt", "txt"];
const DATA_HEADERS: [(&[u8], &str); 2] = [(b"$MeshFormat", "msh"), (b"$PostFormat", "pos")];

/// A file in the folder where Gmsh works.
pub(super) struct Input<'a> {
    pub(super) name: String,
    /// None if there is no such file.
    pub(super) bytes: Option<Cow<'a, [u8]>>,
    /// The user's file that it stands for.
    pub(super) original: PathBuf,
}

#[derive(Default)]
pub(super) struct Inputs<'a> {
    /// The script comes first.
    pub(super) files: Vec<Input<'a>>,
    /// The meshes that it saves; the copies save them as [`saved_stem`].
    pub(super) saves: Vec<PathBuf>,
    /// The first thing that is not known to be harmless. If there is one, the copies are no
    /// substitute for the script.
    pub(super) unlisted: Option<String>,
    /// Whether the same files may give another mesh next time.
    pub(super) is_volatile: bool,
    /// Whether the script has a `Mesh` command.
    pub(super) meshes_itself: bool,
}

pub(super) fn saved_stem(index: usize) -> String {
    format!("saved-{index}-")
}

impl<'a> Inputs<'a> {
    /// A script of Krook's own, with the files that it names.
    pub(super) fn generated(script: &'a str, files: &[(&str, &'a [u8])]) -> Self {
        let input = |&(name, bytes): &(&str, &'a [u8])| Input {
            name: name.into(),
            bytes: Some(bytes.into()),
            original: name.into(),
        };
        let files = [("geometry.geo", script.as_bytes())].iter().chain(files).map(input).collect();
        Self { files, ..Self::default() }
    }

    /// Reads a user's script. Unless `is_trusted`, one that plainly runs commands is refused.
    pub(super) fn gather(script: &Path, is_trusted: bool) -> Result<Self> {
        let mut reader = Reader { is_trusted, ..Reader::default() };
        let bytes = text::read_bytes(script, crate::limits::MAX_FILE_BYTES)?;
        reader.add(script, "geo", Some(bytes), true)?;
        let mut next = 0;
        while let Some(&file) = reader.scripts.get(next) {
            reader.rewrite(file)?;
            next += 1;
        }
        if let Some((word, file, place)) = reader.vocabulary.unknown_function().cloned() {
            reader.unlist(file, place, &format!("`{word}`"));
        }
        // Gmsh saves in any format under any name, so this could be a script that it wrote itself.
        let Inputs { files, saves, unlisted, .. } = &mut reader.inputs;
        if let Some(file) = files.iter().find(|file| saves.contains(&file.original)) {
            unlisted.get_or_insert(format!("saving and reading {}", file.original.display()));
        }
        for (file, copy) in reader.copies {
            reader.inputs.files[file].bytes = Some(copy.into());
        }
        Ok(reader.inputs)
    }

    /// Writes the copies, and gives the path of the script.
    pub(super) fn write(&self, folder: &Path) -> std::io::Result<PathBuf> {
        for Input { name, bytes, .. } in &self.files {
            bytes.iter().try_for_each(|bytes| std::fs::write(folder.join(name), bytes))?;
        }
        Ok(folder.join(&self.files[0].name))
    }

    /// A message of Gmsh's, with the user's files in place of their copies in `folder`.
    pub(super) fn with_own_names(&self, message: &str, folder: &Path) -> String {
        self.files.iter().fold(message.into(), |message, Input { name, original, .. }| {
            message.replace(&*folder.join(name).to_string_lossy(), &original.to_string_lossy())
        })
    }
}

#[derive(Default)]
struct Reader {
    inputs: Inputs<'static>,
    is_trusted: bool,
    vocabulary: Vocabulary,
    /// The places in `inputs.files` of those that Gmsh runs.
    scripts: Vec<usize>,
    copies: Vec<(usize, Vec<u8>)>,
    has_branched: bool,
}

impl Reader {
    /// `file:line` of a byte.
    fn locate(&self, file: usize, place: usize) -> String {
        let Input { original, bytes, .. } = &self.inputs.files[file];
        let before = bytes.iter().flat_map(|bytes| &bytes[..place]);
        format!("{}:{}", original.display(), 1 + before.filter(|&&byte| byte == b'\n').count())
    }

    fn unlist(&mut self, file: usize, place: usize, what: &str) {
        if self.inputs.unlisted.is_none() {
            self.inputs.unlisted = Some(format!("{}: {what}", self.locate(file, place)));
        }
    }

    fn forbid(&mut self, file: usize, place: usize, what: &str) -> Result<()> {
        if !self.is_trusted {
            return Err(
                Diagnostic::new(format!("{}: {what}", self.locate(file, place))).help(TRUST)
            );
        }
        self.unlist(file, place, what);
        Ok(())
    }

    /// Gives the name of a file's copy. With `has_options`, Gmsh also runs any `NAME.opt` beside it.
    fn add(
        &mut self,
        path: &Path,
        extension: &str,
        bytes: Option<Vec<u8>>,
        has_options: bool,
    ) -> Result<String> {
        let is_same = |file: &&Input| file.original == path && file.name.ends_with(extension);
        let name = match self.inputs.files.iter().find(is_same) {
            Some(known) => known.name.clone(),
            None => {
                let name = format!("input-{}.{extension}", self.inputs.files.len());
                self.push(path.into(), name.clone(), bytes)?;
                name
            }
        };
        let (mut options, mut copy) = (path.with_added_extension("opt"), format!("{name}.opt"));
        while has_options && options.is_file() && self.inputs.files.iter().all(|f| f.name != copy) {
            let bytes = text::read_bytes(&options, crate::limits::MAX_FILE_BYTES)?;
            self.push(options.clone(), copy.clone(), Some(bytes))?;
            (options, copy) = (options.with_added_extension("opt"), format!("{copy}.opt"));
        }
        Ok(name)
    }

    fn push(&mut self, original: PathBuf, name: String, bytes: Option<Vec<u8>>) -> Result<()> {
        let files = &mut self.inputs.files;
        if files.len() == MAX_FILES {
            let script = files[0].original.display();
            return Err(Diagnostic::new(format!("{script} includes more than {MAX_FILES} files"))
                .help("look for a file that includes itself"));
        }
        let is_script = name.ends_with(".geo") || name.ends_with(".opt");
        self.scripts.extend(is_script.then_some(files.len()));
        // Gmsh reads neither a byte-order mark nor UTF-16.
        let is_text = is_script || name.ends_with(".txt");
        let decode = |bytes: Vec<u8>| if is_text { text::unmark(&bytes).into() } else { bytes };
        files.push(Input { name, bytes: bytes.map(|bytes| decode(bytes).into()), original });
        Ok(())
    }

    /// Checks a script, adds the files that it names, and makes its copy.
    fn rewrite(&mut self, file: usize) -> Result<()> {
        let Some(bytes) = self.inputs.files[file].bytes.clone() else { return Ok(()) };
        let (tokens, mut names) = (Tokens::new(&bytes), Vec::new());
        if let Some((index, what)) = self.vocabulary.check(file, &tokens) {
            self.unlist(file, tokens.span(index).start, &what);
        }
        for index in 0..tokens.count() {
            let (Token::Word(word), place) = (tokens.get(index), tokens.span(index).start) else {
                continue;
            };
            match guard::examine(&tokens, index, word) {
                Some(Finding::File(access, token, name)) => {
                    let path = self.inputs.files[file].original.with_file_name(name);
                    match self.follow(access, &path, (file, place))? {
                        Some(name) => names.push((tokens.span(token), name)),
                        None => {
                            self.forbid(file, place, &format!("`{word}` {}", guard::UNCHECKED))?
                        }
                    }
                }
                Some(Finding::ComputedName) => {
                    self.unlist(file, place, &format!("`{word}` with a computed name"))
                }
                Some(Finding::Forbidden(why)) => {
                    self.forbid(file, place, &format!("`{word}` {why}"))?
                }
                Some(Finding::Volatile) => self.inputs.is_volatile = true,
                Some(Finding::Meshes) => self.inputs.meshes_itself = true,
                Some(Finding::Branch) => self.has_branched = true,
                None => {}
            }
        }
        let mut blanked = bytes.to_vec();
        for place in
            tokens.comments.iter().cloned().flatten().filter(|&at| !b"\r\n".contains(&bytes[at]))
        {
            blanked[place] = b' ';
        }
        let (mut copy, mut done) = (Vec::new(), 0);
        for (span, name) in names {
            copy.extend(blanked[done..span.start].iter().chain(format!("\"{name}\"").as_bytes()));
            done = span.end;
        }
        // Gmsh cannot skip to an `EndIf` on a last line that does not end.
        copy.extend(blanked[done..].iter().chain(b"\n"));
        self.copies.push((file, copy));
        Ok(())
    }

    /// The name that stands for `path` in a copy; none if there is no telling what Gmsh would do.
    fn follow(
        &mut self,
        access: Access,
        path: &Path,
        (file, place): (usize, usize),
    ) -> Result<Option<String>> {
        let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or("");
        let lowercase = extension.to_ascii_lowercase();
        let is_among = |known: &[&str]| known.contains(&lowercase.as_str());
        match access {
            Access::Exists if path.exists() => return Ok(Some(self.inputs.files[0].name.clone())),
            Access::Exists => return Ok(Some("absent".into())),
            Access::Save => {
                let saves = &mut self.inputs.saves;
                let index = saves.iter().position(|save| save == path).unwrap_or(saves.len());
                saves.extend((index == saves.len()).then(|| path.into()));
                return Ok(Some(saved_stem(index) + ".msh"));
            }
            Access::Merge if !is_among(&DATA_EXTENSIONS) && !is_among(&SCRIPT_EXTENSIONS) => {
                return Ok(None);
            }
            Access::Shape if !is_among(&DATA_EXTENSIONS) => return Ok(None),
            _ => {}
        }
        // A device or a pipe could be read for ever.
        let bytes = path.is_file().then(|| text::read_bytes(path, crate::limits::MAX_FILE_BYTES));
        let bytes = bytes.transpose()?;
        let may_be_missing = self.has_branched
            || self.inputs.unlisted.is_some()
            || self.inputs.saves.iter().any(|save| save == path);
        if bytes.is_none() && !may_be_missing {
            let (script, path) = (self.locate(file, place), path.display());
            return Err(Diagnostic::new(format!("{script}: cannot read {path}: it is no file"))
                .help("check the path; one inside a script is relative to that script"));
        }
        let content = bytes.as_deref().unwrap_or_default();
        let header = DATA_HEADERS.iter().find(|(header, _)| content.starts_with(header));
        let extension = match (access, header) {
            (Access::List, _) => "txt",
            (Access::Shape, _) => &lowercase,
            (Access::Merge, _) if DATA_EXTENSIONS.contains(&extension) => &lowercase,
            (Access::Merge, Some((_, extension))) => extension,
            _ => "geo",
        };
        let refers = |entity: &[u8]| content.windows(entity.len()).any(|part| part == entity);
        if matches!(extension, "step" | "stp") && refers(b"DOCUMENT_FILE") {
            self.unlist(file, place, "a STEP file that refers to other files");
        }
        self.add(path, extension, bytes, access == Access::Merge).map(Some)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    const PIECES: &str = "System|Include|Save|If|EndFor|Field|a|1e|.|=|;|(|]|>|\"|'g.geo'|'a.msh'|//|/*|*/|\n|\r|\0|é| ";

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_plain_copy_keeps_its_lines_and_has_no_comment_or_command(
            pieces in prop::collection::vec(prop::sample::select(PIECES.split('|').collect::<Vec<_>>()), 0..10)
        ) {
            let (folder, text) = (tempfile::tempdir().unwrap(), format!("a = 1;\n{}", pieces.concat()));
            let script = folder.path().join("g.geo");
            std::fs::write(&script, &text).unwrap();
            match Inputs::gather(&script, false) {
                Err(fault) => prop_assert!(!fault.help.is_empty()),
                Ok(Inputs { unlisted: Some(_), .. }) => {}
                Ok(inputs) => {
                    let copy = inputs.files[0].bytes.as_deref().unwrap();
                    let tokens = Tokens::new(copy);
                    let is_command = |index| {
                        tokens.get(index) == Token::Word("System") && matches!(tokens.get(index + 1), Token::Text(_))
                    };
                    prop_assert!(tokens.comments.is_empty() && !(0..tokens.count()).any(is_command));
                    prop_assert_eq!(copy.split(|&byte| byte == b'\n').count(), text.split('\n').count() + 1);
                }
            }
        }
    }
}
