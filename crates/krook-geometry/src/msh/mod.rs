//! Gmsh's MSH files: versions 2.2, 4.0 and 4.1, as text or binary.

mod types;
mod v2;
mod v4;

pub(crate) use types::Type;

use crate::Point;
use crate::cursor::{Binary, Cursor};
use krook_case::{Diagnostic, Result, text};
use rustc_hash::FxHashMap;
use std::path::Path;

/// Elements of one type, in the same physical groups.
pub(crate) struct Block {
    pub(crate) element: Type,
    pub(crate) groups: Vec<i64>,
    /// Places in [`Msh::points`].
    pub(crate) nodes: Vec<u32>,
}

/// A mesh file as it is.
#[derive(Default)]
pub(crate) struct Msh {
    pub(crate) format: String,
    pub(crate) points: Vec<Point>,
    pub(crate) blocks: Vec<Block>,
    /// Of the physical groups, by dimension and number.
    pub(crate) names: Vec<((usize, i64), String)>,
    /// Pairs of nodes that periodic links join.
    pub(crate) links: Vec<[u32; 2]>,
    /// Whether a surface or a volume of the fluid has no elements.
    pub(crate) is_partial: bool,
    /// From making it, for whoever imports it to pass on.
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Msh {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &text::read_bytes(path, crate::limits::MAX_FILE_BYTES)?)
    }

    pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let bytes = text::unmark(bytes);
        let mut reader = Reader {
            cursor: Cursor::new(path, &bytes),
            file: Self::default(),
            version: 0.0,
            tags: Vec::new(),
            places: Places::Dense(Vec::new()),
            entities: FxHashMap::default(),
            is_partitioned: false,
        };
        while let word @ [_, ..] = reader.cursor.word() {
            match word.strip_prefix(b"$") {
                Some(name) => reader.section(name)?,
                // Gmsh too passes over text between sections.
                None => drop(reader.cursor.line()),
            }
        }
        if reader.version == 0.0 {
            return Err(Diagnostic::new(format!(
                "{} is not a Gmsh mesh: it has no $MeshFormat",
                path.display()
            ))
            .help("export it from Gmsh in MSH format 2.2 or 4.1"));
        }
        Ok(reader.file)
    }

    /// The highest of its elements.
    pub(crate) fn dimension(&self) -> usize {
        self.blocks
            .iter()
            .filter(|block| !block.nodes.is_empty())
            .map(|block| block.element.kind.dimension())
            .max()
            .unwrap_or(0)
    }

    pub(crate) fn blocks_of(&self, dimension: usize) -> impl Iterator<Item = &Block> + Clone {
        self.blocks.iter().filter(move |block| block.element.kind.dimension() == dimension)
    }

    pub(crate) fn name(&self, dimension: usize, group: i64) -> Option<&str> {
        self.names.iter().find(|(key, _)| *key == (dimension, group)).map(|(_, name)| name.as_str())
    }

    /// A group's name, or else its number.
    pub(crate) fn label(&self, dimension: usize, group: i64) -> String {
        self.name(dimension, group).map_or(group.to_string(), String::from)
    }
}

/// From a node's tag to its place.
enum Places {
    Dense(Vec<u32>),
    Sparse(FxHashMap<i64, u32>),
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    file: Msh,
    version: f64,
    tags: Vec<i64>,
    places: Places,
    /// The physical groups of each entity, by dimension and tag.
    entities: FxHashMap<(i64, i64), Vec<i64>>,
    is_partitioned: bool,
}

