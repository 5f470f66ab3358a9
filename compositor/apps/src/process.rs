//! The limits of the daemon's own process.

use std::sync::OnceLock;

use nix::sys::resource::{Resource, getrlimit, rlim_t, setrlimit};

/// The soft and hard limits on descriptors that the daemon was started with.
static INHERITED_FILES: OnceLock<(rlim_t, rlim_t)> = OnceLock::new();

/// Every buffer of every client is a descriptor, and the usual 1024 do not go far.
pub fn raise_descriptor_limit() -> nix::Result<()> {
    let limits = getrlimit(Resource::RLIMIT_NOFILE)?;
    let (_, hard) = *INHERITED_FILES.get_or_init(|| limits);
    setrlimit(Resource::RLIMIT_NOFILE, hard, hard)
}

/// For a child before it execs: programs that use `select` need the low limit.
pub fn restore_descriptor_limit() -> nix::Result<()> {
    INHERITED_FILES.get().map_or(Ok(()), |&(soft, hard)| setrlimit(Resource::RLIMIT_NOFILE, soft, hard))
}

/// A core dump would hold protected pixels. This also keeps other processes of the same user
/// away from the daemon's memory and descriptors. Apps inherit the limit, and may raise it.
pub fn forbid_core_dumps() -> nix::Result<()> {
    nix::sys::prctl::set_dumpable(false)?;
    setrlimit(Resource::RLIMIT_CORE, 0, getrlimit(Resource::RLIMIT_CORE)?.1)
}
