//! Scans of porous samples.

use crate::dirty_surfaces::gzip;
use crate::meshes::info;
use krook_tests::{Outcome, Trial, assert_near, root};
use serde_json::json;
use std::process::Command;
use tiff::encoder::{Compression, TiffEncoder, colortype};

const SHAPE: [usize; 3] = [12, 16, 10];

/// The labels of a sample, x fastest.
fn voxels(label: impl Fn([usize; 3]) -> u8) -> Vec<u8> {
    let [nx, ny, nz] = SHAPE;
    (0..nx * ny * nz).map(|voxel| label([voxel % nx, voxel / nx % ny, voxel / nx / ny])).collect()
}

/// A slit of 8 voxels along x and z between two minerals, and a sealed pore of 8 voxels.
fn slit([x, y, z]: [usize; 3]) -> u8 {
    match y {
        2..10 => 0,
        12..14 if (3..5).contains(&x) && (4..6).contains(&z) => 0,
        0..2 => 85,
        _ => 170,
    }
}

fn npy(name: &str, shape: &str, is_fortran: bool, data: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{name}', 'fortran_order': {order}, 'shape': ({shape}), }}")
    );
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), data].concat()
}

fn scan(label: impl Fn([usize; 3]) -> u8) -> Vec<u8> {
    npy("|u1", "10, 16, 12", false, &voxels(label))
}

/// Water between two pressures, in voxels of 1 µm.
fn sample(keys: &str) -> Trial {
    Trial::new(format!(
        "geometry = {{ box = {{ min = [0, 0, 0], max = [12e-6, 16e-6, 10e-6] }}, spacing = 1e-6, periodic = ['z'], solid = [{{ name = 'rock', voxels = {{ size = 1e-6, {keys} }} }}] }}
         fluid = {{ viscosity = 1e-6, density = 1000 }}
         reference = {{ length = 8e-6, velocity = 1e-3 }}
         boundary = {{ xmin = {{ type = 'pressure', pressure = 2 }}, xmax.type = 'pressure', default.type = 'wall' }}
         run.steps = 600"
    ))
}

fn periodic(trial: Trial) -> Trial {
    trial.set(&[
        "geometry.periodic=['x', 'z']",
        "boundary={default={type='wall'}}",
        "fluid.acceleration=[100, 0, 0]",
    ])
}

/// A slit of width h in a share φ of the section has the permeability φ h² / 12.
#[track_caller]
fn assert_is_the_slit(run: &Outcome) {
    assert_near(run.number("/permeability") / (0.5 * 64e-12 / 12.0), 1.0, 0.01);
    assert_near(run.number("/porosity"), 968.0 / 1920.0, 1e-12);
    assert_near(run.number("/connected_porosity"), 0.5, 1e-12);
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
}

#[test]
fn every_format_gives_the_slits_porosity_and_permeability() {
    let labels = voxels(slit);
    let wide: Vec<_> = labels.iter().map(|&label| 256 * u16::from(label)).collect();
    let mut stack = std::io::Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut stack).unwrap().with_compression(Compression::Lzw);
    wide.chunks(12 * 16)
        .for_each(|page| encoder.write_image::<colortype::Gray16>(12, 16, page).unwrap());
    // The same pages, marked as having a palette.
    let grey = [6, 1, 3, 0, 1, 0, 0, 0, 1, 0];
    let mut indexed = stack.get_ref().clone();
    (0..indexed.len())
        .filter(|&at| stack.get_ref()[at..].starts_with(&grey))
        .for_each(|at| indexed[at + 8] = 3);
    assert_ne!(&indexed, stack.get_ref());
    let by_columns: Vec<_> = (0..1920)
        .flat_map(|at| f32::from(slit([at / 160, at / 10 % 16, at % 10])).to_be_bytes())
        .collect();
    for (name, keys, file) in [
        ("a.npy", "fluid = [0]", scan(slit)),
        ("a.npy", "threshold = 40", npy(">f4", "10, 16, 12", true, &by_columns)),
        ("a.tif", "fluid = 0", stack.into_inner()),
        ("a.tiff", "shape = [12, 16, 10]", indexed),
        ("a.raw.gz", "shape = [12, 16, 10]", gzip(&labels)),
        (
            "a.raw",
            "shape = [12, 16, 10], type = 'u16', threshold = 300",
            wide.iter().flat_map(|value| value.to_le_bytes()).collect(),
        ),
    ] {
        let run = sample(&format!("file = '{name}', {keys}")).file(name, file).run();
        assert_is_the_slit(&run);
        assert_eq!(run.said(&["8 nodes that are not connected"]).number("/nodes"), 960.0);
    }
    assert_is_the_slit(&periodic(sample("file = 'a.npy'").file("a.npy", scan(slit))).run());
    // Clear fluid before and behind the sample is no part of it.
    let buffered = sample("file = 'a.npy', origin = [0, 0, 0]")
        .file("a.npy", scan(slit))
        .set(&["geometry.box={min=[-2e-6, 0, 0], max=[14e-6, 16e-6, 10e-6]}"]);
    assert_near(buffered.run().number("/porosity"), 968.0 / 1920.0, 1e-12);
    sample("file = 'a.raw', shape = [12, 16, 10]")
        .file("a.raw", labels.repeat(2))
        .attempt()
        .exited(2)
        .said(&["type = \"u16\""]);
}

