//! The state of a monatomic ideal gas, `p = ρ T`.

use krook_grid::Lines;

/// The heat capacities of a unit mass, at constant volume and at constant pressure.
pub const HEAT_CAPACITIES: [f64; 2] = [1.5, 2.5];

/// The speed of sound at a temperature.
pub fn sound_speed(temperature: f64) -> f64 {
    (HEAT_CAPACITIES[1] / HEAT_CAPACITIES[0] * temperature).sqrt()
}

/// The primitive variables at a node, or at a vector of them.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Primitive<L> {
    pub density: L,
    pub velocity: [L; 3],
    pub temperature: L,
}

impl<L: Copy> Primitive<L> {
    /// As the components of a field.
    #[inline(always)]
    pub fn components(self) -> [L; 5] {
        [self.density, self.velocity[0], self.velocity[1], self.velocity[2], self.temperature]
    }

    /// From those.
    #[inline(always)]
    pub fn from_components([density, u, v, w, temperature]: [L; 5]) -> Self {
        Self { density, velocity: [u, v, w], temperature }
    }
}

impl Primitive<f64> {
    /// The number of those.
    pub const COMPONENTS: usize = 5;

    /// From a function that fills them in.
    #[inline(always)]
    pub fn gathered(gather: impl FnOnce(&mut [f64])) -> Self {
        let mut components = [0.0; Self::COMPONENTS];
        gather(&mut components);
        Self::from_components(components)
    }

    /// The first of a segment's `count` cells whose density or temperature is not positive.
    #[inline(always)]
    pub fn first_unphysical(lines: &Lines<f64>, count: usize) -> Option<usize> {
        let cells = lines.line(0)[..count].iter().zip(lines.line(4));
        let mut positive =
            cells.map(|(&density, &temperature)| (density > 0.0) & (temperature > 0.0));
        if positive.clone().fold(true, |all, is| all & is) {
            None
        } else {
            positive.position(|is| !is)
        }
    }
}
