//! Which cells of a grid the fluid joins: a flood fill along the links that no surface cuts.
//!
//! Each rank joins the cells that it stores. The sets that meet across ranks or periodic faces then
//! make a small graph, which every rank has whole.

use super::block::{Block, CLASS};
use super::{Communicator, Grid};
use crate::region::Cell;
use crate::sets::Sets;
use crate::vector::{along, norm, on_axis};
use crate::{Point, parallel};
use krook_case::Result;
use rustc_hash::{FxHashMap, FxHashSet};

/// A set of one rank's cells: its root times the number of ranks, plus the rank.
type Label = i64;

/// Two sets that touch, once the second is moved by so many periods along each axis.
type Contact = [i64; 5];

/// Stands for a patch, to mark the set that holds a point.
const THE_POINT: i64 = -1;

/// Fluid that hangs together.
#[derive(Default)]
pub(super) struct Component {
    /// The periodic axes round which it closes on itself.
    pub(super) wraps: [bool; 3],
    /// The watched patches that it touches.
    pub(super) patches: FxHashSet<usize>,
    pub(super) holds_point: bool,
}

/// The components that touch a watched patch, a periodic face or another rank, or hold the point.
pub(super) struct Components {
    pub(super) all: Vec<Component>,
    places: FxHashMap<Label, usize>,
}

pub(super) struct FloodFill<'a> {
    grid: &'a Grid,
    /// Over the stored cells of each block in turn.
    sets: Sets,
    /// The stored cells, by twos, that a link joins across a periodic face; and the periods that it passes.
    seams: Vec<([usize; 2], [i64; 3])>,
    /// Stored cells that touch a watched patch.
    marks: Vec<(usize, i64)>,
}

impl<'a> FloodFill<'a> {
    /// Joins the cells that share a face.
    pub(super) fn new(grid: &'a Grid, is_watched: &[bool], point: Option<Point>) -> Self {
        let sets = Sets::new(grid.blocks.iter().map(|block| block.cells.len()).sum());
        let mut fill = Self { grid, sets, seams: Vec::new(), marks: Vec::new() };
        fill.join(|steps| steps == 1);
        fill.join_levels();
        fill.marks =
            grid.blocks.iter().flat_map(|block| fill.touching(block, is_watched)).collect();
        fill.marks
            .extend(point.and_then(|point| fill.cell_at(point)).map(|cell| (cell, THE_POINT)));
        fill
    }

    /// Joins those that share only an edge or a corner too, as the diagonal links of a stencil do.
    pub(super) fn join_diagonals(&mut self) {
        self.join(|steps| steps > 1);
    }

    fn is_uncut(&self, start: Point, end: Point) -> bool {
        self.grid.region.trace(start, end).is_none() || self.grid.region.trace(end, start).is_none()
    }

    /// Follows the links that take a `wanted` number of steps along the axes.
    fn join(&mut self, wanted: fn(i64) -> bool) {
        let forwards = (14..27).map(|code: i64| [code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1]);
        let dimension = self.grid.region.space.dimension;
        let links: Vec<_> = forwards
            .filter(|link| {
                wanted(link.iter().map(|step| step.abs()).sum()) && (dimension == 3 || link[2] == 0)
            })
            .collect();
        for block in &self.grid.blocks {
            let (shape, wraps) =
                (block.stored_shape().map(|count| count as i64), block.stored_wraps());
            let from_row = |row: usize| {
                let mut seams = Vec::new();
                for x in 0..shape[0] {
                    let (cell, indices) = (
                        row * shape[0] as usize + x as usize,
                        [x, row as i64 % shape[1], row as i64 / shape[1]],
                    );
                    // Round a cell in the bulk, the links along the axes reach all.
                    if block.cells[cell] & CLASS == Cell::Solid as u8
                        || (block.cells[cell] & CLASS == Cell::Bulk as u8 && !wanted(1))
                    {
                        continue;
                    }
                    for link in &links {
                        let beyond: [i64; 3] = std::array::from_fn(|a| indices[a] + link[a]);
                        let periods: [i64; 3] = std::array::from_fn(|a| {
                            i64::from(beyond[a] == shape[a]) - i64::from(beyond[a] < 0)
                        });
                        let other = (0..3).rfold(0, |other, a| {
                            other * shape[a] + beyond[a] - periods[a] * shape[a]
                        }) as usize;
                        if (0..3).any(|a| periods[a] != 0 && !wraps[a])
                            || block.cells[other] & CLASS == Cell::Solid as u8
                        {
                            continue;
                        }
                        let [a, b] = [cell, other].map(|cell| block.first_node + cell);
                        if periods == [0; 3] && self.sets.root(a) == self.sets.root(b) {
                            continue;
                        }
                        let start = || block.stored_position(cell);
                        if block.cells[cell] & CLASS == Cell::Bulk as u8
                            || self.is_uncut(
                                start(),
                                along(start(), link.map(|step| step as f64), block.spacing),
                            )
                        {
                            if periods == [0; 3] {
                                self.sets.join(a, b)
                            } else {
                                seams.push(([a, b], periods))
                            }
                        }
                    }
                }
                seams
            };
            let seams = parallel::flat_map(block.cells.len() / shape[0] as usize, from_row);
            self.seams.extend(seams);
        }
    }

