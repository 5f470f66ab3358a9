//! A test's handle on the scripted [`client`](crate::client), which runs as a process of its own.

use std::time::Instant;

use crate::bars::Frame;
use crate::client::script::Presentation;
use crate::machine::PATIENCE;
use crate::{Buffer, BufferId, Command, Event, Machine, Memory, Process, Rect, SurfaceId, Video};

pub struct App {
    process: Process,
    /// Events that have arrived and that no wait has taken yet.
    events: Vec<Event>,
    last_id: u32,
}

impl App {
    pub fn start(machine: &Machine) -> Self {
        let process = machine.spawn("hwcd-test-tool client");
        let mut app = Self { process, events: Vec::new(), last_id: 0 };
        app.send(Command::Sync);
        app
    }

    /// Runs one command. When this returns, the compositor has handled its requests.
    #[track_caller]
    pub fn send(&mut self, command: Command) {
        self.process.write_line(&serde_json::to_string(&command).unwrap());
        self.wait_for(&Event::Done);
    }

    /// Takes the first event that `pick` accepts, waiting for one if need be.
    #[track_caller]
    pub fn wait<T>(&mut self, pick: impl Fn(&Event) -> Option<T>) -> T {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let found = self.events.iter().enumerate().find_map(|(at, event)| Some((at, pick(event)?)));
            if let Some((at, value)) = found {
                self.events.remove(at);
                return value;
            }
            assert!(Instant::now() < deadline, "the awaited event did not come");
            let line = self.process.read_line();
            self.events.push(serde_json::from_str(&line).unwrap());
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, wanted: &Event) {
        self.wait(|event| (event == wanted).then_some(()));
    }

    /// Every event that the compositor has sent by now and no wait has taken.
    pub fn events(&mut self) -> &[Event] {
        self.send(Command::Sync);
        &self.events
    }

    /// Whether `event` came before the last one that was waited for.
    pub fn has_received(&self, event: &Event) -> bool {
        self.events.contains(event)
    }

    /// Takes the surface's next dma-buf feedback: its main device, and its scan-out tranche.
    #[track_caller]
    pub fn feedback(&mut self, of: SurfaceId) -> (u64, Option<(u64, Vec<String>)>) {
        self.wait(|event| match event {
            Event::Feedback { surface, main_device, scanout } if *surface == of => {
                Some((*main_device, scanout.clone()))
            }
            _ => None,
        })
    }

    #[track_caller]
    pub fn scanout_formats(&mut self, of: SurfaceId) -> Option<Vec<String>> {
        self.feedback(of).1.map(|(_, formats)| formats)
    }

    pub fn new_surface(&mut self) -> SurfaceId {
        self.last_id += 1;
        let surface = SurfaceId(self.last_id);
        self.send(Command::Surface { surface });
        surface
    }

    pub fn buffer(&mut self, description: Buffer) -> BufferId {
        self.last_id += 1;
        let buffer = BufferId(self.last_id);
        self.send(Command::Buffer { buffer, description });
        buffer
    }

    pub fn load(&mut self, frame: &Frame, memory: Memory) -> BufferId {
        self.last_id += 1;
        self.send(Video::Load(BufferId(self.last_id), frame.clone(), memory).into());
        BufferId(self.last_id)
    }

    /// A subsurface at `place` that has been presented with `frame`, and with what `describe` says of it.
    pub fn video(
        &mut self,
        parent: SurfaceId,
        place: Rect,
        (frame, memory): (&Frame, Memory),
        describe: impl Fn(SurfaceId) -> Option<Video>,
    ) -> SurfaceId {
        let surface = self.subsurface(parent, place, Buffer::shm((1, 1), crate::Colour::BLACK));
        let buffer = self.load(frame, memory);
        describe(surface).into_iter().for_each(|video| self.send(video.into()));
        self.attach(surface, buffer);
        self.send(Command::Commit { surface });
        self.present(parent);
        surface
    }

    /// A configured toplevel with nothing attached.
    pub fn toplevel(&mut self, parent: Option<SurfaceId>) -> SurfaceId {
        let surface = self.new_surface();
        self.send(Command::Toplevel { surface, parent });
        self.wait_for(&Event::Configured { surface });
        surface
    }

    /// A toplevel that has been presented with `content`.
    #[track_caller]
    pub fn window(&mut self, content: Buffer) -> SurfaceId {
        let surface = self.toplevel(None);
        self.show(surface, content);
        surface
    }

    /// A synchronised subsurface that appears with its parent's next commit. A viewport stretches
    /// `content` to `place` if their sizes differ.
    pub fn subsurface(&mut self, parent: SurfaceId, place: Rect, content: Buffer) -> SurfaceId {
        let surface = self.new_surface();
        self.send(Command::Subsurface { surface, parent });
        self.send(Command::Move { surface, x: place.x, y: place.y });
        if content.size != place.size() {
            self.send(Command::Viewport { surface, source: None, size: place.size() });
        }
        let buffer = self.buffer(content);
        self.attach(surface, buffer);
        self.send(Command::Commit { surface });
        surface
    }

    /// Attaches `buffer` and damages all of it.
    pub fn attach(&mut self, surface: SurfaceId, buffer: BufferId) {
        self.send(Command::Attach { surface, buffer: Some(buffer), damage: None });
    }

    /// Commits, and waits until that commit is on screen.
    #[track_caller]
    pub fn present(&mut self, surface: SurfaceId) -> Presentation {
        self.events.retain(|event| event.presentation_of(surface).is_none());
        self.send(Command::Commit { surface });
        self.wait(|event| event.presentation_of(surface))
    }

    /// Makes a buffer, attaches it and presents it.
    #[track_caller]
    pub fn show(&mut self, surface: SurfaceId, content: Buffer) -> BufferId {
        let buffer = self.buffer(content);
        self.attach(surface, buffer);
        self.present(surface);
        buffer
    }
}

impl Drop for App {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let events = self.events.iter().filter(|event| !matches!(event, Event::Global { .. }));
            eprintln!("--- the client's untaken events");
            events.for_each(|event| eprintln!("{event:?}"));
        }
    }
}
