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
    weights_are_isotropic::<D3Q19>();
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

fn all_properties<V: VelocitySet>(tau: f64, values: &[f64], g: [f64; 3]) {
    obeys_the_moment_equations::<V>(Bgk::new(tau), tau, values, g);
    obeys_the_moment_equations::<V>(Trt::new(tau, 0.25), tau, values, g);
    packs_agree_with_scalars::<V>(Bgk::new(tau), values);
    packs_agree_with_scalars::<V>(Trt::new(tau, 0.25), values);

    let (mut bgk, mut trt) = (populations::<V>(values), populations::<V>(values));
    Bgk::new(tau).collide::<V, f64>(&mut bgk, Some(in_plane::<V>(g)));
    Trt::new(tau, (tau - 0.5).powi(2)).collide::<V, f64>(&mut trt, Some(in_plane::<V>(g)));
    (0..V::Q).for_each(|i| close(trt[i], bgk[i]));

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
        all_properties::<D3Q19>(tau, &values, acceleration);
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