    /// Joins each cell to the one of the level above that it lies in.
    fn join_levels(&self) {
        for block in self.grid.blocks.iter().filter(|block| block.level > 0) {
            let above: Vec<_> =
                self.grid.blocks.iter().filter(|above| above.level + 1 == block.level).collect();
            parallel::for_each(block.cells.len(), |cell| {
                if block.cells[cell] & CLASS == Cell::Solid as u8 {
                    return;
                }
                let point = block.position(cell);
                for above in above.iter().filter(|above| {
                    above
                        .place(point)
                        .iter()
                        .zip(above.shape)
                        .all(|(&x, count)| (-1.0..count as f64).contains(&x))
                }) {
                    let other = above.nearest(point);
                    let [a, b] = [block.first_node + cell, above.first_node + other];
                    if above.cells[other] & CLASS != Cell::Solid as u8
                        && self.sets.root(a) != self.sets.root(b)
                        && self.is_uncut(point, above.position(other))
                    {
                        self.sets.join(a, b);
                    }
                }
            });
        }
    }

    /// The stored cells of a block with a link that ends on a watched patch, each with that patch.
    fn touching(&self, block: &Block, is_watched: &[bool]) -> Vec<(usize, i64)> {
        let (region, is_near) = (&self.grid.region, self.grid.region.nearness(is_watched));
        let patches = |cell: usize| {
            let start = block.stored_position(cell);
            let faces = 0..2 * block.dimension * usize::from(is_near(start, 1.001 * block.spacing));
            let hits = faces.filter_map(move |face| {
                region.trace(
                    start,
                    along(start, on_axis(face / 2, [-1.0, 1.0][face % 2]), block.spacing),
                )
            });
            hits.filter(|hit| is_watched[hit.patch])
                .map(move |hit| (block.first_node + cell, hit.patch as i64))
        };
        let length = block.stored_shape()[0];
        parallel::flat_map(block.cells.len() / length, |row| {
            (row * length..(row + 1) * length)
                .filter(|&cell| block.cells[cell] == Cell::Border as u8)
                .flat_map(patches)
        })
    }

    /// The nearest stored cell that a point can see, on the rank that holds it.
    fn cell_at(&self, point: Point) -> Option<usize> {
        let point = self.grid.region.space.wrap(point);
        let block = self.grid.owner(point);
        if !self.grid.region.contains(point)
            || block
                .partition
                .as_ref()
                .is_some_and(|partition| !partition.holds(block.nearest(point)))
        {
            return None;
        }
        let (node, _) = self
            .grid
            .visible(block, point)
            .into_iter()
            .min_by(|a, b| norm(a.1).total_cmp(&norm(b.1)))?;
        block.partition.as_ref().map_or(Some(node), |partition| partition.stored(node))
    }

    fn label(&self, cell: usize) -> Label {
        let (rank, ranks) = self.grid.blocks[0]
            .partition
            .as_ref()
            .map_or((0, 1), |partition| (partition.rank, partition.parts.len()));
        (self.sets.root(cell) * ranks + rank) as Label
    }

