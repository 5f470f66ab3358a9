//! The last things that the log said of cards, outputs and apps, for `hwcctl report`.

use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;
use std::fmt;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use hwcd_status::Event;
use slog::{Drain, KV, Key, OwnedKVList, Record, Serializer};

/// Of each kind, so that a busy planner does not push out the news of a link.
const KEPT: usize = 64;

static EVENTS: Mutex<VecDeque<(Instant, Event)>> = Mutex::new(VecDeque::new());

#[derive(Default)]
struct Fields(BTreeMap<String, String>);

impl Serializer for Fields {
    fn emit_arguments(&mut self, key: Key, value: &fmt::Arguments<'_>) -> slog::Result {
        self.0.insert(key.to_string(), value.to_string());
        Ok(())
    }
}

/// Keeps the records that name a plane, an app, an output or a device, whatever the log's level.
pub struct History;

impl Drain for History {
    type Ok = ();
    type Err = Infallible;

    fn log(&self, record: &Record<'_>, context: &OwnedKVList) -> Result<(), Infallible> {
        let mut fields = Fields::default();
        let _ = (record.kv().serialize(record, &mut fields), context.serialize(record, &mut fields));
        let kinds = [("plane", "plane"), ("app", "app"), ("output", "link"), ("device", "link")];
        let Some((_, kind)) = kinds.into_iter().find(|(key, _)| fields.0.contains_key(*key)) else { return Ok(()) };

        let mut events = EVENTS.lock().unwrap_or_else(PoisonError::into_inner);
        let mut of_kind = events.iter().enumerate().filter(|(_, (_, event))| event.kind == kind);
        if let Some((oldest, _)) = of_kind.nth_back(KEPT - 1) {
            events.remove(oldest);
        }
        let event =
            Event { seconds_ago: 0.0, kind: kind.to_owned(), message: record.msg().to_string(), fields: fields.0 };
        events.push_back((Instant::now(), event));
        Ok(())
    }
}

/// Oldest first.
pub fn recent() -> Vec<Event> {
    let events = EVENTS.lock().unwrap_or_else(PoisonError::into_inner);
    let aged = |(time, event): &(Instant, Event)| Event {
        seconds_ago: time.elapsed().as_millis() as f64 / 1000.0,
        ..event.clone()
    };
    events.iter().map(aged).collect()
}
