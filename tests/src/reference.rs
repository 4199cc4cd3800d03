//! A plain lattice Boltzmann solver to hold the fast one against: two arrays, scalar arithmetic, and no code of Krook's.
//! It is TRT with Guo's force, He and Luo's equilibrium, and Bouzidi's linear wall, in lattice units.

type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// A periodic box. Nodes are numbered along x, then y, then z.
pub struct Reference<W> {
    /// The nodes along each axis.
    pub shape: [usize; 3],
    /// Each velocity and its weight, listed so that the opposite of the `i`th is the `i`th from the end.
    pub stencil: Vec<(Vector, f64)>,
    /// The relaxation times of the even and the odd parts.
    pub tau: [f64; 2],
    /// The acceleration.
    pub force: Vector,
    /// If a wall cuts a node's link: the share of the link before it, and its velocity there.
    pub wall: W,
}

impl<W: Fn(usize, Vector) -> Option<(f64, Vector)>> Reference<W> {
    /// A node's populations at equilibrium.
    pub fn equilibrium(&self, rho: f64, u: Vector) -> Vec<f64> {
        let series = |cu: f64| rho + 3.0 * cu + 4.5 * cu * cu - 1.5 * dot(u, u);
        self.stencil.iter().map(|&(c, w)| w * series(dot(c, u))).collect()
    }

    /// A node's density and velocity.
    pub fn moments(&self, f: &[f64]) -> (f64, Vector) {
        let j = |a: usize| self.stencil.iter().zip(f).map(|((c, _), f)| c[a] * f).sum::<f64>();
        (f.iter().sum(), [0, 1, 2].map(|a| j(a) + self.force[a] / 2.0))
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        let ((rho, u), force) = (self.moments(f), self.force);
        let eq = self.equilibrium(rho, u);
        let relaxed = |(i, &(c, w)): (usize, &(Vector, f64))| {
            let (own, back) = (f[i] - eq[i], f[f.len() - 1 - i] - eq[f.len() - 1 - i]);
            let even = w * (9.0 * dot(c, u) * dot(c, force) - 3.0 * dot(u, force));
            let odd = w * 3.0 * dot(c, force);
            f[i] + even + odd
                - (own + back + even) / (2.0 * self.tau[0])
                - (own - back + odd) / (2.0 * self.tau[1])
        };
        self.stencil.iter().enumerate().map(relaxed).collect()
    }

    fn beside(&self, node: usize, c: Vector) -> usize {
        let ([nx, ny, nz], wrap) =
            (self.shape, |x: usize, c: f64, n: usize| ((x + n) as f64 + c) as usize % n);
        wrap(node % nx, c[0], nx)
            + nx * (wrap(node / nx % ny, c[1], ny) + ny * wrap(node / nx / ny, c[2], nz))
    }

    /// Collides `f` into `g`, and streams that back.
    pub fn step(&self, f: &mut [Vec<f64>]) {
        let g: Vec<_> = f.iter().map(|f| self.collide(f)).collect();
        for (x, f) in f.iter_mut().enumerate() {
            for (b, &(c, w)) in self.stencil.iter().enumerate() {
                // What arrives along c comes from the link a = −c.
                let (a, out) = (f.len() - 1 - b, c.map(|c| -c));
                f[b] = match (self.wall)(x, out).map(|(q, u)| (q, 6.0 * w * dot(c, u))) {
                    None => g[self.beside(x, out)][b],
                    Some((q, push)) if q < 0.5 => {
                        2.0 * q * g[x][a] + (1.0 - 2.0 * q) * g[self.beside(x, c)][a] + push
                    }
                    Some((q, push)) => (g[x][a] + (2.0 * q - 1.0) * g[x][b] + push) / (2.0 * q),
                };
            }
        }
    }
}
