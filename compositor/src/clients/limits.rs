//! What one client may have, and one party with all its clients. Each limit is far above what real programs use.
//!
//! Handlers only keep count, in the client's [`Ledger`]. Its relay ends it at the first overstep.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use hwc::buffer::{Buffer, Memory};

/// One party's connections to each of the two Wayland sockets.
pub const CLIENTS: usize = 256;
/// The connections of all parties but the apps that hwcd has started.
pub const STRANGERS: usize = 4 * CLIENTS;
/// A 32-bit daemon has 2 or 3 GiB of addresses, and an allocation that finds none left aborts it.
pub const HAS_FEW_ADDRESSES: bool = usize::BITS < 64;

/// How many times one client's limit holds for the client, for its party and, if any does, for all parties.
type Shares = &'static [u64];
const SHARES: Shares = &[1, 4];
/// For what the daemon maps or copies.
const ADDRESS_SHARES: Shares = if HAS_FEW_ADDRESSES { &[1, 2, 3] } else { SHARES };
const HOLDERS: [&str; 3] = ["a client", "the clients of one user", "all clients together"];

#[derive(Clone, Copy, Debug)]
pub struct Limit(pub u64, pub &'static str);

/// The first counts all objects, and the others those of one interface.
pub const OBJECTS: [Limit; 26] = [
    Limit(32_768, "objects"),
    Limit(1024, "wl_surface"),
    Limit(1024, "wp_viewport"),
    Limit(1024, "weston_protected_surface"),
    Limit(1024, "zwp_idle_inhibitor_v1"),
    Limit(1024, "zxdg_output_v1"),
    Limit(1024, "wl_output"),
    Limit(1024, "wp_color_management_output_v1"),
    Limit(256, "wl_keyboard"),
    Limit(256, "wl_pointer"),
    Limit(256, "wl_touch"),
    Limit(256, "wl_data_device"),
    Limit(256, "zwp_text_input_v1"),
    Limit(256, "zwp_text_input_v2"),
    Limit(256, "zwp_text_input_v3"),
    Limit(256, "ext_idle_notification_v1"),
    Limit(256, "zwp_linux_buffer_params_v1"),
    Limit(64, "xdg_toplevel"),
    Limit(64, "xdg_popup"),
    Limit(64, "zwlr_layer_surface_v1"),
    Limit(64, "zwp_virtual_keyboard_v1"),
    Limit(64, "zwp_input_popup_surface_v2"),
    Limit(16, "zwlr_foreign_toplevel_manager_v1"),
    Limit(16, "zwlr_output_manager_v1"),
    Limit(16, "zwlr_screencopy_manager_v1"),
    Limit(16, "zwlr_screencopy_frame_v1"),
];
/// Tables of objects are as long as their highest id.
pub const OBJECT_ID: Limit = Limit(1 << 20, "as an object's id");
pub const LOOSE_DESCRIPTORS: Limit = Limit(256, "descriptors that no request has taken");
pub const UNREAD_BYTES: Limit = Limit(1 << 20, "bytes of events unread");
pub const UNREAD_DESCRIPTORS: Limit = Limit(256, "descriptors in events unread");
pub const REGION_RECTANGLES: Limit = Limit(1024, "rectangles in a region");
pub const MIME_TYPES: Limit = Limit(256, "types in a data source");
pub const UNANSWERED_CONFIGURES: Limit = Limit(4096, "configure events unanswered");
const MEMORIES: Limit = Limit(2048, "pools and buffer files");
const MEMORY_BYTES: Limit =
    Limit(if HAS_FEW_ADDRESSES { 384 << 20 } else { 16 << 30 }, "bytes in pools and buffer files");

/// What a client holds for as long as a [`Charge`] lives.
#[derive(Clone, Copy, Debug)]
pub enum Account {
    Commits,
    Fences,
    /// Bounds both the memory for converted copies and the work of one frame.
    Pixels,
}

impl Account {
    fn limit(self) -> Limit {
        match self {
            Account::Commits => Limit(4096, "commits waiting to take effect"),
            Account::Fences => Limit(256, "fences awaited"),
            Account::Pixels => Limit(if HAS_FEW_ADDRESSES { 1 << 25 } else { 1 << 27 }, "pixels in its surfaces"),
        }
    }

    fn shares(self) -> Shares {
        if matches!(self, Account::Pixels) { ADDRESS_SHARES } else { SHARES }
    }
}

impl Limit {
    pub fn check(self, amount: usize) -> Result<(), Limit> {
        if amount as u64 <= self.0 { Ok(()) } else { Err(self) }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a client may have at most {} {}", self.0, self.1)
    }
}

#[derive(Default)]
pub struct Ledger {
    accounts: [AtomicU64; 3],
    /// Each is a descriptor and a mapping, until its last buffer has left the screen.
    memories: Mutex<Vec<(Weak<Memory>, u64)>>,
    overstepped: OnceLock<String>,
    /// That of its party, or a party's that of the daemon, where the accounts and the memories count too.
    shared: Option<Arc<Ledger>>,
}

pub struct Charge {
    ledger: Arc<Ledger>,
    account: Account,
    pub amount: u64,
}

impl Drop for Charge {
    fn drop(&mut self) {
        for (ledger, ..) in self.ledger.with_shared(self.account.shares()) {
            ledger.accounts[self.account as usize].fetch_sub(self.amount, Relaxed);
        }
    }
}

impl Ledger {
    pub fn within(shared: Arc<Ledger>) -> Ledger {
        Ledger { shared: Some(shared), ..Ledger::default() }
    }

    /// Itself and those above it, each with how many times a client's limits it has, and whose it is.
    fn with_shared(&self, shares: Shares) -> impl Iterator<Item = (&Ledger, u64, &'static str)> {
        let ledgers = std::iter::successors(Some(self), |ledger| ledger.shared.as_deref());
        ledgers.zip(shares).zip(HOLDERS).map(|((ledger, share), holder)| (ledger, *share, holder))
    }

    /// Notes an overstep, if `amount` is one.
    pub fn check(&self, limit: Limit, amount: usize) {
        self.check_share(limit, 1, HOLDERS[0], amount as u64);
    }

    fn check_share(&self, limit: Limit, share: u64, holder: &str, amount: u64) {
        if amount > limit.0 * share {
            self.overstepped.get_or_init(|| format!("{holder} may have at most {} {}", limit.0 * share, limit.1));
        }
    }

    pub fn overstepped(&self) -> Option<&str> {
        self.overstepped.get().map(String::as_str)
    }

    pub fn charge(self: Arc<Ledger>, account: Account, amount: u64) -> Charge {
        for (ledger, share, holder) in self.with_shared(account.shares()) {
            let total = ledger.accounts[account as usize].fetch_add(amount, Relaxed) + amount;
            self.check_share(account.limit(), share, holder, total);
        }
        Charge { ledger: self, account, amount }
    }

    /// Call it before `memory` is mapped, and map nothing for a client that has overstepped.
    pub fn hold(&self, memory: &Arc<Memory>) {
        for (ledger, share, holder) in self.with_shared(ADDRESS_SHARES) {
            let mut held = ledger.memories.lock().unwrap_or_else(PoisonError::into_inner);
            held.retain(|(other, _)| other.strong_count() > 0 && other.as_ptr() != Arc::as_ptr(memory));
            held.push((Arc::downgrade(memory), memory.size() as u64));
            self.check_share(MEMORIES, share, holder, held.len() as u64);
            let bytes: u64 = held.iter().fold(0, |sum, (_, size)| sum.saturating_add(*size));
            self.check_share(MEMORY_BYTES, share, holder, bytes);
        }
    }

    /// Holds the memory of each plane.
    pub fn hold_planes(&self, buffer: &Buffer) {
        buffer.planes().iter().for_each(|plane| self.hold(&plane.memory));
    }
}

/// Whether one client may show all of `buffers` at once.
pub fn may_show<'a>(buffers: impl Iterator<Item = &'a Buffer>) -> bool {
    let (ledger, mut pixels) = (Ledger::default(), 0);
    for buffer in buffers {
        ledger.hold_planes(buffer);
        pixels += u64::from(buffer.shape().width) * u64::from(buffer.shape().height);
    }
    ledger.overstepped().is_none() && pixels <= Account::Pixels.limit().0
}

