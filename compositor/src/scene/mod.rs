//! What is to be seen: the surfaces' pictures, the backdrop and the cursor.

pub mod backdrop;
mod coordinates;
mod cursor;
mod feedback;
mod items;
mod owed;
mod picture;
mod shapes;

pub use backdrop::Backdrop;
pub use coordinates::{EVERYWHERE, Location, MAX_COORDINATE, Position, bounded, bounded_rect};
pub use cursor::Cursor;
pub use feedback::Feedback;
pub use items::{Item, Scene, Target};
pub use picture::{Picture, Traits, Update, Wish};