#[test]
fn slices_in_a_folder_are_stacked_by_their_numbers() {
    let trial = Trial::new("");
    std::fs::create_dir(trial.path("stack")).unwrap();
    for z in 0..12 {
        let file = std::fs::File::create(trial.path(&format!("stack/slice{z}.png"))).unwrap();
        png::Encoder::new(file, 3, 2)
            .write_header()
            .unwrap()
            .write_image_data(&[z * 20; 6])
            .unwrap();
    }
    let described =
        trial.call(&["mesh", "info", "stack", "--crop", "0,0,9,3,2,11", "--json"]).exited(0).json();
    assert_eq!(
        (&described["shape"], &described["labels"]),
        (&json!([3, 2, 2]), &json!({"180": 0.5, "200": 0.5}))
    );
}

#[test]
fn a_scan_is_described_after_cropping_and_mirroring() {
    let described = info("a.npy", scan(slit)).json();
    assert_eq!(described["shape"], json!(SHAPE));
    assert_eq!(
        described["labels"],
        json!({"0": 968.0 / 1920.0, "85": 0.125, "170": 712.0 / 1920.0})
    );
    let cut = Trial::new("").file("a.raw", voxels(slit));
    let cut = cut
        .call(&[
            "mesh",
            "info",
            "a.raw",
            "--shape",
            "12,16,10",
            "--crop",
            "0,0,0,5,4,10",
            "--mirror",
            "y",
            "--fluid",
            "85",
            "--json",
        ])
        .json();
    assert_eq!((&cut["shape"], &cut["porosity"]), (&json!([5, 8, 10]), &json!(0.5)));
    let refused = |keys: &str| {
        sample(&format!("file = 'a.npy', {keys}")).file("a.npy", scan(slit)).attempt().exited(2)
    };
    refused("crop = { min = [0, 0, 0], max = [12, 17, 10] }")
        .said(&["0 to 17 in y", "[12, 16, 10]"]);
    refused("fluid = [1]").said(&["all solid", "its values are 0, 85 and 170"]);
    refused("shape = [10, 16, 12]").said(&["has the shape [12, 16, 10]"]);
    info("a.npy", npy("<u2", "99999999, 99999999, 99999999", false, &[0; 64]))
        .exited(2)
        .said(&["only 64 follow"]);
    info("a.npy", npy("|O", "2, 2", false, &[0; 64])).exited(2).said(&["its type is `|O`"]);
}

/// A slit that climbs along x, so that its two ends do not meet.
fn ramp([x, y, _]: [usize; 3]) -> u8 {
    u8::from(!(1 + x.clamp(2, 9) / 2..9 + x.clamp(2, 9) / 2).contains(&y))
}

#[test]
fn a_mirrored_scan_has_the_permeability_between_two_pressures() {
    let trial = |keys: &str| sample(&format!("file = 'a.npy'{keys}")).file("a.npy", scan(ramp));
    periodic(trial("")).run().said(&["periodic faces do not match in x", "mirror = [\"x\"]"]);
    let mirrored =
        periodic(trial(", mirror = ['x']")).set(&["geometry.box.max=[24e-6, 16e-6, 10e-6]"]).run();
    assert!(!mirrored.stderr.contains("warning"), "{}", mirrored.stderr);
    assert_near(
        mirrored.number("/permeability") / trial("").run().number("/permeability"),
        1.0,
        0.02,
    );
}

/// Slits of 4 voxels in a grid of over a million. The pressure between them falls along a line from the start.
#[test]
fn a_large_scan_starts_with_its_pressure() {
    let file = npy(
        "|u1",
        "96, 2",
        false,
        &(0..192).map(|at| u8::from(at / 2 % 6 > 3)).collect::<Vec<_>>(),
    );
    let run = sample("file = 'a.npy'")
        .file("a.npy", file)
        .set(&["geometry.box={min=[0, 0, 0], max=[2e-6, 96e-6, 5500e-6]}", "geometry.periodic=['x']", "run.steps=0", "output.fields=[]"])
        .set(&["boundary={zmin={type='pressure', pressure=2}, zmax={type='pressure'}, default={type='wall'}}"])
        .set(&["monitor=[{name='p', points=[[1e-6, 50e-6, 1375e-6]]}]"])
        .run();
    assert_near(run.number("/monitors/p/p/0"), 1.5, 1e-3);
}

