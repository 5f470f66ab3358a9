//! Lending virtual machines to tests. A machine has one test at a time, and stays up for the next.

use std::sync::{Condvar, LazyLock, Mutex};
use std::thread;

use super::Board;
use super::vm::Vm;
use crate::Machine;

/// Each machine keeps about one core busy, and may take 1.5 GB.
const MOST_MACHINES: usize = 4;

/// Room for one machine.
struct Berth {
    number: usize,
    vm: Option<Vm>,
}

static FREE: LazyLock<Mutex<Vec<Berth>>> = LazyLock::new(|| {
    let count = thread::available_parallelism().map_or(1, usize::from).min(MOST_MACHINES);
    Mutex::new((0..count).map(|number| Berth { number, vm: None }).collect())
});
static RETURNED: Condvar = Condvar::new();

impl Berth {
    /// Prefers one whose machine is booted as `board` already.
    fn take(board: Board) -> Self {
        let mut free = RETURNED.wait_while(FREE.lock().unwrap(), |free| free.is_empty()).unwrap();
        let fits = |berth: &Berth| berth.vm.as_ref().is_some_and(|vm| vm.board == board);
        let index = free.iter().position(fits).unwrap_or(0);
        let mut berth = free.remove(index);
        berth.vm.take_if(|vm| vm.board != board);
        berth
    }
}

/// Gives the berth back when dropped, even if its machine never booted.
struct Loan(Berth);

impl Drop for Loan {
    fn drop(&mut self) {
        // A failed test may have left the guest in any state, so the next one boots afresh.
        if let Some(vm) = self.0.vm.take_if(|_| thread::panicking()) {
            eprintln!("--- the guest's console\n{}", vm.console());
        }
        let vm = self.0.vm.take().filter(|vm| vm.board != Board::Bare);
        FREE.lock().unwrap().push(Berth { number: self.0.number, vm });
        RETURNED.notify_one();
    }
}

/// One test's use of a machine.
pub(super) struct Turn {
    pub machine: Machine,
    loan: Loan,
}

impl Turn {
    pub fn take(board: Board) -> Self {
        Self::at(Berth::take(board), board)
    }

    pub fn take_fresh(board: Board) -> Self {
        Self::at(Berth { vm: None, ..Berth::take(board) }, board)
    }

    fn at(berth: Berth, board: Board) -> Self {
        let mut loan = Loan(berth);
        let Berth { number, vm } = &mut loan.0;
        let machine = Machine::new(vm.get_or_insert_with(|| Vm::boot(board, *number)).link.clone());
        let runtime_dir = machine.run("mktemp -d");
        Self { machine: machine.with_env("XDG_RUNTIME_DIR", runtime_dir.trim()), loan }
    }

    pub fn vm(&self) -> &Vm {
        self.loan.0.vm.as_ref().unwrap()
    }
}
