//! What a stage may and may not do, on a channel of 16 × 8 cells that is periodic in x.

use krook_grid::{
    Access, Engine, Field, Layout, LinkList, Pack, PerSegment, Place, Segment, Stage, StoredAsF32,
    pulp,
};
use krook_sdk::{Discretisation, Problem, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A stage from a closure.
struct Closure<F>(Access, F);

impl<F: Fn(&Segment) + Send + Sync + 'static> Stage for Closure<F> {
    fn access(&self) -> Access {
        self.0.clone()
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        self.1(segment);
        None
    }
}

fn with_channel(work: fn(&Problem) -> Result<()>) {
    krook_hosted::with_problem(Discretisation::Grid, work);
}

/// What a step panics with, whose stage has this access to a field with a layer of ghosts and does this with it.
fn panic_of(
    problem: &Problem,
    access: fn(&Field<f64>) -> Access,
    work: fn(&Field<f64>, &Segment),
) -> Result<String> {
    let mut engine = Engine::new::<f64>(problem, |builder| {
        let field = builder.field(Layout::new(1).with_ghosts(1))?;
        builder.stage(Closure(access(&field), move |segment: &Segment| work(&field, segment)));
        Ok(())
    })?;
    let panic = catch_unwind(AssertUnwindSafe(|| engine.advance(1))).expect_err("the step panics");
    Ok(panic
        .downcast_ref::<String>()
        .cloned()
        .or(panic.downcast_ref::<&str>().map(|it| it.to_string()))
        .unwrap())
}

#[test]
fn a_stage_opens_only_what_it_has_declared() {
    with_channel(|problem| {
        let reads = |field: &Field<f64>| Access::new().reads(field, 1);
        let updates = |field: &Field<f64>| Access::new().reads(field, 0).updates(field);
        let fills = |field: &Field<f64>| Access::new().fills_ghosts(field, 1);
        for (said, expected) in [
            (
                panic_of(problem, reads, |it, segment| it.write(segment).set(0, 0, 1.0))?,
                "has not declared",
            ),
            (
                panic_of(problem, reads, |it, segment| _ = it.read(segment).at(0, [0, 2, 0], 0))?,
                "beyond its declared reach",
            ),
            (
                panic_of(problem, reads, |it, segment| _ = it.read(segment).at(1, [0; 3], 0))?,
                "no such component",
            ),
            (
                panic_of(problem, reads, |it, segment| _ = it.read(segment).at(0, [0; 3], 99))?,
                "out of bounds",
            ),
            (
                panic_of(problem, updates, |it, segment| {
                    _ = (it.write(segment), it.write(segment))
                })?,
                "that it has open",
            ),
            (
                panic_of(problem, updates, |it, segment| {
                    _ = (it.write(segment), it.read(segment))
                })?,
                "opened to write",
            ),
            (
                panic_of(problem, fills, |it, segment| it.ghosts(segment).set([3, 0, 0], &[1.0]))?,
                "no ghost cell of this segment",
            ),
            (
                panic_of(problem, fills, |it, segment| _ = it.ghosts(segment).get([3, -1, 0], 0))?,
                "reads one",
            ),
        ] {
            assert!(said.contains(expected), "{said}");
        }
        Ok(())
    });
}

#[test]
fn a_field_of_another_engine_is_refused() {
    with_channel(|problem| {
        let (engine, field) = Engine::uniform::<f64, _>(problem, |builder| {
            builder.stage(Closure(Access::new(), |_: &Segment| ()));
            builder.field::<f64>(Layout::new(1))
        })?;
        let other = Engine::new::<f64>(problem, |builder| {
            builder.stage(Closure(Access::new().reads(&field, 0), |_: &Segment| ()));
            Ok(())
        });
        assert!(other.is_err() && field.get(engine.fields(0), 0, 0) == 0.0);
        Ok(())
    });
}

#[test]
fn a_field_is_computed_in_double_precision_and_stored_in_single() {
    with_channel(|problem| {
        let (mut engine, field) = Engine::uniform::<f64, _>(problem, |builder| {
            let field = builder.field::<StoredAsF32>(Layout::new(1))?;
            field.set(builder.fields_mut(), 0, 5, 0.1);
            let own = field.clone();
            builder.stage(Closure(Access::new().updates(&field), move |segment: &Segment| {
                let (simd, mut lines) = (pulp::Scalar::new(), own.write(segment));
                // In single precision, the sum would lose all of the value.
                let large = Pack::filled(simd, 2f64.powi(24));
                lines.store(0, 5, (lines.load(simd, 0, 5) + large) - large);
            }));
            Ok(field)
        })?;
        engine.advance(1)?;
        assert_eq!(field.get(engine.fields(0), 0, 5), f64::from(0.1f32));
        assert!(
            Layout::new(1).bytes::<StoredAsF32>(problem) * 2
                == Layout::new(1).bytes::<f64>(problem)
        );
        Ok(())
    });
}

#[test]
fn cut_links_can_be_rebuilt_between_steps() {
    with_channel(|problem| {
        const D1Q3: &[[i32; 3]] = &[[0, 0, 0], [1, 0, 0], [-1, 0, 0]];
        let (mut engine, (populations, links)) = Engine::uniform::<f64, _>(problem, |builder| {
            let populations = builder.populations::<f64>(D1Q3)?;
            let fields = builder.fields_mut();
            let lists = (0..fields.block().segments()).map(|segment| {
                LinkList::<f64, 1>::new(&populations, fields, segment, [].into_iter())
            });
            let lists = lists.collect();
            let links = PerSegment::new(fields, lists);
            let (f, own) = (populations.clone(), links.clone());
            builder.stage(Closure(
                Access::new().updates(&f).updates(&own),
                move |segment: &Segment| {
                    let (mut slots, links) = (f.open(segment), own.open(segment));
                    links.for_each(links.all(), &mut slots, |returned, [slot]| slot.set(*returned));
                    // A collision that changes nothing.
                    for x in 0..16 {
                        let arrived = [0, 1, 2].map(|i| slots.get(slots.place(x), i));
                        slots.set_collided(x, &arrived);
                    }
                },
            ));
            Ok((populations, links))
        })?;
        // A wall that moves backwards emits one population in each step, which then runs forwards and round the box.
        for (x, value) in [(14, 1.0), (13, 2.0), (12, 3.0)] {
            let fields = engine.fields_mut(0);
            let link = (Place::new(fields.block().runs(2), x), [1], value);
            links.all_mut(fields)[2] = LinkList::new(&populations, fields, 2, [link].into_iter());
            engine.advance(1)?;
        }
        let forwards = [0, 14, 12, 13].map(|x| {
            let mut g = [0.0; 3];
            populations.reader(engine.fields(0)).collided(2 * 16 + x, &mut g);
            g[1]
        });
        assert_eq!(forwards, [1.0, 2.0, 3.0, 0.0]);
        Ok(())
    });
}
