//! Why a connection ends.

use std::io;

use super::limits::Limit;

pub enum End {
    /// The client has left, or has been sent an error already.
    Closed,
    /// The code of a `wl_display.error`, and its text.
    Fault(u32, String),
}

impl End {
    pub fn no_object(id: u32) -> End {
        End::Fault(0, format!("there is no object {id}"))
    }

    pub fn id_in_use(id: u32) -> End {
        End::Fault(0, format!("the id {id} is in use"))
    }

    pub fn malformed(message: String) -> End {
        End::Fault(1, message)
    }

    pub fn no_memory(message: impl ToString) -> End {
        End::Fault(2, message.to_string())
    }
}

impl From<Limit> for End {
    fn from(limit: Limit) -> End {
        End::no_memory(limit)
    }
}

impl From<io::Error> for End {
    fn from(error: io::Error) -> End {
        use io::ErrorKind::{BrokenPipe, ConnectionReset, UnexpectedEof};
        if matches!(error.kind(), BrokenPipe | ConnectionReset | UnexpectedEof) {
            End::Closed
        } else {
            End::no_memory(error)
        }
    }
}
