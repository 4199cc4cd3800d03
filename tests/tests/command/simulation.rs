//! The host's `Simulation`, as a program that embeds Krook uses it.

use crate::flows::CHANNEL;
use crate::pointwise::Pointwise;
use krook_case::{Point, Source};
use krook_host::{Check, Failure, Registry, Result, Setup, Simulation, Verdict};
use krook_tests::{Trial, assert_near, executable};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const SCHEMES: [&str; 6] = ["lattice", "lsfe", "mlpg", "thermal27", "maccormack", "multiphase"];

const PERIODIC: &str = "
geometry = { box = { min = [0, 0], max = [1, 1] }, spacing = 0.0625, periodic = ['x', 'y'] }
fluid.viscosity = 0.05
reference = { length = 1, velocity = 1 }
run.end_time = 1";

const ROD: &str = "geometry.solid=[{name='rod', circle={center=[0.7, 0.46], radius=0.23}}]";

fn library(scheme: &str) -> PathBuf {
    executable().with_file_name(format!("{DLL_PREFIX}krook_plugin_{scheme}{DLL_SUFFIX}"))
}

/// It outlives its source, its registry and the caller's share of its setup.
fn start(library: &Path, case: &str, settings: &[&str]) -> Simulation {
    let registry = Registry::discover(&[library.into()], &[], &mut drop).unwrap();
    let scheme = &registry.schemes()[0].declaration;
    let (mut source, name) =
        (Source::new("case.toml".as_ref(), case), format!("scheme.name={}", scheme.name));
    let gas = ["fluid.gas_constant=1", "initial.temperature=400", "fluid.thermal_diffusivity=0.05"];
    let gas = gas.into_iter().filter(|_| scheme.has("gas-only"));
    for setting in gas.chain([&*name]).chain(settings.iter().copied()) {
        source.set("--set", setting).unwrap();
    }
    Simulation::new(&Setup::read(&source, &registry).unwrap()).unwrap()
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T>, parts: &[&str]) {
    let Err(Failure::Input(fault)) = outcome else {
        panic!("{parts:?} was not refused as bad input")
    };
    let said = format!("{fault}; {}", fault.help);
    assert!(parts.iter().all(|part| said.contains(part)), "{said}");
}

fn check(name: &str, library: &Path) -> Verdict {
    Check::ALL.iter().find(|check| check.name == name).unwrap().run(library)
}

#[test]
fn it_gives_what_the_command_does() {
    let monitors = "monitor=[{name='f', force='rod'}, {name='q', flow_rate='xmax'}, {name='at', points=[[1.3, 0.31]]}]";
    let settings = [ROD, monitors, "run.steps=50"];
    let run = Trial::new(CHANNEL).set(&settings).run();
    let mut simulation = start(&library("lattice"), CHANNEL, &settings);
    assert!(simulation.advance(13).unwrap().is_none());
    assert!(simulation.advance_time(36.8 * run.number("/dt")).unwrap().is_none());
    assert_eq!((simulation.step(), simulation.time()), (50, run.number("/time")));
    assert_eq!(simulation.integral("force", "rod").unwrap()[0], run.number("/monitors/f/fx"));
    assert_eq!(
        simulation.integral("flow_rate", "xmax").unwrap(),
        [run.number("/monitors/q/flow_rate")]
    );
    let sample = |field| simulation.sample(field, &[[1.3, 0.31, 0.0]]).unwrap()[0];
    assert_eq!(
        [sample("velocity"), sample("pressure")],
        ["ux", "p"].map(|column| run.number(&format!("/monitors/at/{column}/0")))
    );
    let fluid = simulation.fluid_mask().into_iter().filter(|&is| is).count();
    assert_eq!((simulation.points().len(), fluid as f64), (800, run.number("/nodes")));
    assert_refused(simulation.integral("force", "rods"), &["`rods`", "`rod`"]);
    assert_refused(simulation.integral("forse", "rod"), &["cannot give `forse`", "`force`"]);
}

