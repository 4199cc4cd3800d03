//! The files that a run leaves: a VTK time series, CSV tables, checkpoints, the summary and the report.
//!
//! This crate is internal to Krook: its items may change in any release.

mod chart;
mod checkpoint;
mod checkpoint_folder;
mod file;
mod folder;
mod frame;
mod markup;
mod report;
mod series;
mod table;
mod view;
mod vtk;

pub use chart::{Chart, Curve};
pub use checkpoint::{Packer, Unpacker, checksum};
pub use checkpoint_folder::CheckpointFolder;
pub use file::{Error, Result, write_durably, write_whole};
pub use folder::Folder;
pub use frame::{Array, Frame, Pieces, Support};
pub use report::{Item, Picture, Report};
pub use series::{Entry, Series, write_frame};
pub use table::{Table, read_columns};
pub use view::View;
