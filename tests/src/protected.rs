//! Content whose pixels say what protection they need.
//!
//! Type 0 content is red, Type 1 content is green, and all else has as much red as green. So a
//! trace of either survives scaling and blending. The lab's module goes by the same rule.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{App, Buffer, Colour, Command, Memory, Rect, Route, SurfaceId};

/// What content needs, or what a sink or a driver can do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hdcp {
    #[default]
    None,
    Type0,
    Type1,
}

impl Hdcp {
    pub const ALL: [Self; 3] = [Self::None, Self::Type0, Self::Type1];

    /// The colour of content that needs this.
    pub fn colour(self) -> Colour {
        [Colour::BLUE, Colour::RED, Colour::GREEN][self as usize]
    }

    pub fn of_pixel([red, green, _]: [u8; 3]) -> Self {
        match red.cmp(&green) {
            std::cmp::Ordering::Equal => Self::None,
            std::cmp::Ordering::Greater => Self::Type0,
            std::cmp::Ordering::Less => Self::Type1,
        }
    }
}

impl fmt::Display for Hdcp {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(["none", "type0", "type1"][*self as usize])
    }
}

/// How content comes to be protected.
#[derive(Clone, Copy, Debug)]
pub enum WayIn {
    /// Memory with the protected usage bit, on a surface that enforces nothing.
    UsageBit(Route),
    /// Ordinary memory, on a surface that enforces `weston_content_protection`.
    Enforced(Memory),
}

impl App {
    /// Commits content that needs `kind` to `surface`.
    pub fn commit_protected(&mut self, surface: SurfaceId, size: (i32, i32), way: WayIn, kind: Hdcp) {
        let (memory, enforced) = match way {
            WayIn::UsageBit(route) => (Memory::Protected(route), false),
            WayIn::Enforced(memory) => (memory, true),
        };
        if enforced || kind == Hdcp::Type1 {
            self.send(Command::Protect { surface, kind, enforced });
        } else {
            self.send(Command::Unprotect { surface });
        }
        let buffer = self.buffer(Buffer::new(memory, size, kind.colour()));
        self.attach(surface, buffer);
        self.send(Command::Commit { surface });
    }

    /// Presents a subsurface of `window` that needs `kind`.
    pub fn protected_video(&mut self, window: SurfaceId, place: Rect, way: WayIn, kind: Hdcp) -> SurfaceId {
        let surface = self.new_surface();
        self.send(Command::Subsurface { surface, parent: window });
        self.send(Command::Move { surface, x: place.x, y: place.y });
        self.commit_protected(surface, place.size(), way, kind);
        self.present(window);
        surface
    }
}