#[test]
fn it_moves_between_threads_and_its_drop_frees_the_setup() {
    for scheme in SCHEMES {
        let mut here = start(&library(scheme), PERIODIC, &["initial.velocity=['sin(2*pi*y)', 0]"]);
        let (mut moved, setup) =
            (Simulation::new(here.setup()).unwrap(), Arc::downgrade(here.setup()));
        let domain = Arc::downgrade(&here.setup().domain);
        let thread = std::thread::spawn(move || moved.advance(9).map(|_| moved).unwrap());
        here.advance(9).unwrap();
        let moved = thread.join().unwrap();
        assert!(moved.field("velocity").unwrap() == here.field("velocity").unwrap(), "{scheme}");
        drop((here, moved));
        assert!(setup.upgrade().is_none() && domain.upgrade().is_none(), "{scheme}");
    }
}

#[test]
fn what_is_written_is_read_and_sampled() {
    let mut simulation = start(&Pointwise::build(&[]).path(), CHANNEL, &[ROD]);
    let (before, exact) = (simulation.state().unwrap(), |[x, y, _]: Point| [x * y, x - y * y, 1.0]);
    let (mut written, mut wanted) = (Vec::new(), Vec::new());
    for (point, is_fluid) in simulation.points().into_iter().zip(simulation.fluid_mask()) {
        written.extend(if is_fluid { exact(point) } else { [f64::NAN; 3] });
        wanted.extend(if is_fluid { exact(point) } else { [0.0; 3] });
    }
    simulation.write_field("velocity", &written).unwrap();
    assert!(simulation.field("velocity").unwrap() == wanted);
    assert_eq!(simulation.field_at("velocity", &[41]).unwrap(), wanted[123..126]);
    let points = [[1.51, 0.52, 0.0], [0.95, 0.46, 7.0]];
    let samples = simulation.sample("velocity", &points).unwrap();
    assert_eq!(samples.len(), 6);
    for (sample, exact) in samples.into_iter().zip(points.into_iter().flat_map(exact)) {
        assert_near(sample, exact, 1e-9);
    }
    simulation.write_state(&before).unwrap();
    assert!(simulation.field("velocity").unwrap().iter().all(|&u| u == 0.0));
}

#[test]
fn wrong_names_lengths_and_numbers_are_refused_and_change_nothing() {
    let mut simulation = start(&Pointwise::build(&[]).path(), CHANNEL, &[ROD]);
    simulation.advance(3).unwrap();
    let before = simulation.state().unwrap();
    assert_refused(simulation.field("velocty"), &["no field `velocty`", "`velocity`"]);
    assert_refused(simulation.field_at("pressure", &[800]), &["no node 800"]);
    assert_refused(simulation.sample("heat", &[]), &["no field `heat`"]);
    for outside in [[0.7, 0.46, 0.0], [-5.0, 1e20, 0.0]] {
        assert_refused(simulation.sample("pressure", &[outside]), &["outside the fluid"]);
    }
    assert_refused(simulation.sample("pressure", &[[f64::NAN; 3]]), &["finite"]);
    assert_refused(simulation.integral("force", "rod"), &["cannot give `force`"]);
    assert_refused(simulation.write_field("speed", &[]), &["no field `speed`"]);
    assert_refused(simulation.write_field("velocity", &[0.0; 1600]), &["2400 values, not 1600"]);
    assert_refused(simulation.write_field("velocity", &[f64::NAN; 2400]), &["not finite at"]);
    assert_refused(
        simulation.write_field("pressure", &[0.0; 800]),
        &["cannot write the field `pressure`"],
    );
    assert_refused(simulation.write_state(&[0.0]), &["3200 numbers, not 1"]);
    assert_refused(simulation.write_state(&[f64::INFINITY; 3200]), &["not finite"]);
    for duration in [-1.0, f64::NAN, f64::INFINITY] {
        assert_refused(simulation.advance_time(duration), &["cannot advance"]);
    }
    assert_refused(simulation.advance_time(1e300), &["cannot take"]);
    assert!(simulation.step() == 3 && simulation.state().unwrap() == before);
}

