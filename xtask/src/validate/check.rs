//! The files of `cases/expected/`, whose README explains the keys.

use anyhow::{Context, Result, ensure};
use krook_tests::{grid_offsets, root};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    check: Vec<Check>,
}

/// The parts of the page, in its order.
#[derive(Clone, Copy, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
pub(super) enum Section {
    Exact,
    Boundaries,
    Benchmarks,
    Refinement,
    Motion,
    Turbulence,
    Heat,
    Gas,
    Multiphase,
    Lsfe,
    Mlpg,
    Stability,
}

impl Section {
    /// Its heading, and the name of its picture.
    pub(super) fn names(self) -> [&'static str; 2] {
        match self {
            Self::Exact => ["Exact flows on the lattice", "exact"],
            Self::Boundaries => ["Slanted patches and slip", "boundaries"],
            Self::Benchmarks => ["Benchmarks on the lattice", "benchmarks"],
            Self::Refinement => ["Refined lattices", "refinement"],
            Self::Motion => ["Moving solids", "motion"],
            Self::Turbulence => ["Turbulence", "turbulence"],
            Self::Heat => ["Heat on the lattice", "heat"],
            Self::Gas => ["Compressible gas", "gas"],
            Self::Multiphase => ["Two phases", "multiphase"],
            Self::Lsfe => ["Finite elements", "lsfe"],
            Self::Mlpg => ["The meshless scheme", "mlpg"],
            Self::Stability => ["Stability alone", "stability"],
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Check {
    /// From the root of the checkout.
    #[serde(skip)]
    pub(super) case: String,
    pub(super) section: Section,
    pub(super) title: String,
    pub(super) source: String,
    #[serde(default)]
    set: Vec<String>,
    #[serde(default)]
    pub(super) cells: Vec<f64>,
    /// The order that the extrapolation assumes.
    #[serde(default = "second")]
    pub(super) formal_order: f64,
    /// Whether it is a large-eddy simulation, which has no order to extrapolate by.
    #[serde(default)]
    pub(super) large_eddy: bool,
    #[serde(default)]
    pub(super) offsets: usize,
    #[serde(default)]
    seeds: Vec<u32>,
    /// Two values of the constant `trial`, between which a figure passes through zero.
    pub(super) zero_between: Option<[f64; 2]>,
    against: Option<Vec<String>>,
    pub(super) figure: Vec<Figure>,
}

fn second() -> f64 {
    2.0
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Figure {
    pub(super) name: String,
    pub(super) at: String,
    pub(super) plus: Option<String>,
    pub(super) minus: Option<String>,
    pub(super) over: Option<String>,
    pub(super) zero_of: Option<String>,
    pub(super) less: Option<f64>,
    pub(super) unit: Option<f64>,
    pub(super) power: Option<f64>,
    pub(super) wanted: Wanted,
    /// Whether it is known to be missed.
    #[serde(default)]
    pub(super) missed: bool,
    #[serde(default)]
    pub(super) plot: bool,
    /// For a profile: the column of its positions, and a line monitor to draw through them.
    pub(super) along: Option<String>,
    pub(super) line: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
pub(super) enum Wanted {
    Range { from: f64, to: f64 },
    Near { value: f64, percent: f64 },
    Below { below: f64 },
    Same { percent: f64 },
    Order { order: f64 },
    Stable { stable: [f64; 2] },
    Curve(Curve),
}

/// Values at a monitor's points, or else at `times`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Curve {
    pub(super) times: Option<Vec<f64>>,
    pub(super) values: Vec<f64>,
    pub(super) within: f64,
    /// Whether `within` is in percent of each value.
    #[serde(default)]
    pub(super) relative: bool,
}

impl Check {
    /// Those of every file, in the order of the page.
    pub(super) fn all() -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for entry in std::fs::read_dir(root().join("cases/expected"))? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "toml") {
                let file: File = toml::from_str(&std::fs::read_to_string(&path)?)
                    .with_context(|| path.display().to_string())?;
                let case = format!("cases/{}", path.file_name().unwrap_or_default().display());
                all.extend(
                    file.check.into_iter().map(|check| Self { case: case.clone(), ..check }),
                );
            }
        }
        all.sort_by_key(|check| (check.section, check.case.clone()));
        for (place, check) in all.iter().enumerate() {
            let title = &check.title;
            ensure!(all[..place].iter().all(|other| other.link() != check.link()), "two `{title}`");
            ensure!(
                check.cells.len() >= 2 || !check.figure.iter().any(|it| check.needs_grids(it)),
                "`{title}` needs two grids: it has an order or a published figure"
            );
        }
        Ok(all)
    }

    fn needs_grids(&self, figure: &Figure) -> bool {
        match figure.wanted {
            Wanted::Order { .. } => true,
            Wanted::Range { .. } | Wanted::Near { .. } | Wanted::Curve(_) => {
                self.source != "Exact" && !self.large_eddy
            }
            Wanted::Below { .. } | Wanted::Same { .. } | Wanted::Stable { .. } => false,
        }
    }

    /// Its first cell in the page's table.
    pub(super) fn link(&self) -> String {
        format!("[{}](../{})", self.title, self.case)
    }

    /// The settings of each run on each grid.
    pub(super) fn runs(&self) -> Vec<Vec<Vec<String>>> {
        let mut variants: Vec<_> = grid_offsets(self.offsets).collect();
        variants.extend(self.seeds.iter().map(|seed| vec![format!("geometry.seed={seed}")]));
        let trials = self.zero_between.into_iter().flatten();
        variants.extend(trials.map(|value| vec![format!("constants.trial={value}")]));
        variants.extend(variants.is_empty().then(Vec::new));
        variants.extend(self.against.clone());

        let reads_fields = self.figure.iter().any(|figure| !figure.at.starts_with('/'));
        let on_grid = |cells: Option<&f64>| {
            let mut settings = self.set.clone();
            if let Some(cells) = cells {
                settings.iter_mut().for_each(|it| *it = it.replace("{cells}", &cells.to_string()));
                settings.push(format!("constants.cells={cells}"));
            }
            settings.extend((!reads_fields).then(|| "output.fields=[]".into()));
            variants.iter().map(|variant| [&settings[..], variant].concat()).collect()
        };
        let only = self.cells.is_empty().then_some(None);
        self.cells.iter().map(Some).chain(only).map(on_grid).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_has_every_check_with_the_misses_that_its_file_admits() {
        let page = std::fs::read_to_string(root().join("docs/validation.md")).unwrap();
        for check in Check::all().unwrap() {
            let rows = super::super::table::recorded(&page, &check).expect(&check.title);
            for (row, figure) in rows.iter().zip(&check.figure) {
                let is_missed = row.verdict == super::super::table::Verdict::Missed;
                assert_eq!(is_missed, figure.missed, "{}: {}", check.title, figure.name);
            }
        }
    }
}
