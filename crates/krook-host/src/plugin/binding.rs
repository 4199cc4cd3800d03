//! A case in the form that crosses the ABI.

use super::Scheme;
use super::scheme::to_toml;
use super::services::Services;
use crate::{Failure, Result};
use krook_abi::*;
use krook_case::{Boundary, Diagnostic, Field, Table};
use krook_geometry::Domain;
use krook_sdk::{Value, Values};
use std::ffi::c_void;
use std::sync::Arc;

/// All that a scheme is told, but the time step.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) initial: &'a [Field],
    pub(crate) acceleration: Option<&'a Field>,
    pub(crate) domain: &'a Arc<Domain>,
    /// The condition on each of the region's patches.
    pub(crate) boundaries: &'a [Boundary],
    pub(crate) parameters: &'a Values,
    pub(crate) options: &'a Values,
}

/// What a scheme says a run would take.
pub(crate) struct Plan {
    pub(crate) max_dt: f64,
    pub(crate) memory: u64,
    pub(crate) single_precision: bool,
    pub(crate) figures: Table,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// A scheme with a problem and a host to call it with. It owns all that the pointers lead to.
pub(crate) struct Binding {
    pub(super) scheme: Scheme,
    pub(super) services: *const Services,
    pub(super) host: *const KrookHost,
    pub(super) problem: *const KrookProblem,
    _arena: Arena,
}

impl Binding {
    pub(crate) fn new(scheme: &Scheme, given: Problem, dt: f64) -> Self {
        let Problem { initial, acceleration, domain, .. } = given;
        let (mut arena, mut fields) = (Arena::default(), Vec::new());
        let mut expressions = |arena: &mut Arena, list: &[Field]| {
            let list = list.iter().map(|field| {
                fields.push(field.clone());
                expression(field, fields.len() - 1, arena)
            });
            let list = list.collect();
            arena.list(list)
        };
        let patches = given.boundaries.iter().map(|boundary| KrookPatch {
            name: arena.text(&boundary.patch),
            kind: arena.text(boundary.kind.name()),
            values: expressions(&mut arena, &boundary.values),
            ..Growable::empty()
        });
        let patches = patches.collect();
        let space = domain.space();
        let problem = KrookProblem {
            dimension: space.dimension as u32,
            periods: space.periods.map(|period| period.unwrap_or(0.0)),
            min: space.corners[0],
            max: space.corners[1],
            dt,
            parameters: values(given.parameters, &mut arena),
            options: values(given.options, &mut arena),
            initial: expressions(&mut arena, initial),
            sources: expressions(&mut arena, acceleration.map_or(&[], std::slice::from_ref)),
            patches: arena.list(patches),
            ..super::nodes::to_abi(domain, &mut arena)
        };
        let services = Box::leak(Box::new(Services {
            domain: domain.clone(),
            fields,
            reports: Default::default(),
        }));
        let (host, problem) = (arena.array(vec![services.table()]), arena.array(vec![problem]));
        Self { scheme: scheme.clone(), services, host, problem, _arena: arena }
    }

    pub(crate) fn plan(&self) -> Result<Plan> {
        let mut plan = KrookPlan::empty();
        let figures = self.collect_figures(|sink| {
            // SAFETY: all four outlive the call.
            self.scheme
                .table
                .plan
                .map(|call| unsafe { call(self.host, self.problem, &mut plan, sink) })
        })?;
        if !(plan.max_dt.is_finite() && plan.max_dt > 0.0) {
            let message = format!(
                "the scheme `{}` planned a time step of {}",
                self.scheme.declaration.name, plan.max_dt
            );
            return Err(Diagnostic::at("reference", message)
                .help("check the sizes of the case's numbers")
                .into());
        }
        let (max_dt, memory, single_precision) =
            (plan.max_dt, plan.memory, plan.single_precision != 0);
        Ok(Plan { max_dt, memory, single_precision, figures, warnings: self.take(KROOK_WARNING) })
    }

    pub(super) fn take(&self, level: u32) -> Vec<Diagnostic> {
        // SAFETY: the services are freed only when the binding is dropped.
        unsafe { &*self.services }.take(level)
    }

    /// Turns the status of a call, or the lack of the function, into a result.
    pub(super) fn check(&self, status: Option<KrookStatus>) -> Result<()> {
        let name = &self.scheme.declaration.name;
        let reason = || {
            let what = if status.is_some() {
                "failed, and did not say why"
            } else {
                "lacks a function that this case needs"
            };
            let unexplained = Diagnostic::new(format!("the scheme `{name}` {what}"))
                .help("report this to the plugin's authors");
            self.take(KROOK_ERROR).into_iter().next().unwrap_or(unexplained)
        };
        match status {
            Some(KROOK_OK) => Ok(()),
            Some(KROOK_BAD_INPUT) => Err(Failure::Input(reason())),
            _ => Err(Failure::System(reason())),
        }
    }

    /// As [`check`](Self::check) for a function that a scheme need not have; says whether it does.
    pub(super) fn check_optional(&self, status: Option<KrookStatus>) -> Result<bool> {
        let outcome = self.check(status);
        if matches!(status, None | Some(KROOK_ABSENT)) { Ok(false) } else { outcome.map(|()| true) }
    }

    pub(super) fn collect_figures(
        &self,
        call: impl FnOnce(&KrookSink) -> Option<KrookStatus>,
    ) -> Result<Table> {
        unsafe extern "C" fn put(context: *mut c_void, value: *const KrookValue) {
            // SAFETY: the context is the table below, and the value is as the ABI describes.
            unsafe {
                let (name, value) = Value::from_abi(&read_sized(value));
                (*context.cast::<Table>()).insert(name, to_toml(&value));
            }
        }
        let mut figures = Table::new();
        self.check(call(&KrookSink {
            context: (&raw mut figures).cast(),
            put: Some(put),
            ..Growable::empty()
        }))?;
        Ok(figures)
    }
}

impl Drop for Binding {
    fn drop(&mut self) {
        // SAFETY: `new` leaked this box, and no plugin may use it after its last call.
        drop(unsafe { Box::from_raw(self.services.cast_mut()) });
    }
}

fn expression(field: &Field, id: usize, arena: &mut Arena) -> KrookExpression {
    KrookExpression {
        name: arena.text(&field.name),
        id: id as u32,
        components: field.components.len() as u32,
        varies: (u32::from(field.varies_in_space()) * KROOK_VARIES_IN_SPACE)
            | (u32::from(field.varies_in_time()) * KROOK_VARIES_IN_TIME),
        ..Growable::empty()
    }
}

fn values(values: &Values, arena: &mut Arena) -> *const *const KrookValue {
    let list = values.iter().map(|(name, value)| value.to_abi(name, arena)).collect();
    arena.list(list)
}
