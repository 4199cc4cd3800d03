//! Every velocity set and collision goes through the same properties.

use krook_kinetics::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn moment<V: VelocitySet>(f: &[f64], axes: &[usize]) -> f64 {
    let product = |i: usize| axes.iter().map(|&a| f64::from(V::C[i][a])).product::<f64>();
    (0..V::Q).map(|i| f[i] * product(i)).sum()
}

fn populations<V: VelocitySet>(values: &[f64]) -> V::Array<f64> {
    let mut f = V::filled(0.0);
    f.as_mut().copy_from_slice(&values[..V::Q]);
    f
}

fn in_plane<V: VelocitySet>(vector: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|a| if a < V::D { vector[a] } else { 0.0 })
}

fn delta(a: usize, b: usize) -> f64 {
    f64::from(a == b)
}

#[track_caller]
fn close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-14, "{actual} is not {expected}");
}

fn weights_are_isotropic<V: VelocitySet>() {
    close(moment::<V>(V::W, &[]), 1.0);
    for i in 0..V::Q {
        assert_eq!(V::C[opposite(i)], V::C[i].map(|c| -c));
    }
    for n in 0..V::D.pow(4) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| n / V::D.pow(k) % V::D);
        close(moment::<V>(V::W, &[a, b]), delta(a, b) / 3.0);
        let pairs =
            delta(a, b) * delta(c, d) + delta(a, c) * delta(b, d) + delta(a, d) * delta(b, c);
        close(moment::<V>(V::W, &[a, b, c, d]), pairs / 9.0);
    }
}

#[test]
fn velocity_sets_are_isotropic_to_fourth_order() {
    weights_are_isotropic::<D2Q9>();
    weights_are_isotropic::<D3Q15>();
    weights_are_isotropic::<D3Q19>();
    weights_are_isotropic::<D3Q27>();
}

/// Mass is kept, momentum gains the force, and the stress relaxes at 1/τ with Guo's source.
fn obeys_the_moment_equations<V: VelocitySet>(
    collision: impl Collision,
    tau: f64,
    values: &[f64],
    acceleration: [f64; 3],
) {
    let (before, g) = (populations::<V>(values), in_plane::<V>(acceleration));
    let mut after = before;
    let Moments { density, velocity: u, .. } = collision.collide::<V, f64>(&mut after, Some(g));
    let (before, after) = (before.as_ref(), after.as_ref());
    close(moment::<V>(before, &[]), density);
    close(moment::<V>(after, &[]), density);
    for a in 0..V::D {
        close(u[a], moment::<V>(before, &[a]) + g[a] / 2.0);
        close(moment::<V>(after, &[a]), moment::<V>(before, &[a]) + g[a]);
        for b in 0..V::D {
            let (stress, balanced) =
                (moment::<V>(before, &[a, b]), density * delta(a, b) / 3.0 + u[a] * u[b]);
            let source = (1.0 - 0.5 / tau) * (u[a] * g[b] + u[b] * g[a]);
            close(moment::<V>(after, &[a, b]), stress + (balanced - stress) / tau + source);
        }
    }
}

fn packs_agree_with_scalars<V: VelocitySet>(collision: impl Collision, values: &[f64]) {
    struct Collide<V: VelocitySet, C>(C, V::Array<f64>);
    impl<V: VelocitySet, C: Collision> pulp::WithSimd for Collide<V, C> {
        type Output = Vec<Vec<f64>>;
        fn with_simd<S: pulp::Simd>(self, simd: S) -> Self::Output {
            let mut f = V::filled(Pack::filled(simd, 0.0));
            (0..V::Q).for_each(|i| f[i] = Pack::filled(simd, self.1[i]));
            self.0.collide::<V, _>(&mut f, None);
            f.as_ref().iter().map(|pack| pack.values().to_vec()).collect()
        }
    }
    let mut f = populations::<V>(values);
    let packed = pulp::Arch::new().dispatch(Collide::<V, _>(collision, f));
    collision.collide::<V, f64>(&mut f, None);
    for (lanes, &expected) in packed.iter().zip(f.as_ref()) {
        lanes.iter().for_each(|&lane| close(lane, expected));
    }
}

