//! The keys that turn temperature on.

use super::Reader;
use crate::{Buoyancy, Case, Diagnostic, Heat, MonitorKind, Result, schema};

/// The heat capacity of a monatomic gas at constant pressure, over its gas constant.
const GAS_HEAT_CAPACITY: f64 = 2.5;

const TURN_ON: &str = "add `thermal_diffusivity` under [fluid], or remove this";

pub(super) fn read(reader: &Reader, fluid: &mut schema::Fluid) -> Result<Option<Heat>> {
    let given = [
        ("gas_constant", fluid.gas_constant.is_some()),
        ("buoyancy", fluid.buoyancy.is_some()),
        ("specific_heat", fluid.specific_heat.is_some()),
    ];
    let mut given = given.into_iter().filter_map(|(name, is_given)| is_given.then_some(name));
    let Some(diffusivity) =
        reader.optional("fluid.thermal_diffusivity", &fluid.thermal_diffusivity)?
    else {
        return given.next().map_or(Ok(None), |name| Err(unheated(&format!("fluid.{name}"))));
    };
    let gas_constant = reader.optional("fluid.gas_constant", &fluid.gas_constant)?;
    if let (Some(_), Some(name)) = (gas_constant, given.nth(1)) {
        return Err(Diagnostic::at(
            format!("fluid.{name}"),
            format!("a gas has its own {}", name.replace('_', " ")),
        )
        .help(if name == "buoyancy" {
            "remove it; give gravity as `acceleration`"
        } else {
            "remove it"
        }));
    }
    let buoyancy = |table: &schema::Buoyancy| {
        Ok(Buoyancy {
            gravity: reader.point("fluid.buoyancy.gravity", &table.gravity)?,
            expansion: reader.number("fluid.buoyancy.expansion", &table.expansion)?,
            temperature: reader.number("fluid.buoyancy.temperature", &table.temperature)?,
        })
    };
    let specific_heat = match gas_constant {
        Some(constant) => GAS_HEAT_CAPACITY * constant,
        None => {
            reader.positive("fluid.specific_heat", fluid.specific_heat.get_or_insert(1.0.into()))?
        }
    };
    Ok(Some(Heat {
        diffusivity,
        specific_heat,
        gas_constant,
        buoyancy: fluid.buoyancy.as_ref().map(buoyancy).transpose()?,
    }))
}

/// Refuses the temperatures of a case that has not turned them on.
pub(super) fn check(case: &Case) -> Result<()> {
    let values = case.boundaries.iter().flat_map(|boundary| &boundary.values);
    let values = values.filter(|field| matches!(field.name.as_str(), "temperature" | "heat_flux"));
    let monitors =
        case.monitors.iter().filter(|monitor| matches!(monitor.kind, MonitorKind::Heat(_)));
    let mut keys = values.map(|field| &field.key).chain(monitors.map(|monitor| &monitor.key));
    keys.next().filter(|_| case.heat.is_none()).map_or(Ok(()), |key| Err(unheated(key)))
}

/// The fault of a `key` that needs temperature, in a case without it.
pub fn unheated(key: &str) -> Diagnostic {
    Diagnostic::at(key, format!("`{key}` needs temperature, which this case does not compute"))
        .help(TURN_ON)
}
