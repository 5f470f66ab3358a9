//! Watches the GL calls of a machine's programs, by `tests/native/gl_spy.c`.

use std::collections::BTreeMap;

use crate::native::PREFIX;
use crate::{App, Buffer, Colour, Command, Machine, Memory, Pattern, Rect, SurfaceId};

pub struct GlSpy {
    pub machine: Machine,
}

impl GlSpy {
    pub fn prepare(machine: &Machine) -> Self {
        Self { machine: machine.with_env("LD_PRELOAD", &format!("{}/bin/gl-spy.so", PREFIX.display())) }
    }

    /// How often each watched function is called during `action`.
    pub fn count(&self, action: impl FnOnce()) -> BTreeMap<String, usize> {
        self.machine.run(": >gl-calls");
        action();
        let mut counts = BTreeMap::new();
        self.machine.run("cat gl-calls").lines().for_each(|name| *counts.entry(name.to_owned()).or_default() += 1);
        counts
    }
}

/// A window under a translucent veil, which a frame has to draw both of.
pub struct Veiled {
    window: SurfaceId,
}

impl Veiled {
    pub fn show(app: &mut App, memory: Memory, size: (i32, i32)) -> Self {
        let window = app.window(Buffer::new(memory, size, Pattern::Weave));
        app.subsurface(window, Rect::new(0, 0, size.0, size.1), Buffer::new(memory, size, Colour::SMOKE));
        app.present(window);
        Self { window }
    }

    /// Presents a frame in which so many small squares, all apart, are damaged.
    pub fn damage(&self, app: &mut App, squares: i32) {
        for square in 0..squares {
            app.send(Command::Damage { surface: self.window, area: Rect::new(square % 8 * 24, square / 8 * 24, 8, 8) });
        }
        app.present(self.window);
    }
}