/// Colliding commutes with mirroring in x, and with swapping x and y.
fn is_symmetric<V: VelocitySet>(collision: impl Collision, values: &[f64], g: [f64; 3]) {
    let maps: [fn([f64; 3]) -> [f64; 3]; 3] =
        [|[x, y, z]| [-x, y, z], |[x, y, z]| [y, x, z], |[x, y, z]| [z, y, x]];
    for map in &maps[..V::D] {
        let image = |i: usize| {
            V::C.iter().position(|c| c.map(f64::from) == map(V::C[i].map(f64::from))).unwrap()
        };
        let (mut f, mut mapped) = (populations::<V>(values), V::filled(0.0));
        (0..V::Q).for_each(|i| mapped[image(i)] = f[i]);
        collision.collide::<V, f64>(&mut f, Some(in_plane::<V>(g)));
        collision.collide::<V, f64>(&mut mapped, Some(map(in_plane::<V>(g))));
        (0..V::Q).for_each(|i| close(mapped[image(i)], f[i]));
    }
}

fn collided<V: VelocitySet>(
    collision: impl Collision,
    values: &[f64],
    g: [f64; 3],
) -> V::Array<f64> {
    let mut f = populations::<V>(values);
    collision.collide::<V, f64>(&mut f, Some(in_plane::<V>(g)));
    f
}

fn common_properties<V: VelocitySet>(
    collision: impl Collision,
    tau: f64,
    values: &[f64],
    g: [f64; 3],
) {
    obeys_the_moment_equations::<V>(collision, tau, values, g);
    packs_agree_with_scalars::<V>(collision, values);
    is_symmetric::<V>(collision, values, g);
}

/// With no force, the shear stress relaxes about `j j / ρ`, at the rate of `τ = τ₀ + 3 ℓ² |S|`.
fn has_the_eddy_viscosity<V: VelocitySet>(
    collision: impl Collision,
    [tau, length]: [f64; 2],
    values: &[f64],
) {
    let (before, after) = (populations::<V>(values), collided::<V>(collision, values, [0.0; 3]));
    let density = moment::<V>(before.as_ref(), &[]);
    let stress = |f: &[f64], a: usize, b: usize| {
        moment::<V>(f, &[a, b])
            - density * delta(a, b) / 3.0
            - moment::<V>(f, &[a]) * moment::<V>(f, &[b]) / (1.0 + density)
    };
    let mean = (0..V::D).map(|a| stress(before.as_ref(), a, a)).sum::<f64>() / V::D as f64;
    let squares: f64 = (0..V::D * V::D)
        .map(|n| {
            (stress(before.as_ref(), n / V::D, n % V::D) - mean * delta(n / V::D, n % V::D)).powi(2)
        })
        .sum();
    let [was, is] = [before, after].map(|f| stress(f.as_ref(), 0, 1));
    let relaxed = was / (was - is);
    let strain = 1.5 * (2.0 * squares).sqrt() / (1.0 + density) / relaxed;
    assert!((relaxed - tau - 3.0 * length * length * strain).abs() < 1e-8, "{relaxed}");
}

fn all_properties<V: VelocitySet>(tau: f64, values: &[f64], g: [f64; 3]) {
    let (fluid, shear) = (Fluid::new(tau), Rate::Shear);
    common_properties::<V>(Bgk::new(tau), tau, values, g);
    common_properties::<V>(Trt::new(tau, 0.25), tau, values, g);
    common_properties::<V>(
        Mrt::new(fluid, shear, Rate::Fixed(1.3), Rate::Fixed(0.9)),
        tau,
        values,
        g,
    );
    common_properties::<V>(Mrt::regularised(fluid), tau, values, g);
    common_properties::<V>(Cumulant::new(fluid, shear), tau, values, g);
    let eddying = fluid.with_mixing_length(0.4).compressible(true);
    has_the_eddy_viscosity::<V>(
        Mrt::new(eddying, Rate::Fixed(1.1), shear, shear),
        [tau, 0.4],
        values,
    );
    has_the_eddy_viscosity::<V>(Cumulant::new(eddying, Rate::Fixed(1.0)), [tau, 0.4], values);

    let (bgk, trt) =
        (collided::<V>(Bgk::new(tau), values, g), collided::<V>(Trt::new(tau, 0.1), values, g));
    for (special, general) in [
        (bgk, collided::<V>(Trt::new(tau, (tau - 0.5).powi(2)), values, g)),
        (
            bgk,
            collided::<V>(
                Mrt::new(fluid, Rate::Fixed(1.0 / tau), Rate::Fixed(1.0 / tau), shear),
                values,
                g,
            ),
        ),
        (trt, collided::<V>(Mrt::new(fluid, shear, Rate::Magic(0.1), shear), values, g)),
    ] {
        (0..V::Q).for_each(|i| close(general[i], special[i]));
    }

    let balanced = equilibrium::<V, f64>(Moments::new(values[0], in_plane::<V>(g)));
    let mut after = balanced;
    Trt::new(tau, 0.25).collide::<V, f64>(&mut after, None);
    (0..V::Q).for_each(|i| close(after[i], balanced[i]));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn collisions_have_the_right_moments(
        tau in 0.501..2.0,
        values in prop::collection::vec(-0.02..0.02, 27),
        acceleration in prop::array::uniform3(-0.05..0.05),
    ) {
        all_properties::<D2Q9>(tau, &values, acceleration);
        all_properties::<D3Q15>(tau, &values, acceleration);
        all_properties::<D3Q19>(tau, &values, acceleration);
        all_properties::<D3Q27>(tau, &values, acceleration);
    }
}

