//! Every velocity set and collision, under every scheme.

use crate::flows::{CHANNEL, tank};
use krook_tests::{Trial, example};

pub(crate) const COLLISIONS: [&str; 5] = ["bgk", "trt", "mrt", "regularized", "cumulant"];
pub(crate) const STENCILS: [&str; 3] = ["D3Q15", "D3Q19", "D3Q27"];

#[test]
fn every_stencil_and_collision_has_the_right_viscosity() {
    // A shear wave along a diagonal, carried by a stream. It decays to 45%, so 1% of error is 1.3% of ν.
    let wave = "0.3*sin(2*pi*(x + y - 0.5*t))*exp(-8*pi^2*0.01*t)";
    for (stencil, dimension) in
        [("D2Q9", 2)].into_iter().chain(STENCILS.map(|stencil| (stencil, 3)))
    {
        let [z, depth, axis] = if dimension == 3 { [", 0", ", 0.03125", ", 'z'"] } else { [""; 3] };
        let velocity = format!("['0.5 + {wave}', '-{wave}'{z}]");
        for (collision, equilibrium) in COLLISIONS
            .into_iter()
            .flat_map(|name| [(name, "incompressible"), (name, "compressible")])
        {
            let settings = [
                format!(
                    "geometry={{box={{min=[0, 0{z}], max=[1, 1{depth}]}}, spacing=0.015625, periodic=['x', 'y'{axis}]}}"
                ),
                format!(
                    "scheme.lattice={{stencil='{stencil}', collision='{collision}', equilibrium='{equilibrium}'}}"
                ),
                format!("initial.velocity={velocity}"),
                format!("exact.velocity={velocity}"),
            ];
            let run = tank(dimension)
                .set(&settings)
                .set(&["fluid.viscosity=0.01", "run.end_time=1"])
                .run();
            // The wave is a quarter of the norm.
            assert!(
                run.velocity_error() < 0.25 * 0.01,
                "{stencil} {collision} {equilibrium}: {}",
                run.velocity_error()
            );
        }
    }
}

#[test]
fn every_stencil_and_collision_carries_a_channel_flow_under_every_scheme() {
    let thin = [
        "geometry.box={min=[0, 0, 0], max=[0.5, 0.5, 0.25]}",
        "boundary.ymax.type=symmetry",
        "boundary.zmin.type=symmetry",
        "boundary.zmax.type=symmetry",
    ];
    let profile = [
        "boundary.xmin.velocity=['4*y*(1-y)', 0, 0]",
        "exact={velocity=['4*y*(1-y)', 0, 0]}",
        "geometry.spacing=0.0625",
        "run.end_time=2",
    ];
    for scheme in ["lattice", "lsfe", "mlpg"] {
        for (stencil, collision) in STENCILS.into_iter().zip(["mrt", "regularized", "cumulant"]) {
            let options = [
                format!("scheme.name={scheme}"),
                format!(
                    "scheme.{scheme}={{stencil='{stencil}', collision='{collision}', equilibrium='compressible'}}"
                ),
            ];
            let error =
                Trial::new(CHANNEL).set(&thin).set(&profile).set(&options).run().velocity_error();
            assert!(error < 0.015, "{scheme} {stencil} {collision}: {error}");
        }
    }
}

#[test]
fn the_eddy_viscosity_gives_smagorinskys_channel_flow() {
    // (ν + ℓ² u′) u′ = g (½ − y), where ℓ = 0.8 h.
    let constants = "constants={nu=0.002, g=0.05, a='(0.8/32)^2', s='abs(0.5 - y)', top='(nu^2 + 2*a*g)^1.5', here='(nu^2 + 4*a*g*s)^1.5'}";
    let exact = "exact.velocity=['((top - here)/(6*a*g) - nu*(0.5 - s))/(2*a)', 0]";
    let flow = [
        "geometry={box={min=[0, 0], max=[0.0625, 1]}, spacing=0.03125, periodic=['x']}",
        "fluid={viscosity='nu', acceleration=['g', 0]}",
        "reference.velocity=2",
        "run.end_time=300",
    ];
    for collision in COLLISIONS {
        let option = format!("scheme.lattice={{collision='{collision}', smagorinsky=0.8}}");
        let error = tank(2).set(&[constants, exact, &option]).set(&flow).run().velocity_error();
        assert!(error < 0.01, "{collision}: {error}");
    }
}

#[test]
fn mrt_halves_the_pressure_wiggle_at_a_leading_edge() {
    let plate = "geometry.solid.0={name='plate', box={min=[0, -0.001], max=[1, 0.001]}}";
    let cascade = [
        "geometry.box={min=[-1, -0.5], max=[2, 0.5]}",
        "geometry.spacing=0.025",
        "geometry.periodic=['y']",
        "fluid.viscosity=1e-3",
        "run.end_time=8",
    ];
    let ends = "boundary={xmin={type='velocity', velocity=[1, 0]}, xmax={type='outflow'}, plate={type='wall'}}";
    let line = "monitor=[{name='p', line={from=[0.0125, 0.0125], to=[0.0125, 0.4875], count=20}}]";
    let [bgk, mrt] = ["bgk", "mrt"].map(|collision| {
        let option = format!("scheme.lattice={{collision='{collision}'}}");
        let p = Trial::new(example("oscillating-plate"))
            .set(&[plate, ends, line, &option])
            .set(&cascade)
            .run()
            .column("monitors/p.csv", "p");
        // Fourth differences leave only what changes from cell to cell.
        p.windows(5)
            .map(|p| (p[0] - 4.0 * p[1] + 6.0 * p[2] - 4.0 * p[3] + p[4]).abs())
            .sum::<f64>()
    });
    assert!(mrt <= bgk / 2.0, "{mrt} and {bgk}");
}

#[test]
fn mrt_is_closer_to_stokess_first_problem_at_early_times() {
    let flow = [
        "geometry={box={min=[0, 0], max=[0.04, 1]}, spacing=0.02, periodic=['x']}",
        "boundary.ymin={type='wall', velocity=[1, 0]}",
        "fluid.viscosity=0.004",
    ];
    let [bgk, mrt] = ["bgk", "mrt"].map(|collision| {
        let settings = [
            &format!("scheme.lattice.collision={collision}"),
            "run.steps=100",
            "monitor=[{name='f', force='ymin', every=1e-9}]",
        ];
        let run = tank(2).set(&flow).set(&settings).run();
        let [times, forces] = ["time", "fx"].map(|name| run.column("monitors/f.csv", name));
        let exact =
            |time: f64| -0.04 * (0.004 / (std::f64::consts::PI * (time - times[0] / 2.0))).sqrt();
        times
            .iter()
            .zip(forces)
            .map(|(&time, force)| (force / exact(time) - 1.0).abs())
            .sum::<f64>()
            / 100.0
    });
    assert!(mrt < bgk, "{mrt} and {bgk}");
}
