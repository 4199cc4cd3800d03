//! Turns a [`Scheme`] into the C function table. No panic passes these functions.
#![allow(unsafe_code)]

use crate::scheme::no_state_vector;
use crate::{Archive, Error, Host, Nodes, Problem, Result, Scheme, Solver, Values};
use krook_abi::*;
use std::ffi::{c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A scheme's function table, which lives as long as the process.
#[derive(Clone, Copy)]
pub struct Plugin(*const KrookPlugin);

impl Plugin {
    /// Builds the table of `S`. Call it once: the table is never freed.
    pub fn of<S: Scheme>() -> Self {
        let arena = Box::leak(Box::<Arena>::default());
        let table = KrookPlugin {
            plan: Some(plan::<S>),
            create: Some(create::<S>),
            advance: Some(advance),
            read_field: Some(read_field),
            read_patch: Some(read_patch),
            figures: Some(figures),
            save: Some(save),
            load: Some(load),
            destroy: Some(destroy),
            write_field: Some(write_field),
            state_size: Some(state_size),
            read_state: Some(read_state),
            write_state: Some(write_state),
            ..S::describe().to_abi(arena)
        };
        Self(arena.array(vec![table]))
    }

    /// The table, as a host reads it.
    pub fn table(self) -> *const KrookPlugin {
        self.0
    }
}

/// Defines the entry point of a shared library from an expression that gives a [`Plugin`].
#[macro_export]
macro_rules! export {
    ($plugin:expr) => {
        /// The entry point that a Krook host looks for.
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        pub extern "C" fn krook_plugin() -> *const $crate::abi::KrookPlugin {
            ::std::panic::catch_unwind(|| $crate::Plugin::table($plugin))
                .unwrap_or(::std::ptr::null())
        }
    };
}

/// The lifetime stands for "until `destroy`"; a scheme, being generic over it, cannot tell.
struct Instance {
    host: Host<'static>,
    fields: Vec<(String, u32)>,
    solver: Box<dyn Solver>,
}

impl Instance {
    fn components(&self, field: &str) -> Result<usize> {
        let declared = self.fields.iter().find(|(name, _)| name == field);
        declared
            .map(|&(_, components)| components as usize)
            .ok_or_else(|| Error::failed(format!("the scheme has no field `{field}`")))
    }

    fn check_state_size(&self, count: u64) -> Result<usize> {
        match self.solver.state_size().ok_or_else(no_state_vector)? {
            size if size as u64 == count => Ok(size),
            size => Err(Error::failed(format!("the state has {size} numbers, not {count}"))),
        }
    }
}

/// # Safety
/// `list` is null or has `count` numbers, which outlive the result.
unsafe fn nodes_from_abi<'a>(list: *const u64, first: u64, count: u64) -> Nodes<'a> {
    // SAFETY: as the caller vouches.
    let list = (!list.is_null()).then(|| unsafe { read_array(list, count as usize) });
    Nodes { list, range: first as usize..(first + count) as usize }
}

/// Runs a scheme's code, and reports its error or panic.
fn guard(host: Host, call: impl FnOnce() -> Result<()>) -> KrookStatus {
    let result = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(Error::failed(format!("the scheme panicked: {text}"))
            .help("this is a fault in the plugin; report it to its authors"))
    });
    result.map_or_else(
        |error| {
            host.report(KROOK_ERROR, &error.key, &error.message, &error.help);
            error.status
        },
        |()| KROOK_OK,
    )
}

unsafe fn on_instance(
    instance: *mut c_void,
    call: impl FnOnce(&mut Instance) -> Result<()>,
) -> KrookStatus {
    // SAFETY: the host passes what `create` gave it, to one call at a time.
    let instance = unsafe { &mut *instance.cast::<Instance>() };
    guard(instance.host, || call(instance))
}

unsafe fn put_all(sink: *const KrookSink, values: &Values) {
    // SAFETY: the sink is the host's, and each value outlives the call that copies it.
    unsafe {
        let sink = read_sized(sink);
        let Some(put) = sink.put else { return };
        let mut arena = Arena::default();
        for (name, value) in values.iter() {
            put(sink.context, &value.to_abi(name, &mut arena));
        }
    }
}

unsafe extern "C" fn plan<S: Scheme>(
    host: *const KrookHost,
    problem: *const KrookProblem,
    out: *mut KrookPlan,
    figures: *const KrookSink,
) -> KrookStatus {
    // SAFETY: the host keeps all four valid during the call.
    unsafe {
        let host = Host::from_abi(host);
        guard(host, || {
            let plan = S::plan(&Problem::from_abi(host, problem))?;
            put_all(figures, &plan.figures);
            let raw = KrookPlan {
                max_dt: plan.max_dt,
                memory: plan.memory,
                single_precision: plan.single_precision.into(),
                ..Growable::empty()
            };
            write_sized(out, raw);
            Ok(())
        })
    }
}

