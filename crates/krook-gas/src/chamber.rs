//! A gas in a box, and its results in the case's units.

use crate::initial::for_each_initial;
use crate::loads::force_and_slope;
use crate::primitive::{Primitive, sound_speed};
use crate::units::GasUnits;
use crate::walls::{Index, Walls};
use krook_grid::{Builder, Engine, Field, Fields, Layout, Model};
use krook_numerics::vector::{along, norm, scaled};
use krook_sdk::{Archive, Description, Discretisation, Error, Nodes, Result, Values};

/// A scheme that can do what a [`Chamber`] can.
pub fn describe(name: &str, version: &str, summary: &str) -> Description {
    Description::new(name, version, summary, Discretisation::Grid)
        .boundaries(&["wall"])
        .features(&["acceleration", "box-only", "forces", "gas", "gas-only", "temperature"])
        .field("temperature", 1)
        .field("density", 1)
}

/// The part of a run that every scheme for a gas has.
pub struct Chamber {
    /// The units.
    pub units: GasUnits,
    /// With the values of the last step.
    pub walls: Walls,
    /// The [`Primitive`] of each cell.
    pub state: Field<f64>,
    initial_mass: f64,
    /// What the user can do when the solution diverges.
    remedy: &'static str,
}

impl Chamber {
    /// Registers the gas of time zero, as a field with that layout. For `skips_first`, the walls' parabolas leave out
    /// the first nodes.
    pub fn new(
        builder: &mut Builder,
        units: GasUnits,
        layout: Layout,
        skips_first: bool,
        remedy: &'static str,
    ) -> Result<Self> {
        let (state, problem) = (builder.field::<f64>(layout)?, builder.block().problem().clone());
        for_each_initial(&problem, &units, |node, gas| {
            state.set_cell(builder.fields_mut(), node, &gas.components())
        })?;
        let mut chamber = Self {
            units,
            walls: Walls::new(builder.block(), units, skips_first)?,
            state,
            initial_mass: 0.0,
            remedy,
        };
        chamber.initial_mass = chamber.mass(builder.fields_mut())?;
        Ok(chamber)
    }

    /// The gas at a node.
    #[inline]
    pub fn gas(&self, fields: &Fields, node: usize) -> Primitive<f64> {
        self.gas_in(fields, fields.block().grid().indices(node).map(|index| index as isize))
    }

    #[inline]
    fn gas_in(&self, fields: &Fields, cell: Index) -> Primitive<f64> {
        Primitive::gathered(|values| self.state.gather_after(fields, cell, fields.step(), values))
    }

    fn mass(&self, fields: &Fields) -> Result<f64> {
        let nodes = fields.block().own_segments().flat_map(|segment| fields.block().nodes(segment));
        fields.block().problem().host().sum(nodes.map(|node| self.state.get(fields, 0, node)))
    }

    /// As [`Model::write_field`], and tells `changed` of each node's gas before and after. A pressure is reached by the
    /// density; under a new density or temperature, the other of the two stays.
    pub fn write_gas(
        &mut self,
        engine: &mut Engine,
        (name, nodes, values): (&str, Nodes, &[f64]),
        mut changed: impl FnMut(&mut Fields, usize, [Primitive<f64>; 2]),
    ) -> Result<()> {
        if let Some(value) = values.iter().find(|&&value| name != "velocity" && value <= 0.0) {
            return Err(Error::bad_input(name, format!("the {name} of a gas cannot be {value}"))
                .help("give an absolute value, above zero"));
        }
        let (written, units) = (engine.share_out(nodes, values).swap_remove(0), self.units);
        let fields = engine.fields_mut(0);
        let before = self.mass(fields)?;
        for (node, value) in written {
            let old = self.gas(fields, node);
            let new = match name {
                "velocity" => Primitive { velocity: value.map(|u| u / units.velocity), ..old },
                "pressure" => {
                    Primitive { density: value[0] / units.pressure() / old.temperature, ..old }
                }
                "density" => Primitive { density: value[0] / units.density, ..old },
                _ => Primitive { temperature: value[0] / units.temperature, ..old },
            };
            self.state.set_cell(fields, node, &new.components());
            changed(fields, node, [old, new]);
        }
        // Mass that the user adds is no drift.
        self.initial_mass += self.mass(fields)? - before;
        Ok(())
    }
}

