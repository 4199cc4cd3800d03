//! Turns the geometry and its conditions into each row's links.

mod choice;
pub(crate) mod conservation;
mod cuts;
mod drive;
mod ghost;
mod inlet;
pub(crate) mod rule;
mod tally;
mod trace;
mod wall;

pub(crate) use drive::Drive;
pub(crate) use inlet::InletRule;
pub(crate) use trace::check_mirrors;
pub(crate) use wall::WallRule;

use crate::block::Block;
use crate::mail::{Mail, Memory, Relay, Request};
use crate::populations::{Place, Populations};
use crate::row::{Link, PatchIndex, Row, Site};
use crate::settings::Settings;
use crate::still::{Form, StillLinks};
use crate::weight::{self, Support};
use choice::{Choice, Chooser};
use conservation::Conservation;
use cuts::{CellHits, Cut};
use drive::Demand;
use krook_kinetics::{Condition, Real, VelocitySet, opposite};
use krook_sdk::Result;
use rule::{Blend, Rule};

/// A face of a cell on an open boundary.
pub(crate) struct Opening {
    pub(crate) node: usize,
    /// The direction of its link, and the share of that in the fluid.
    pub(crate) direction: usize,
    pub(crate) fraction: f64,
    /// The boundary's density at time zero.
    pub(crate) density: f64,
}

/// The rows of a lattice, and what feeds their links.
pub(crate) struct Boundaries<T> {
    pub(crate) rows: Vec<Row<T>>,
    pub(crate) mail: Mail,
    pub(crate) drive: Drive<T>,
    pub(crate) openings: Vec<Opening>,
    /// What the links ask of cells that another level has.
    pub(crate) ghost_taps: Vec<Request>,
}

pub(crate) fn build<V: VelocitySet, T: Real>(
    block: &Block,
    populations: &Populations<V, T>,
    settings: &Settings,
) -> Result<Boundaries<T>> {
    let Block { problem, grid, units, layout, .. } = block;
    let kinds = problem.patches().iter().map(Condition::of).collect();
    let chooser = Chooser { problem, grid: *grid, layout, units, settings, kinds };
    let drafts = problem
        .host()
        .parallel_map(0..layout.rows(), |row| draft::<V, T>(block, &chooser, populations, row));
    let (mut rows, mut taps, mut demands, mut letters) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for draft in drafts {
        let mut draft = draft?;
        draft.row.relays.iter_mut().for_each(|relay| {
            relay.letters = relay.letters.start + letters..relay.letters.end + letters
        });
        let count = draft.taps.len() as u32;
        taps.extend(
            draft
                .taps
                .into_iter()
                .map(|request| Request { letter: request.letter + letters, ..request }),
        );
        letters += count;
        demands.extend(draft.demands);
        rows.push(draft.row);
    }
    StillLinks::join(rows.iter_mut().map(|row| &mut row.still))?;
    let (ghost_taps, taps): (Vec<_>, _) =
        taps.into_iter().partition(|request| block.is_ghost(request.node));
    Request::grant(taps, layout.shape[0], &mut rows);
    let (drive, openings) = Drive::new(block, demands, &mut rows)?;
    Ok(Boundaries { rows, mail: Mail::new(letters as usize), drive, openings, ghost_taps })
}

/// A row, with what it asks of other rows and of the case.
struct Draft<T> {
    row: Row<T>,
    taps: Vec<Request>,
    demands: Vec<Demand>,
}