#[test]
fn a_sample_that_does_not_percolate_says_so() {
    let plugged = |at: [usize; 3]| slit(at).max(u8::from(at[0] == 6));
    // Two pores that share only an edge.
    let pinched =
        |[x, y, _]: [usize; 3]| u8::from(!(if x < 6 { 2..6 } else { 6..10 }).contains(&y));
    for file in [scan(plugged), scan(pinched)] {
        let trial = || sample("file = 'a.npy'").file("a.npy", &file).set(&["run.steps=0"]);
        trial().run().said(&["does not percolate", "`xmin`, `xmax`"]);
        // Its pores touch both faces, and still do not go round.
        periodic(trial()).run().said(&["does not percolate", "period in x"]);
    }
}

/// The first release kept sealed pores, so its checkpoints have their nodes.
#[test]
fn a_checkpoint_with_a_sealed_pore_still_opens() {
    let (folder, name) =
        (root().join("tests/fixtures/sealed-pore-1"), "0000000000000010.checkpoint");
    let trial = || Trial::at(&folder.join("case.toml")).set(&["run.steps=20"]);
    let stopped = trial().args(&["--resume"]);
    std::fs::create_dir_all(stopped.path("out/checkpoints")).unwrap();
    std::fs::copy(folder.join(name), stopped.path("out/checkpoints").join(name)).unwrap();
    let (resumed, fresh) = (stopped.run().said(&["Resuming"]), trial().run());
    assert_eq!([resumed.number("/nodes"), fresh.number("/nodes")], [33.0, 32.0]);
    assert_near(resumed.number("/permeability") / fresh.number("/permeability"), 1.0, 0.01);
}

#[test]
fn a_picture_of_sixteen_bits_is_compared_in_full() {
    let run = |keys: &str, [solid, pore]: [u16; 2]| {
        let mut picture = Vec::new();
        let mut encoder = png::Encoder::new(&mut picture, 12, 16);
        encoder.set_depth(png::BitDepth::Sixteen);
        let pixels: Vec<_> = (0..192)
            .flat_map(|pixel| if pixel < 48 { solid } else { pore }.to_be_bytes())
            .collect();
        encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
        sample(&format!("file = 'a.png'{keys}"))
            .file("a.png", picture)
            .set(&["run.steps=0"])
            .attempt()
    };
    for (keys, values) in [
        ("", [0, 255]),
        ("", [9000, 60000]),
        (", threshold = 2500", [2499, 2500]),
        (", fluid = [3]", [7, 3]),
    ] {
        assert_eq!(run(keys, values).exited(0).number("/porosity"), 0.75, "{values:?}");
    }
    run("", [0, 1]).exited(2).said(&["its values are 0 and 1", "`threshold`"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_scan_beyond_the_memory_that_is_granted_gets_a_message() {
    let trial = sample("file = 'a.raw', shape = [1500, 1000, 1000]").args(&["--threads", "1"]);
    std::fs::File::create(trial.path("a.raw")).unwrap().set_len(1_500_000_000).unwrap();
    let (mut limited, command) = (Command::new("sh"), trial.run_command());
    limited
        .args(["-c", "ulimit -v 1000000; exec \"$0\" \"$@\""])
        .arg(command.get_program())
        .args(command.get_args())
        .current_dir(trial.path("."));
    trial.finish(limited).exited(2).said(&["cannot allocate 1500 MB for a.raw"]);
}

/// A passage that winds through the parts of all ranks and across the periodic face, beside a sealed pore that is as long.
fn winding([x, y, z]: [usize; 3]) -> u8 {
    let is_across_the_face = !(2..8).contains(&z);
    let is_passage = match (x, y) {
        (2 | 9, 14) => is_across_the_face,
        (0..3, 1..3) | (2, 1..15) | (9.., 13..15) => z == 1,
        (3..9, 14) => z == 8,
        _ => false,
    };
    let is_sealed = x == 6 && (1..12).contains(&y) && !is_across_the_face;
    u8::from(!is_passage && !is_sealed)
}

#[test]
#[ignore = "needs MPI"]
fn needs_mpi_ranks_leave_out_the_same_pores() {
    for settings in
        [&["run.steps=40"][..], &["run.steps=40", "geometry.inside=[6.5e-6, 5.5e-6, 4.5e-6]"]]
    {
        let trial = || sample("file = 'a.npy'").file("a.npy", scan(winding)).set(settings);
        let alone = trial().run();
        assert_eq!(
            alone.stderr.contains("66 nodes that are not connected"),
            settings.len() == 1,
            "{}",
            alone.stderr
        );
        assert_eq!(alone.stderr.contains("does not percolate"), settings.len() == 2);
        for ranks in [2, 4] {
            let trial = trial();
            let command = trial.on_ranks(ranks);
            let shared = trial.finish(command).exited(0);
            assert_eq!(shared.number("/nodes"), alone.number("/nodes"));
            assert_eq!(shared.stderr.contains("does not percolate"), settings.len() == 2);
            assert_near(shared.number("/mean_velocity/0"), alone.number("/mean_velocity/0"), 1e-16);
        }
    }
}