#[test]
fn a_plugin_of_the_first_release_says_what_it_cannot_do() {
    let old = Pointwise::build(&["FIRST_RELEASE"]);
    let mut simulation = start(&old.path(), PERIODIC, &[]);
    assert_refused(
        simulation.write_field("velocity", &[0.0; 768]),
        &["the scheme `pointwise` cannot write"],
    );
    assert_refused(simulation.state(), &["the scheme `pointwise` cannot give its state"]);
    assert_refused(simulation.write_state(&[]), &["the scheme `pointwise` cannot take its state"]);
    for name in ["write a field", "state vector"] {
        assert!(matches!(check(name, &old.path()), Verdict::Skipped(_)), "{name}");
    }
}

#[test]
fn the_checks_of_writing_find_faults() {
    for (name, fault, said) in [
        ("write a field", "SPOILS_PRESSURE", "moves the pressure"),
        ("state vector", "IN_VECTOR=3", "goes on differently"),
        ("state vector", "IGNORES_VECTOR", "changes nothing"),
    ] {
        let [sound, faulty] =
            [&[][..], &[fault]].map(|macros| check(name, &Pointwise::build(macros).path()));
        assert!(matches!(sound, Verdict::Passed(_)), "{sound:?}");
        assert!(matches!(&faulty, Verdict::Failed(text) if text.contains(said)), "{faulty:?}");
    }
}

#[test]
fn every_scheme_passes_the_checks_of_writing() {
    for scheme in SCHEMES {
        for name in ["write a field", "state vector"] {
            let verdict = check(name, &library(scheme));
            assert!(matches!(verdict, Verdict::Passed(_)), "{scheme}, {name}: {verdict:?}");
        }
    }
}

#[test]
fn a_written_shear_wave_fades_as_one_that_the_case_states() {
    for scheme in SCHEMES {
        let mut simulation = start(&library(scheme), PERIODIC, &[]);
        let wave =
            simulation.points().into_iter().flat_map(|[_, y, _]| [(TAU * y).sin(), 0.0, 0.0]);
        simulation.advance(3).unwrap();
        simulation.write_field("velocity", &wave.collect::<Vec<_>>()).unwrap();
        let stated = start(&library(scheme), PERIODIC, &["initial.velocity=['sin(2*pi*y)', 0]"]);
        let [written, stated] = [simulation, stated].map(|mut simulation| {
            assert!(simulation.advance_time(0.25).unwrap().is_none());
            simulation.sample("velocity", &[[0.5, 0.25, 0.0]]).unwrap()[0]
        });
        // Exactly, the crest falls to exp(−4π²νt) = 0.61.
        assert!((0.5..0.7).contains(&written), "{scheme}: {written}");
        assert!((written / stated - 1.0).abs() < 0.02, "{scheme}: {written} for {stated}");
    }
}

/// A wave and a warm front run down a long channel. Ahead of them the deviations from rest fall by a factor in each cell.
#[test]
fn a_flow_from_rest_has_no_subnormal_numbers() {
    let channel = "
        geometry = { box = { min = [0, 0], max = [100, 1] }, spacing = 0.125 }
        fluid = { viscosity = 0.02, thermal_diffusivity = 0.01 }
        initial.temperature = 300
        boundary = { xmin = { type = 'velocity', velocity = [1, 0], temperature = 310 }, xmax.type = 'pressure', default.type = 'wall' }
        run.steps = 1";
    let precisions = [("f32", f32::MIN_POSITIVE.into()), ("f64", f64::MIN_POSITIVE)];
    for ((precision, least), collision) in
        precisions.into_iter().flat_map(|it| ["trt", "cumulant"].map(|name| (it, name)))
    {
        let options =
            format!("scheme.lattice={{precision='{precision}', collision='{collision}'}}");
        let mut simulation = start(&library("lattice"), channel, &[&options]);
        assert!(simulation.field("pressure").unwrap().last() == Some(&0.0));
        for _ in 0..20 {
            assert!(simulation.advance(40).unwrap().is_none());
            let state = simulation.state().unwrap();
            let subnormal = state.iter().filter(|&&value| value != 0.0 && value.abs() < least);
            assert_eq!(subnormal.count(), 0, "{options} at step {}", simulation.step());
        }
    }
}
