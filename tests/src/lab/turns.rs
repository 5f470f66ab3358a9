//! Lending the one virtual machine to one test at a time.

use std::sync::{Condvar, Mutex};
use std::thread;

use super::Board;
use super::vm::Vm;
use crate::Machine;

struct Queue {
    lent: bool,
    idle: Option<Vm>,
    /// Tests waiting, for each board.
    waiting: [usize; 3],
}

static QUEUE: Mutex<Queue> = Mutex::new(Queue { lent: false, idle: None, waiting: [0; 3] });
static RETURNED: Condvar = Condvar::new();

/// Holds the queue's one place, even while there is no machine because it is booting.
struct Place(Option<Vm>);

impl Place {
    /// Tests that can use the machine as it is booted go first.
    fn take(board: Board) -> Self {
        let mut queue = QUEUE.lock().unwrap();
        queue.waiting[board as usize] += 1;
        let must_wait = |queue: &mut Queue| {
            let booted = queue.idle.as_ref().map_or(board, |vm| vm.board);
            queue.lent || (booted != board && queue.waiting[booted as usize] > 0)
        };
        let mut queue = RETURNED.wait_while(queue, must_wait).unwrap();
        queue.waiting[board as usize] -= 1;
        queue.lent = true;
        Self(queue.idle.take().filter(|vm| vm.board == board))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        // A failed test may have left the guest in any state, so the next one boots afresh.
        if thread::panicking()
            && let Some(vm) = self.0.take()
        {
            eprintln!("--- the guest's console\n{}", vm.console());
        }
        self.0.take_if(|vm| vm.board == Board::Bare);
        let mut queue = QUEUE.lock().unwrap();
        queue.idle = self.0.take();
        queue.lent = false;
        RETURNED.notify_all();
    }
}

/// One test's use of the machine.
pub(super) struct Turn {
    pub machine: Machine,
    place: Place,
}

impl Turn {
    pub fn take(board: Board) -> Self {
        let mut place = Place::take(board);
        let vm = place.0.get_or_insert_with(|| Vm::boot(board));
        let machine = Machine::new(vm.link.clone());
        let runtime_dir = machine.run("mktemp -d");
        Self { machine: machine.with_env("XDG_RUNTIME_DIR", runtime_dir.trim()), place }
    }

    pub fn vm(&self) -> &Vm {
        self.place.0.as_ref().unwrap()
    }
}