#[cfg(test)]
mod tests {
    use hwc::buffer::{Format, Fourcc, Origin, Shape};

    use super::*;

    #[test]
    fn all_parties_together_have_a_limit_only_where_addresses_are_few() {
        let daemon: Arc<Ledger> = Arc::default();
        let clients = [(); 4].map(|()| Arc::new(Ledger::within(Arc::new(Ledger::within(daemon.clone())))));
        let limit = Account::Pixels.limit().0;
        let charges = clients.clone().map(|client| client.charge(Account::Pixels, limit));
        let last =
            HAS_FEW_ADDRESSES.then_some("all clients together may have at most 100663296 pixels in its surfaces");
        assert_eq!(clients.each_ref().map(|client| client.overstepped()), [None, None, None, last]);

        drop(charges);
        let _again = clients[0].clone().charge(Account::Pixels, limit);
        assert_eq!(clients[0].overstepped(), None);
    }

    #[test]
    fn one_buffer_in_many_surfaces_counts_its_pixels_each_time_and_its_memory_once() {
        let memory = Arc::new(Memory::sealed("test", 256 << 20).unwrap());
        let shape = Shape::linear(4096, 4096, Format::any(Fourcc::Nv12));
        let buffer = Buffer::packed(shape, memory, 0, 4096, Origin::Shm).unwrap();
        let most = (Account::Pixels.limit().0 >> 24) as usize;
        assert!(may_show(std::iter::repeat_n(&buffer, most)));
        assert!(!may_show(std::iter::repeat_n(&buffer, most + 1)));
    }
}
