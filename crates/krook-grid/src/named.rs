//! Fields that the host knows by name.

use crate::format::Format;
use crate::storage::{Field, Fields};
use krook_numerics::Real;
use krook_sdk::{Error, Expression, Point, Result};

/// A field in the case's units, whatever its format.
pub(crate) trait Named: Send + Sync {
    fn name(&self) -> &str;
    fn components(&self) -> usize;
    fn read(&self, fields: &Fields, node: usize, values: &mut [f64]);
    fn write(&self, fields: &mut Fields, node: usize, values: &[f64]);
}

impl<F: Format> Named for Field<F> {
    fn name(&self) -> &str {
        Field::name(self).unwrap_or_default()
    }

    fn components(&self) -> usize {
        Field::components(self)
    }

    fn read(&self, fields: &Fields, node: usize, values: &mut [f64]) {
        (0..values.len()).for_each(|k| values[k] = self.get(fields, k, node).into());
    }

    fn write(&self, fields: &mut Fields, node: usize, values: &[f64]) {
        values
            .iter()
            .enumerate()
            .for_each(|(k, &value)| self.set(fields, k, node, F::Real::from_f64(value)));
    }
}

/// Gives a field the case's initial value, if there is one.
pub(crate) fn start(field: &dyn Named, fields: &mut Fields) -> Result<()> {
    let problem = fields.block().problem().clone();
    let Some(expression) = problem.initial(field.name()) else { return Ok(()) };
    fn evaluate<const N: usize>(
        fields: &Fields,
        expression: &Expression,
        points: &[Point],
    ) -> Result<Vec<f64>> {
        let mut values = vec![[0.0; N]; points.len()];
        fields.block().problem().host().evaluate(expression, 0.0, points, &mut values)?;
        Ok(values.into_flattened())
    }
    for segment in 0..fields.block().segments() {
        let nodes: Vec<_> = fields.block().active_nodes(segment).collect();
        let points: Vec<_> =
            nodes.iter().map(|&node| fields.block().grid().position(node)).collect();
        let values = match field.components() {
            1 => evaluate::<1>(fields, expression, &points)?,
            _ => evaluate::<3>(fields, expression, &points)?,
        };
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::not_finite(&format!("initial.{}", field.name()), 0.0));
        }
        nodes
            .into_iter()
            .zip(values.chunks(field.components()))
            .for_each(|(node, values)| field.write(fields, node, values));
    }
    Ok(())
}