impl Reader<'_> {
    fn section(&mut self, name: &[u8]) -> Result<()> {
        self.cursor.line();
        let (start, is_old) = (self.cursor.place, self.version < 4.0);
        let end = [b"$End", name].concat();
        match name {
            b"MeshFormat" => self.header()?,
            _ if self.version == 0.0 => return self.skip_to(&end).or(Ok(())),
            b"PhysicalNames" => self.names()?,
            b"Entities" if !is_old => self.entities(false)?,
            b"PartitionedEntities" if !is_old => self.entities(true)?,
            b"Nodes" | b"ParametricNodes" => {
                if is_old {
                    self.old_nodes(name != b"Nodes")?
                } else {
                    self.nodes()?
                }
                self.index_nodes()?;
            }
            b"Elements" if is_old => self.old_elements()?,
            b"Elements" => self.elements()?,
            b"Periodic" => {
                // Its layout changed between releases of one version, and nodes are matched by place.
                let binary = self.cursor.binary;
                self.cursor.binary = binary.filter(|_| !is_old);
                drop(self.links());
                (self.cursor.binary, self.cursor.place) = (binary, start);
                return self.skip_to(&end);
            }
            _ => return self.skip_to(&end),
        }
        match self.cursor.word() {
            word if word == end => Ok(()),
            word => Err(self
                .cursor
                .unexpected(word, &format!("{} after the declared count", end.escape_ascii()))),
        }
    }

    fn skip_to(&mut self, end: &[u8]) -> Result<()> {
        let found = self
            .cursor
            .rest()
            .windows(end.len())
            .position(|window| window[0] == b'$' && window == end);
        self.cursor.place += found.ok_or_else(|| self.cursor.truncated())? + end.len();
        Ok(())
    }

    fn header(&mut self) -> Result<()> {
        let cursor = &mut self.cursor;
        cursor.binary = None;
        let (version, is_binary, size_bytes) =
            (cursor.real()?, cursor.integer()? == 1, cursor.integer()?);
        if !((2.0..3.0).contains(&version) || (4.0..4.15).contains(&version)) {
            return Err(cursor
                .fault(format!("MSH version {version} is not supported"))
                .help("export it in format 2.2 or 4.1"));
        }
        if is_binary {
            cursor.line();
            let size_bytes = if size_bytes == 4 { 4 } else { 8 };
            cursor.binary =
                Some(Binary { big_endian: cursor.rest().first() == Some(&0), size_bytes });
            if cursor.integer()? != 1 {
                return Err(cursor
                    .fault("the binary data is garbled")
                    .help("it may have been copied as text; copy it again as binary"));
            }
        }
        self.version = version;
        self.file.format =
            format!("MSH {version:.1} {}", if is_binary { "binary" } else { "ASCII" });
        Ok(())
    }

    fn names(&mut self) -> Result<()> {
        let count = self.cursor.text_integer()?;
        for _ in 0..self.cursor.plausible(count, "names")? {
            let key = (
                self.cursor.text_integer()? as usize,
                self.cursor.text_integer()?.saturating_abs(),
            );
            let name = String::from_utf8_lossy(self.cursor.line());
            if name.contains('\u{fffd}') {
                return Err(self
                    .cursor
                    .fault(format!("the name {name} is in a legacy code page"))
                    .help("save the file as UTF-8"));
            }
            self.file.names.extend(
                Some((key, name.trim_matches('"').into()))
                    .filter(|(_, name): &(_, String)| !name.is_empty()),
            );
        }
        Ok(())
    }

    fn index_nodes(&mut self) -> Result<()> {
        let highest = self.tags.iter().map(|&tag| tag as u64).max().unwrap_or(0);
        self.places = match highest < 8 * self.tags.len() as u64 + 1000 {
            true => Places::Dense(vec![u32::MAX; highest as usize + 1]),
            false => Places::Sparse(FxHashMap::default()),
        };
        for (place, &tag) in (0..).zip(&self.tags) {
            let slot = match &mut self.places {
                Places::Dense(places) => &mut places[tag as usize],
                Places::Sparse(places) => places.entry(tag).or_insert(u32::MAX),
            };
            // Partitions may repeat the nodes that they share.
            if *slot != u32::MAX
                && self.file.points[*slot as usize] != self.file.points[place as usize]
            {
                return Err(self
                    .cursor
                    .fault(format!("node {tag} is given twice, at different places")));
            }
            *slot = place.min(*slot);
        }
        Ok(())
    }

    /// The tag of a node or an element.
    #[inline]
    fn tag(&mut self) -> Result<i64> {
        if self.version > 4.05 { self.cursor.size() } else { self.cursor.integer() }
    }

    /// Reads a node's tag, and gives its place.
    #[inline]
    fn node(&mut self) -> Result<u32> {
        let tag = self.tag()?;
        let place = match &self.places {
            Places::Dense(places) => places.get(tag as usize),
            Places::Sparse(places) => places.get(&tag),
        };
        let missing = || {
            self.cursor.fault(format!("an element uses node {tag}, which is missing from $Nodes"))
        };
        place.copied().filter(|&place| place != u32::MAX).ok_or_else(missing)
    }

    fn element_type(&self, code: i64) -> Result<Type> {
        Type::from_code(code).ok_or_else(|| {
            self.cursor
                .fault(format!("element type {code} is not supported"))
                .help("mesh with triangles, quads, tetrahedra, hexahedra, prisms or pyramids")
        })
    }

    fn count(&mut self, what: &str) -> Result<usize> {
        let count = self.cursor.size()?;
        self.cursor.plausible(count, what)
    }

    fn links(&mut self) -> Result<()> {
        for _ in 0..self.count("periodic links")? {
            (0..3).try_for_each(|_| self.cursor.integer().map(drop))?;
            let affine = match self.version > 4.05 {
                true => self.count("numbers")?,
                false if self.cursor.rest().trim_ascii_start().starts_with(b"Affine") => {
                    16 * self.cursor.word().len().min(1)
                }
                false => 0,
            };
            (0..affine).try_for_each(|_| self.cursor.real().map(drop))?;
            for _ in 0..self.count("linked nodes")? {
                let pair = [self.node()?, self.node()?];
                self.file.links.push(pair);
            }
        }
        Ok(())
    }
}

/// The physical groups of one dimension that hold elements.
pub(crate) fn groups(file: &Msh, dimension: usize) -> Vec<i64> {
    let mut groups: Vec<_> =
        file.blocks_of(dimension).flat_map(|block| block.groups.clone()).collect();
    groups.sort_unstable();
    groups.dedup();
    groups
}