unsafe extern "C" fn create<S: Scheme>(
    host: *const KrookHost,
    problem: *const KrookProblem,
    out: *mut *mut c_void,
) -> KrookStatus {
    // SAFETY: the host keeps `host` and `problem` valid until `destroy`.
    unsafe {
        let host = Host::from_abi(host);
        guard(host, || {
            let solver = S::create(Problem::from_abi(host, problem))?;
            let instance = Instance { host, fields: S::describe().fields, solver };
            out.write(Box::into_raw(Box::new(instance)).cast());
            Ok(())
        })
    }
}

unsafe extern "C" fn advance(
    instance: *mut c_void,
    steps: u64,
    outcome: *mut KrookOutcome,
) -> KrookStatus {
    // SAFETY: the arguments are as the ABI describes.
    unsafe {
        on_instance(instance, |instance| {
            instance.solver.advance(steps).inspect_err(|error| {
                let node = error.node.map_or(KROOK_NO_NODE, |node| node as u64);
                write_sized(
                    outcome,
                    KrookOutcome { steps: error.steps, node, ..Growable::empty() },
                );
            })
        })
    }
}

unsafe extern "C" fn read_field(
    instance: *mut c_void,
    name: *const c_char,
    nodes: *const u64,
    first: u64,
    count: u64,
    values: *mut f64,
) -> KrookStatus {
    // SAFETY: the ABI gives room for the declared components of `count` nodes.
    unsafe {
        on_instance(instance, |instance| {
            let (name, nodes) = (read_text(name), nodes_from_abi(nodes, first, count));
            let length = nodes.count() * instance.components(&name)?;
            instance.solver.read_field(&name, nodes, std::slice::from_raw_parts_mut(values, length))
        })
    }
}

unsafe extern "C" fn write_field(
    instance: *mut c_void,
    name: *const c_char,
    nodes: *const u64,
    first: u64,
    count: u64,
    values: *const f64,
) -> KrookStatus {
    // SAFETY: the ABI gives the declared components of `count` nodes.
    unsafe {
        on_instance(instance, |instance| {
            let (name, nodes) = (read_text(name), nodes_from_abi(nodes, first, count));
            let length = nodes.count() * instance.components(&name)?;
            instance.solver.write_field(&name, nodes, read_array(values, length))
        })
    }
}

unsafe extern "C" fn state_size(instance: *mut c_void, count: *mut u64) -> KrookStatus {
    // SAFETY: the arguments are as the ABI describes.
    unsafe {
        on_instance(instance, |instance| {
            count.write(instance.solver.state_size().ok_or_else(no_state_vector)? as u64);
            Ok(())
        })
    }
}

unsafe extern "C" fn read_state(
    instance: *mut c_void,
    count: u64,
    values: *mut f64,
) -> KrookStatus {
    // SAFETY: the ABI gives room for `count` values.
    unsafe {
        on_instance(instance, |instance| {
            let count = instance.check_state_size(count)?;
            instance.solver.read_state(std::slice::from_raw_parts_mut(values, count))
        })
    }
}

unsafe extern "C" fn write_state(
    instance: *mut c_void,
    count: u64,
    values: *const f64,
) -> KrookStatus {
    // SAFETY: the ABI gives `count` values.
    unsafe {
        on_instance(instance, |instance| {
            let count = instance.check_state_size(count)?;
            instance.solver.write_state(read_array(values, count))
        })
    }
}

unsafe extern "C" fn read_patch(
    instance: *mut c_void,
    name: *const c_char,
    patch: u32,
    count: u32,
    values: *mut f64,
) -> KrookStatus {
    // SAFETY: the ABI gives room for `count` values.
    unsafe {
        on_instance(instance, |instance| {
            let values = std::slice::from_raw_parts_mut(values, count as usize);
            instance.solver.read_patch(&read_text(name), patch as usize, values)
        })
    }
}

unsafe extern "C" fn figures(instance: *mut c_void, sink: *const KrookSink) -> KrookStatus {
    // SAFETY: the arguments are as the ABI describes.
    unsafe {
        on_instance(instance, |instance| {
            put_all(sink, &instance.solver.figures());
            Ok(())
        })
    }
}

unsafe extern "C" fn save(instance: *mut c_void, archive: *const KrookArchive) -> KrookStatus {
    // SAFETY: the arguments are as the ABI describes.
    unsafe { on_instance(instance, |it| it.solver.save(&mut Archive::from_abi(archive))) }
}

unsafe extern "C" fn load(instance: *mut c_void, archive: *const KrookArchive) -> KrookStatus {
    // SAFETY: the arguments are as the ABI describes.
    unsafe { on_instance(instance, |it| it.solver.load(&mut Archive::from_abi(archive))) }
}

unsafe extern "C" fn destroy(instance: *mut c_void) {
    // SAFETY: `create` made this box, and the host gives it back once.
    let instance = unsafe { Box::from_raw(instance.cast::<Instance>()) };
    guard(instance.host, || {
        drop(instance);
        Ok(())
    });
}
