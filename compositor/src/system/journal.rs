//! A log drain for journald's native protocol, which keeps each key as a field.

use std::fmt;
use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixDatagram;

use slog::{Drain, KV, Key, Level, OwnedKVList, Record, Serializer};

pub struct Journal(UnixDatagram);

impl Journal {
    /// The journal, if standard error goes there.
    pub fn instead_of_stderr() -> Option<Journal> {
        // A 32-bit `fstat` fails from 2038 on.
        let stderr = File::from(io::stderr().as_fd().try_clone_to_owned().ok()?).metadata().ok()?;
        std::env::var("JOURNAL_STREAM")
            .ok()
            .filter(|stream| *stream == format!("{}:{}", stderr.dev(), stderr.ino()))?;
        let socket = UnixDatagram::unbound().ok()?;
        socket.connect("/run/systemd/journal/socket").ok()?;
        // A journal that is behind loses lines; it does not get to hold up a frame.
        socket.set_nonblocking(true).ok()?;
        Some(Journal(socket))
    }
}

/// Keys also go into the message, since that is all that `journalctl` shows by default.
struct Entry {
    message: String,
    bytes: Vec<u8>,
}

impl Entry {
    /// The form with a length, in which a value cannot be mistaken for another field.
    fn field(&mut self, name: &str, value: &str) {
        self.bytes
            .extend([name.as_bytes(), b"\n", &(value.len() as u64).to_le_bytes(), value.as_bytes(), b"\n"].concat());
    }
}

impl Serializer for Entry {
    fn emit_arguments(&mut self, key: Key, value: &fmt::Arguments<'_>) -> slog::Result {
        let value = value.to_string();
        self.message += &format!(", {key}: {value}");
        self.field(&format!("HWCD_{}", key.to_uppercase().replace('-', "_")), &value);
        Ok(())
    }
}

impl Drain for Journal {
    type Ok = ();
    type Err = io::Error;

    fn log(&self, record: &Record<'_>, values: &OwnedKVList) -> io::Result<()> {
        let mut entry = Entry { message: record.msg().to_string(), bytes: Vec::new() };
        values.serialize(record, &mut entry)?;
        record.kv().serialize(record, &mut entry)?;
        let priority = match record.level() {
            Level::Critical => "2",
            Level::Error => "3",
            Level::Warning => "4",
            Level::Info => "6",
            Level::Debug | Level::Trace => "7",
        };
        let message = std::mem::take(&mut entry.message);
        for (name, value) in [("MESSAGE", message.as_str()), ("PRIORITY", priority), ("SYSLOG_IDENTIFIER", "hwcd")] {
            entry.field(name, value);
        }
        self.0.send(&entry.bytes).map(drop)
    }
}