    /// Where this rank's sets meet the halos of the others.
    fn contacts_with_ranks(&self, communicator: Option<&Communicator>) -> Result<Vec<Contact>> {
        let block = &self.grid.blocks[0];
        let Some(partition) = &block.partition else { return Ok(Vec::new()) };
        // The holder of a segment of a row has joined each run of it already, so its first cell will do.
        let row_length = block.stored_shape()[0];
        let starts_run = |&cell: &usize| {
            let is_fluid = |cell: usize| block.cells[cell] & CLASS != Cell::Solid as u8;
            is_fluid(cell)
                && partition.node(cell).1
                && (cell.is_multiple_of(row_length)
                    || (partition.node(cell).0 % block.shape[0]).is_multiple_of(partition.segment)
                    || !is_fluid(cell - 1)
                    || (block.cells[cell] & CLASS != Cell::Bulk as u8
                        && !self.is_uncut(
                            block.stored_position(cell - 1),
                            block.stored_position(cell),
                        )))
        };
        let record = |cell: usize| {
            let [y, z] = partition.periods_to(cell);
            [self.label(cell), partition.node(cell).0 as i64, y, z]
        };
        let halos = gather(
            communicator,
            parallel::flat_map(block.cells.len(), |cell| starts_run(&cell).then(|| record(cell))),
        )?;
        let own = halos.into_iter().filter(|record| partition.holds(record[1] as usize));
        Ok(own
            .filter_map(|[label, node, y, z]| {
                Some([label, self.label(partition.stored(node as usize)?), 0, y, z])
            })
            .collect())
    }

    pub(super) fn components(&self, communicator: Option<&Communicator>) -> Result<Components> {
        let mut contacts = self.contacts_with_ranks(communicator)?;
        contacts.extend(
            self.seams.iter().map(|&([a, b], [x, y, z])| [self.label(a), self.label(b), x, y, z]),
        );
        let marks = gather(
            communicator,
            self.marks.iter().map(|&(cell, patch)| [self.label(cell), patch]).collect(),
        )?;
        let mut beside = FxHashMap::<Label, Vec<(Label, [i64; 3])>>::default();
        for [a, b, x, y, z] in gather(communicator, contacts)? {
            beside.entry(a).or_default().push((b, [x, y, z]));
            beside.entry(b).or_default().push((a, [-x, -y, -z]));
        }
        let (mut all, mut places, mut shifts) =
            (Vec::new(), FxHashMap::default(), FxHashMap::default());
        for first in beside.keys().copied().chain(marks.iter().map(|mark| mark[0])) {
            if places.contains_key(&first) {
                continue;
            }
            let (mut component, mut waiting) = (Component::default(), vec![(first, [0; 3])]);
            while let Some((label, shift)) = waiting.pop() {
                // A set that is reached as two of its periodic copies closes a loop round the box.
                let known = *shifts.entry(label).or_insert(shift);
                (0..3).for_each(|a| component.wraps[a] |= known[a] != shift[a]);
                if places.insert(label, all.len()).is_none() {
                    let next = beside.get(&label).into_iter().flatten();
                    waiting.extend(next.map(|&(other, step)| {
                        (other, std::array::from_fn(|a| shift[a] + step[a]))
                    }));
                }
            }
            all.push(component);
        }
        for [label, patch] in marks {
            let component = &mut all[places[&label]];
            component.holds_point |= patch == THE_POINT;
            component.patches.extend(usize::try_from(patch));
        }
        Ok(Components { all, places })
    }

    /// For each stored cell of each block in turn, whether it is fluid of a component that is not kept.
    pub(super) fn left_out(
        &self,
        components: &Components,
        is_kept: impl Fn(&Component) -> bool,
    ) -> Vec<bool> {
        let is_kept: Vec<_> = components.all.iter().map(is_kept).collect();
        let is_left_out = |cell: usize| {
            components.places.get(&self.label(cell)).is_none_or(|&place| !is_kept[place])
        };
        let of = |block: &'a Block| {
            parallel::map(block.cells.len(), |cell| {
                block.cells[cell] & CLASS != Cell::Solid as u8
                    && is_left_out(block.first_node + cell)
            })
        };
        self.grid.blocks.iter().flat_map(of).collect()
    }
}

/// The records of all ranks, each only once.
fn gather<const N: usize>(
    communicator: Option<&Communicator>,
    mut records: Vec<[i64; N]>,
) -> Result<Vec<[i64; N]>> {
    records.sort_unstable();
    records.dedup();
    let Some(communicator) = communicator else { return Ok(records) };
    let counts = (communicator.gather)(&[records.len() as f64])?;
    let most = counts.iter().copied().fold(1.0, f64::max) as usize;
    records.resize(most, [0; N]);
    let all = (communicator.gather)(
        &records.as_flattened().iter().map(|&number| number as f64).collect::<Vec<_>>(),
    )?;
    let own = all
        .chunks(most * N)
        .zip(counts)
        .flat_map(|(padded, count)| &padded.as_chunks::<N>().0[..count as usize]);
    Ok(own.map(|record| record.map(|number| number as i64)).collect())
}
