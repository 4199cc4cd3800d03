//! From a mesh file as it is to the linear mesh of its fluid.

use super::split::Midpoints;
use super::{Mesh, plane};
use crate::cells::{Cells, face_key};
use crate::msh::{Block, Msh, groups};
use crate::vector::{dot, on_axis, scale};
use crate::{Context, Point};
use krook_case::{Diagnostic, GeometryFile, Result, Short, suggest};
use rustc_hash::{FxHashMap, FxHashSet};

/// A mesh and its boundary take about this many bytes for each element while they are built.
const BYTES_PER_ELEMENT: u64 = 200;

impl Mesh {
    /// Whether a file holds a volume or a flat area, and not only their boundary.
    pub(crate) fn has_body(file: &Msh) -> bool {
        let areas = || corners(&file.blocks_of(2).collect::<Vec<_>>(), &mut Midpoints::default());
        file.dimension() == 3
            || (file.dimension() == 2 && plane::axes(&areas(), &file.points).is_some())
    }

    pub(crate) fn import(
        mut file: Msh,
        wanted: &GeometryFile,
        context: &mut Context,
    ) -> Result<Self> {
        file.warnings.drain(..).for_each(&mut context.warn);
        let (dimension, shown) = (file.dimension(), wanted.path.display());
        if dimension < 2 {
            return Err(Diagnostic::new(format!("{shown} has no 2-D or 3-D elements"))
                .help("mesh the surface or volume, and put it in a physical group: once there are groups, Gmsh saves only those"));
        }
        let fluid = fluid_blocks(&file, &wanted.regions)?;
        let mut midpoints = Midpoints::default();
        let mut cells = corners(&fluid, &mut midpoints);
        let order = fluid.iter().map(|block| block.element.order).max().unwrap_or(1);
        if order > 2 {
            (context.warn)(
                Diagnostic::at(
                    "geometry.mesh",
                    format!("{shown} has elements of order {order}; only their corners are used"),
                )
                .help("to keep curved walls, mesh at second order"),
            );
        }
        let (patches, mut faces, mut face_patches) = tagged_faces(&file, dimension);
        let named = patches
            .iter()
            .map(|name| {
                file.names.iter().any(|(key, known)| key.0 == dimension - 1 && known == name)
            })
            .collect();

        let mut points = std::mem::take(&mut file.points);
        if dimension == 2 {
            let [x, y] = plane::axes(&cells, &points).ok_or_else(|| {
                Diagnostic::new(format!("{shown} is a curved surface with no volume"))
                    .help("mesh the volume too, and put it in a physical group")
            })?;
            if [x, y] != [on_axis(0, 1.0), on_axis(1, 1.0)] {
                let message = format!(
                    "{shown} is not parallel to z = 0: its directions {:.4} and {:.4} become x and y",
                    Short(&x[..]),
                    Short(&y[..])
                );
                (context.warn)(
                    Diagnostic::at("geometry.mesh", message)
                        .help("write the case in those x and y"),
                );
            }
            points.iter_mut().for_each(|point| *point = [dot(*point, x), dot(*point, y), 0.0]);
        }
        points.iter_mut().for_each(|point| *point = scale(*point, wanted.scale));
        let linked = linked_axes(&file.links, &points);

        let splits = wanted.subdivide + u32::from(order == 2);
        let count = cells.count() as f64 * 2f64.powi(dimension as i32 * splits as i32);
        context.afford(
            "geometry.subdivide",
            count,
            "elements",
            BYTES_PER_ELEMENT,
            "subdivide less",
        )?;
        for _ in 0..splits {
            cells = midpoints.split(&cells, &mut points).0;
            let (children, parents) = std::mem::take(&mut midpoints).split(&faces, &mut points);
            (faces, face_patches) =
                (children, parents.into_iter().map(|parent| face_patches[parent]).collect());
        }
        // Earlier groups win.
        let mut tags = FxHashMap::default();
        for (face, patch) in faces.iter().zip(face_patches) {
            tags.entry(face_key(face.nodes.iter().copied())).or_insert(patch);
        }
        let label = |face: &[u32], _: &[Point]| tags.get(&face_key(face.iter().copied())).copied();
        let mesh = Self::assemble(dimension, points, cells, patches, label)
            .map_err(|fault| Diagnostic::new(format!("{shown}: {fault}")).help(fault.help))?;
        Ok(Self { linked, ..mesh.without_idle_patches(named) })
    }
}