fn draft<V: VelocitySet, T: Real>(
    block: &Block,
    chooser: &Chooser,
    populations: &Populations<V, T>,
    row: usize,
) -> Result<Draft<T>> {
    let (nodes, hits) = trace::row::<V>(block, row)?;
    let cells: Vec<_> = hits
        .chunks(cuts::traced::<V>().count())
        .map(|hits| CellHits { hits, kinds: &chooser.kinds })
        .collect();
    let cut = |place: usize| {
        Some((
            nodes[place / V::Q],
            &cells[place / V::Q],
            place % V::Q,
            cells[place / V::Q].cut::<V>(place % V::Q)?,
        ))
    };
    let mut cuts: Vec<_> = (0..cells.len() * V::Q).filter_map(cut).collect();
    // A wall's link may use what a ghost has brought.
    cuts.sort_by_cached_key(|(.., cut)| matches!(cut, Cut::Wall { .. }));

    let (mut links, mut still, mut sites) =
        (Vec::new(), Vec::new(), Vec::with_capacity(cuts.len()));
    let (mut relays, mut taps, mut demands) = (Vec::new(), Vec::new(), Vec::new());
    let (mut supports, has_weight) = (Vec::new(), weight::varies(block));
    for (node, cell, i, cut) in cuts {
        let is_pressed = has_weight && matches!(cut, Cut::Wall { .. });
        let is_face = i <= 2 * V::D && matches!(cut, Cut::Ghost { .. });
        let Choice { mut rule, needs, own, offset } = chooser.choose::<V>(node, cell, i, cut)?;
        let (is_exact, conserves) =
            (chooser.settings.wall != WallRule::Halfway, chooser.settings.conserves_mass);
        let tallies = cell.tallies::<V>(i, own, [is_exact, is_exact && !conserves]);
        let is_tight =
            conserves && needs.is_empty() && chooser.kinds[own.patch] == Condition::StillWall;
        let (x, link) = (chooser.grid.indices(node)[0], links.len() as u32);
        let (place, offset) =
            (Place::new::<V>(populations.runs(row), x), offset.map(|part| part as f32));
        let site = Site {
            x: x as u32,
            direction: i as u8,
            offset,
            patch: own.patch as u32,
            tallies,
            is_tight,
            exchanged: [T::from_f64(0.0); 2],
        };
        if is_pressed {
            supports.extend(Support::new::<V>(place, i, &rule));
        }
        let slots =
            populations.number(row, place, opposite(i)).zip(populations.number(row, place, i));
        if let Some(((form, weight), (b, a))) =
            Form::of(rule.weights).filter(|_| needs.is_empty() && rule.terms.is_empty()).zip(slots)
        {
            still.push(((form, weight, [b, a]), (site, place)));
            continue;
        }
        if !rule.terms.is_empty() {
            relays.push(relay(chooser, (node, i, link), &mut rule, &mut taps));
        }
        demands.extend(needs.into_iter().map(|need| {
            let (point, opening) =
                (chooser.beside(node, need.offset), is_face.then_some((i, need.hit.fraction)));
            Demand {
                patch: need.hit.patch,
                node,
                link,
                point,
                factors: need.factors,
                normal: need.hit.normal,
                opening,
            }
        }));
        links.push(Link::new::<V>(place, i, rule.weights));
        sites.push(site);
    }
    still.sort_by_cached_key(|((form, ..), _)| *form);
    let conservation = (chooser.settings.conserves_mass && !cells.is_empty()).then(|| {
        let interpolated = still.iter().filter(|((form, ..), _)| *form != Form::Bounce);
        Box::new(Conservation {
            links: (0..sites.len()).filter(|&link| sites[link].is_tight).collect(),
            cells: interpolated.map(|(_, (site, place))| site.is_tight.then_some(*place)).collect(),
        })
    });
    let (still, still_sites): (Vec<_>, Vec<_>) =
        still.into_iter().map(|(link, (site, _))| (link, site)).unzip();
    sites.extend(still_sites);
    let patches = PatchIndex::new(&sites, chooser.kinds.len());
    // SAFETY: the numbers are this row's.
    #[allow(unsafe_code)]
    let still = unsafe { StillLinks::new(&still) };
    let (links, sites, relays) = (links.into(), sites.into(), relays.into());
    let row = Row {
        links,
        still,
        conservation,
        supports: supports.into(),
        sites,
        relays,
        taps: Vec::new(),
        driven: Vec::new(),
        sponge: None,
        seam: None,
        patches,
        outflow: 0.0,
    };
    Ok(Draft { row, taps, demands })
}

/// Asks the cells of a rule's terms for their letters, which then take the place of the link's `g_b`.
fn relay(
    chooser: &Chooser,
    (node, i, link): (usize, usize, u32),
    rule: &mut Rule,
    taps: &mut Vec<Request>,
) -> Relay {
    let own = std::mem::replace(&mut rule.weights[1], 1.0);
    rule.terms.extend((own != 0.0).then(|| ([0; 3], Blend::population(opposite(i), own))));
    let (first, memory) = (
        taps.len() as u32,
        (rule.memory != 0.0).then(|| Memory::new(rule.memory, 1.0 / chooser.units.crossing_steps)),
    );
    rule.terms.extend(memory.map(|_| ([0; 3], Blend { density: 1.0, ..Blend::default() })));
    for &(offset, blend) in &rule.terms {
        let asked = chooser.fluid(node, offset).map_or(node, |cell| chooser.grid.node(cell));
        taps.push(Request { node: asked, asker: node, letter: taps.len() as u32, blend });
    }
    Relay { link, letters: first..taps.len() as u32, gain: rule.factors[3], memory }
}
