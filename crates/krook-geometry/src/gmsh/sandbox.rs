//! Starts a program that Linux keeps from starting others, and from writing outside one folder.
//!
//! Landlock rules the files and seccomp the system calls. Neither needs a privilege, and neither
//! can be lifted by the program or by one that it turns into.

use landlock::{
    ABI, Access, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetStatus, Scope,
    path_beneath_rules,
};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule,
};
use std::io::{self, Error};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

/// The calls that make a process whatever their arguments.
const FORKS: &[libc::c_long] = &[
    #[cfg(target_arch = "x86_64")]
    libc::SYS_fork,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_vfork,
];

/// These fail as if the kernel lacked them.
const ABSENT: &[libc::c_long] = &[
    // A filter cannot see its flags; the C library then uses `clone`.
    libc::SYS_clone3,
    // Another program could be asked to act.
    libc::SYS_socket,
    libc::SYS_io_uring_setup,
    // Changes to files that Landlock does not rule, or did not at first.
    libc::SYS_truncate,
    libc::SYS_fchmod,
    libc::SYS_fchmodat,
    libc::SYS_fchown,
    libc::SYS_fchownat,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_chmod,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_chown,
];

/// Fails if this kernel cannot confine it.
pub(super) fn spawn(command: &mut Command, folder: &Path) -> io::Result<Child> {
    let filters = filters().map_err(Error::other)?;
    let confine = move || {
        let none = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the limit outlives the call. Without it a program that is stopped dumps its core.
        #[allow(unsafe_code)]
        unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &none)
        };
        let apply = |filter: &BpfProgram| seccompiler::apply_filter(filter);
        filters.iter().try_for_each(apply).map_err(|_| Error::last_os_error())
    };
    // SAFETY: between fork and exec the closure only makes system calls, and allocates nothing.
    #[allow(unsafe_code)]
    unsafe {
        command.pre_exec(confine)
    };
    // Landlock binds the thread that asks for it, and what that thread starts.
    std::thread::scope(|scope| {
        let start = || restrict_writing(folder).and_then(|()| command.spawn());
        let thread = std::thread::Builder::new().spawn_scoped(scope, start)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Whether a program was ended for trying to start another.
pub(super) fn was_stopped(status: ExitStatus) -> bool {
    status.signal() == Some(libc::SIGSYS)
}

fn restrict_writing(folder: &Path) -> io::Result<()> {
    let write = AccessFs::WriteFile | AccessFs::Truncate;
    let restrict = || {
        Ruleset::default()
            .handle_access(AccessFs::from_write(ABI::V6))?
            .scope(Scope::from_all(ABI::V6))?
            .create()?
            .add_rules(path_beneath_rules(
                [folder],
                write | AccessFs::MakeReg | AccessFs::RemoveFile,
            ))?
            .add_rules(path_beneath_rules(["/dev/null"], write))?
            .restrict_self()
    };
    // Every release of Landlock rules writing; later ones add to that.
    match restrict().map_err(Error::other)?.ruleset {
        RulesetStatus::NotEnforced => Err(Error::other("this kernel has no Landlock")),
        _ => Ok(()),
    }
}

/// A new process ends the program: if the call only failed, Gmsh would go on without a word and
/// mesh something else. A `clone` that makes a thread is let through.
fn filters() -> Result<[BpfProgram; 2], seccompiler::BackendError> {
    let filter = |rules: Vec<(libc::c_long, Vec<SeccompRule>)>, action| {
        #[allow(clippy::useless_conversion, reason = "a long has 32 bits on some machines")]
        let rules = rules.into_iter().map(|(call, rules)| (call.into(), rules)).collect();
        let machine = std::env::consts::ARCH.try_into()?;
        SeccompFilter::new(rules, SeccompAction::Allow, action, machine)?.try_into()
    };
    let always = |calls: &[libc::c_long]| calls.iter().map(|&call| (call, Vec::new())).collect();
    let thread_flag = SeccompCmpOp::MaskedEq(libc::CLONE_THREAD as u64);
    let no_thread = SeccompCondition::new(0, SeccompCmpArgLen::Dword, thread_flag, 0)?;
    let mut forks: Vec<_> = always(FORKS);
    forks.push((libc::SYS_clone, vec![SeccompRule::new(vec![no_thread])?]));
    Ok([
        filter(forks, SeccompAction::KillProcess)?,
        filter(always(ABSENT), SeccompAction::Errno(libc::ENOSYS as u32))?,
    ])
}