fn fluid_blocks<'f>(file: &'f Msh, regions: &[String]) -> Result<Vec<&'f Block>> {
    let dimension = file.dimension();
    let is_in = |block: &Block, region: &String| {
        block
            .groups
            .iter()
            .any(|&g| file.label(dimension, g) == *region || g.to_string() == *region)
    };
    if let Some(index) = regions
        .iter()
        .position(|region| !file.blocks_of(dimension).any(|block| is_in(block, region)))
    {
        let region = &regions[index];
        return Err(Diagnostic::at(
            format!("geometry.regions.{index}"),
            format!("the mesh has no region `{region}`"),
        )
        .help(suggest(
            region,
            "Its regions are",
            &groups(file, dimension)
                .into_iter()
                .map(|g| file.label(dimension, g))
                .collect::<Vec<_>>(),
        )));
    }
    Ok(file
        .blocks_of(dimension)
        .filter(|block| regions.is_empty() || regions.iter().any(|region| is_in(block, region)))
        .collect())
}

/// The linear elements, once each: version 2 repeats an element for each group that it is in.
fn corners(blocks: &[&Block], midpoints: &mut Midpoints) -> Cells {
    let may_repeat = blocks.iter().any(|block| block.groups != blocks[0].groups);
    let (mut cells, mut seen) = (Cells::default(), FxHashSet::default());
    for block in blocks {
        let (element, count) = (block.element, block.element.kind.corners());
        for nodes in
            block.nodes.chunks(element.nodes).filter(|nodes| !may_repeat || seen.insert(*nodes))
        {
            cells.push(element.kind, nodes[..count].iter().copied());
            for (between, &node) in element.midpoints().iter().zip(&nodes[count..]) {
                midpoints
                    .insert(&between.iter().map(|&corner| nodes[corner]).collect::<Vec<_>>(), node);
            }
        }
    }
    cells
}

/// The names of the groups of faces, and the faces with their group. A face in several groups comes
/// first with the smallest, as the most specific.
fn tagged_faces(file: &Msh, dimension: usize) -> (Vec<String>, Cells, Vec<u32>) {
    let blocks = |group: i64| {
        file.blocks_of(dimension - 1).filter(move |block| block.groups.contains(&group))
    };
    let mut groups = groups(file, dimension - 1);
    let mut names = Vec::new();
    for &group in &groups {
        crate::space::number(&mut names, &file.label(dimension - 1, group));
    }
    groups.sort_by_cached_key(|&group| {
        blocks(group).map(|block| block.nodes.len() / block.element.nodes).sum::<usize>()
    });
    let (mut faces, mut patches) = (Cells::default(), Vec::new());
    for group in groups {
        for Block { element, nodes, .. } in blocks(group) {
            nodes.chunks(element.nodes).for_each(|nodes| {
                faces.push(element.kind, nodes[..element.kind.corners()].iter().copied())
            });
        }
        patches.resize(
            faces.count(),
            crate::space::number(&mut names, &file.label(dimension - 1, group)) as u32,
        );
    }
    (names, faces, patches)
}

/// The axes along which some periodic link is a plain shift.
fn linked_axes(links: &[[u32; 2]], points: &[Point]) -> [bool; 3] {
    std::array::from_fn(|axis| {
        links.iter().any(|pair| {
            let shift = crate::vector::sub(points[pair[0] as usize], points[pair[1] as usize]);
            shift[axis].abs() > (1.0 - 1e-9) * crate::vector::norm(shift)
        })
    })
}