#[test]
fn the_viscous_part_carries_the_newtonian_stress() {
    let (tau, gradient) = (0.8, [[0.01, 0.02, 0.03], [0.04, -0.03, 0.05], [0.06, 0.07, 0.02]]);
    let f = viscous_part::<D3Q19>(tau, gradient);
    close(moment::<D3Q19>(&f, &[]), 0.0);
    for (a, b) in (0..9).map(|n| (n / 3, n % 3)) {
        close(moment::<D3Q19>(&f, &[a, b]), -tau / 3.0 * (gradient[a][b] + gradient[b][a]));
    }
}

/// For powers `[a, b, c]`, `Σ (cx − ux)ᵃ (cy − uy)ᵇ (cz − uz)ᶜ f` with the weights put back, over the density.
fn central_moment<V: VelocitySet>(f: &[f64], powers: [i32; 3]) -> f64 {
    let rho = 1.0 + moment::<V>(f, &[]);
    let term = |i: usize| {
        (0..3)
            .map(|a| (f64::from(V::C[i][a]) - moment::<V>(f, &[a]) / rho).powi(powers[a]))
            .product::<f64>()
    };
    (0..V::Q).map(|i| (f[i] + V::W[i]) * term(i)).sum::<f64>() / rho
}

fn parametrised_properties<V: VelocitySet>(tau: f64, values: &[f64], g: [f64; 3]) {
    let after = |collision: ParametrisedCumulant, g: [f64; 3], others: [f64; 2]| {
        let mut f = populations::<V>(values);
        collision.collide::<V, f64>(&mut f, in_plane::<V>(g), others);
        f
    };
    let (before, bulk) = (populations::<V>(values), Rate::Fixed(1.0));
    for is_compressible in [false, true] {
        let fluid = |tau: f64| Fluid::new(tau).compressible(is_compressible);
        let plain = after(ParametrisedCumulant::plain(fluid(tau), bulk), [0.0; 3], [0.01, 0.0]);
        let released = collided::<V>(Cumulant::new(fluid(tau + 0.03), bulk), values, [0.0; 3]);
        (0..V::Q).for_each(|i| close(plain[i], released[i]));
        let forced = after(ParametrisedCumulant::new(fluid(tau), bulk), g, [0.0; 2]);
        close(moment::<V>(forced.as_ref(), &[]), moment::<V>(before.as_ref(), &[]));
        (0..V::D).for_each(|a| {
            close(moment::<V>(forced.as_ref(), &[a]), moment::<V>(before.as_ref(), &[a]) + g[a])
        });
    }

    // Geier, Pasquali and Schönherr (2017): each third cumulant relaxes at ω_k + (1 − ω_k) |X| / (λ + |X|).
    let (collision, w) =
        (ParametrisedCumulant::new(Fluid::new(tau).compressible(true), bulk), 1.0 / tau);
    let third = |f: V::Array<f64>| {
        central_moment::<V>(f.as_ref(), [1, 2, 0]) + central_moment::<V>(f.as_ref(), [1, 0, 2])
    };
    let rate = match V::D {
        2 => 1.0 / (0.5 + 1.0 / (12.0 * (tau - 0.5))),
        _ => 8.0 * (w - 2.0) * (1.0 + 2.0 * w) / (7.0 * w * w - 14.0 * w - 8.0),
    };
    let rate = rate + (1.0 - rate) * third(before).abs() / (0.01 + third(before).abs());
    close(third(after(collision, [0.0; 3], [0.0; 2])), (1.0 - rate) * third(before));
    close(third(after(collision, [0.0; 3], [0.0, 1.0])), 0.0);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_parametrised_cumulant_conserves_limits_and_has_the_plain_one_as_its_limit(
        tau in 0.5001..0.55,
        values in prop::collection::vec(-0.02..0.02, 27),
        acceleration in prop::array::uniform3(-0.05..0.05),
    ) {
        parametrised_properties::<D2Q9>(tau, &values, acceleration);
        parametrised_properties::<D3Q27>(tau, &values, acceleration);
    }
}