impl Model for Chamber {
    fn read_field(
        &self,
        engine: &Engine,
        name: &str,
        nodes: Nodes,
        values: &mut [f64],
    ) -> Result<()> {
        let read: fn(&GasUnits, Primitive<f64>, &mut [f64]) = match name {
            "pressure" => {
                |units, gas, value| value[0] = gas.density * gas.temperature * units.pressure()
            }
            "temperature" => |units, gas, value| value[0] = gas.temperature * units.temperature,
            "density" => |units, gas, value| value[0] = gas.density * units.density,
            // Adding to zero turns −0 into 0.
            _ => |units, gas, value| {
                value.copy_from_slice(&along([0.0; 3], gas.velocity, units.velocity))
            },
        };
        engine.read_nodes(nodes, values, |block, node, value| {
            read(&self.units, self.gas(engine.fields(block), node), value)
        });
        Ok(())
    }

    fn write_field(
        &mut self,
        engine: &mut Engine,
        name: &str,
        nodes: Nodes,
        values: &[f64],
    ) -> Result<()> {
        self.write_gas(engine, (name, nodes, values), |_, _, _| ())
    }

    fn read_patch(
        &self,
        engine: &Engine,
        name: &str,
        patch: usize,
        values: &mut [f64],
    ) -> Result<()> {
        let (fields, problem, units) = (engine.fields(0), engine.problem(), &self.units);
        let (force, slope) = force_and_slope(fields.block(), &self.walls, units, patch, |cell| {
            self.gas_in(fields, cell)
        });
        let face = units.length.powi(problem.dimension() as i32 - 1);
        match (name, values) {
            ("force", values @ [_, _, _]) => {
                values.copy_from_slice(&scaled(force, units.pressure() * face))
            }
            ("heat", [value]) => {
                *value = slope * problem.parameters().number("conductivity")? * units.temperature
                    / units.length
                    * face
            }
            ("flow_rate", [value]) => *value = 0.0,
            _ => return Err(Error::failed(format!("this scheme does not compute `{name}`"))),
        }
        Ok(())
    }

    fn figures(&self, engine: &Engine) -> Values {
        let (fields, block) = (engine.fields(0), engine.fields(0).block());
        let cells = block
            .own_segments()
            .flat_map(|segment| block.nodes(segment))
            .map(|node| self.gas(fields, node));
        let mine =
            cells.map(|gas| norm(gas.velocity) / sound_speed(gas.temperature)).fold(0.0, f64::max);
        Values::default()
            .with(
                "mass_drift",
                self.mass(fields).map_or(f64::NAN, |mass| (mass / self.initial_mass - 1.0).abs()),
            )
            .with(
                "max_mach",
                engine
                    .problem()
                    .host()
                    .gather(&[mine])
                    .map_or(f64::NAN, |all| all.into_iter().fold(0.0, f64::max)),
            )
    }

    fn divergence(&self) -> [&str; 2] {
        ["the density or the temperature is no longer positive", self.remedy]
    }

    fn refresh(&mut self, engine: &mut Engine) -> Result<()> {
        self.walls.evaluate(engine.problem(), engine.step())?;
        // A wall's parabolas may reach into the halo.
        engine.refresh_halos()
    }

    fn load_first_release(&mut self, engine: &mut Engine, archive: &mut Archive) -> Result<()> {
        engine.load_step(archive)?;
        engine.load_dense(archive, "state", Primitive::COMPONENTS, &|fields, line, node, value| {
            self.state.set(fields, line, node, value)
        })
    }
}
