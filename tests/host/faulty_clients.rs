//! A client that goes wrong gets an error and a log line, and the others carry on.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use hwcd_tests::kiosk::PANEL;
use hwcd_tests::{App, Buffer, Colour, Hwcd, Likeness, Machine, Picture, SurfaceId};

use crate::raw::Argument::{Descriptor, File, Text, Word};
use crate::raw::{Argument, CALLBACK, Client, REGISTRY, Request, Wire, memory, socket_of};

fn with_a_bystander() -> (Hwcd, App, SurfaceId) {
    let hwcd = Hwcd::kiosk("");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    (hwcd, app, window)
}

#[track_caller]
fn still_draws(hwcd: &Hwcd, app: &mut App, window: SurfaceId) {
    app.show(window, Buffer::shm(PANEL.size(), Colour::GREEN));
    hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, Colour::GREEN), Likeness::Exact);
}

fn is_dropped(error: &str, misbehave: fn(&mut Client)) {
    let (hwcd, mut app, window) = with_a_bystander();
    let descriptors =
        || hwcd.machine().run(&format!("ls /proc/{}/fd | wc -l", hwcd.pid())).trim().parse::<u32>().unwrap();
    let before = descriptors();
    let mut client = Client::connect(&socket_of(&hwcd));
    misbehave(&mut client);
    // An error may follow the answer to a request that came in the same batch.
    assert!(!(client.wire.survives() && client.wire.survives()), "the client got away with it");
    let told = client.wire.error.as_deref().expect("the client was told nothing");
    assert!(told.contains(error), "the client was told: {told}");
    hwcd.log_with(&format!("dropped a client: {}", told.escape_debug()));
    // A second target for each output may have come since.
    hwcd.until(|| Some(descriptors()).filter(|now| *now <= before + 2).ok_or("hwcd keeps its descriptors".into()));
    still_draws(&hwcd, &mut app, window);
}

fn times<T>(count: usize, mut action: impl FnMut() -> T) {
    (0..count).for_each(|_| drop(action()));
}

/// Commits `surface` behind a fence that never signals, as often as asked.
fn commit_fenced(client: &mut Client, surface: u32, count: usize) -> io::PipeWriter {
    let (fence, never_written) = io::pipe().unwrap();
    let (fence, buffer) = (Arc::new(fence.into()), client.buffer(8, 8));
    times(count, || {
        client.ask(
            "hwcd_native_buffer_manager_v1",
            "set_acquire_fence",
            &[Word(surface), Descriptor(Arc::clone(&fence))],
        );
        client.show(surface, buffer);
    });
    assert_eq!(client.wire.survives(), count == 1);
    never_written
}

/// Makes an image description of PQ and BT.2020 with these `requests`, and returns it.
fn describe(client: &mut Client, requests: &[(&str, &[u32])]) -> u32 {
    let creator = client.ask("wp_color_manager_v1", "create_parametric_creator", &[]);
    for (name, words) in [("set_tf_named", &[11][..]), ("set_primaries_named", &[6])].iter().chain(requests) {
        client.call(creator, name, &Vec::from_iter(words.iter().map(|&word| Word(word))));
    }
    client.call(creator, "create", &[])
}

/// Makes an object that extends a new surface, and returns both.
fn extend(client: &mut Client, manager: &str, request: &str) -> (u32, u32) {
    let surface = client.surface();
    (client.ask(manager, request, &[Word(surface)]), surface)
}

macro_rules! dropped {
    ($($name:ident, $error:literal, $misbehave:expr;)*) => {$(
        #[test]
        fn $name() {
            is_dropped($error, $misbehave);
        }
    )*};
}

dropped! {
    a_white_below_black, "must be brighter than its black", |client| {
        describe(client, &[("set_mastering_luminance", &[50_000, 5])]);
    };
    an_average_above_the_peak, "max_fall is above max_cll", |client| {
        describe(client, &[("set_max_cll", &[100]), ("set_max_fall", &[101])]);
    };
    a_second_transfer_function, "has been set already", |client| _ = describe(client, &[("set_tf_named", &[13])]);
    a_curve_that_is_not_offered, "is not offered", |client| _ = describe(client, &[("set_tf_named", &[99])]);
    a_power_curve, "only named transfer functions", |client| _ = describe(client, &[("set_tf_power", &[22_000])]);
    an_empty_description, "needs a transfer function and primaries", |client| {
        let creator = client.ask("wp_color_manager_v1", "create_parametric_creator", &[]);
        client.call(creator, "create", &[]);
    };
    an_intent_that_is_not_offered, "only the perceptual intent", |client| {
        let (description, (object, _)) = (describe(client, &[]), extend(client, "wp_color_manager_v1", "get_surface"));
        client.call(object, "set_image_description", &[Word(description), Word(3)]);
    };
    too_many_nanoseconds, "are a second or more", |client| {
        let (timer, _) = extend(client, "wp_commit_timing_manager_v1", "get_timer");
        client.call(timer, "set_timestamp", &[Word(0), Word(0), Word(1_000_000_000)]);
    };
    two_timestamps, "has a timestamp already", |client| {
        let (timer, _) = extend(client, "wp_commit_timing_manager_v1", "get_timer");
        times(2, || client.call(timer, "set_timestamp", &[Word(u32::MAX), Word(u32::MAX), Word(0)]));
    };
    a_second_fifo, "has a wp_fifo_v1 already", |client| {
        let (_, surface) = extend(client, "wp_fifo_manager_v1", "get_fifo");
        client.ask("wp_fifo_manager_v1", "get_fifo", &[Word(surface)]);
    };
    a_barrier_on_no_surface, "the surface is gone", |client| {
        let (fifo, surface) = extend(client, "wp_fifo_manager_v1", "get_fifo");
        client.call(surface, "destroy", &[]);
        client.call(fifo, "set_barrier", &[]);
    };
    a_null_title, "xdg_toplevel.set_title are malformed", |client| {
        let window = client.window();
        client.call(window.toplevel, "set_title", &[Word(0)]);
    };
    a_null_interface_name, "wl_registry.bind are malformed", |client| {
        client.wire.send(&Request { object: REGISTRY, opcode: 0, arguments: [1, 0, 1, 99].map(Word).to_vec() });
    };
    a_length_shorter_than_the_header, "cannot be 4 bytes", |client| {
        client.wire.write([1, 4 << 16].map(u32::to_ne_bytes).as_flattened(), &[]);
    };
    an_unknown_object, "there is no object 999", |client| {
        client.wire.send(&Request { object: 999, opcode: 0, arguments: Vec::new() });
    };
    an_unknown_request, "wl_registry has no request 7", |client| {
        client.wire.send(&Request { object: REGISTRY, opcode: 7, arguments: Vec::new() });
    };
    a_missing_descriptor, "came without its descriptor", |client| {
        let (request, _) = client.prepare(client.global("wl_shm"), "create_pool", &[File(64), Word(64)]);
        let (bytes, _) = client.wire.encode(&request);
        client.wire.write(&bytes, &[]);
    };
    descriptors_that_no_request_takes, "256 descriptors that no request", |client| {
        let surface = client.surface();
        let (request, _) = client.prepare(surface, "commit", &[]);
        let (bytes, _) = client.wire.encode(&request);
        times(11, || client.wire.write(&bytes, &vec![memory(1); 25]));
    };
    too_many_surfaces, "1024 wl_surface", |client| {
        times(1024, || client.surface());
        assert!(client.wire.survives() && client.wire.survives());
        client.surface();
    };
    too_many_windows, "64 xdg_toplevel", |client| times(65, || client.window());
    too_many_objects, "32768 objects", |client| times(32_768, || client.ask("wl_compositor", "create_region", &[]));
    too_deep_a_tree, "nested 64 deep", |client| {
        let mut parent = client.surface();
        times(64, || parent = client.subsurface(parent));
    };
    too_many_pools, "2048 pools", |client| times(2049, || client.buffer(1, 1));
    too_many_bytes, "bytes in pools", |client| {
        times(17, || client.ask("wl_shm", "create_pool", &[File(1 << 30), Word(1 << 30)]));
    };
    a_pool_resized_to_nothing, "cannot shrink to 0", |client| {
        client.buffer(8, 8);
        client.ask("wl_shm_pool", "resize", &[Word(0)]);
    };
    too_wide_a_buffer, "no buffer size", |client| _ = client.buffer(16_385, 1);
    too_many_pixels, "pixels in its surfaces", |client| {
        let (window, buffer) = (client.window(), client.buffer(16_384, 16_384));
        client.show(window.surface, buffer);
    };
    a_file_that_shrinks_on_screen, "shorter than the buffer", |client| {
        let (window, file) = (client.window(), memory(1 << 16));
        let pool = client.ask("wl_shm", "create_pool", &[Descriptor(file.clone()), Word(1 << 16)]);
        let buffer = client.call(pool, "create_buffer", &[0, 128, 128, 512, 1].map(Word));
        client.show(window.surface, buffer);
        assert!(client.wire.survives());
        nix::unistd::ftruncate(&*file, 0).unwrap();
        let next = client.call(window.surface, "frame", &[]);
        client.call(window.surface, "damage_buffer", &[0, 0, 128, 128].map(Word));
        client.call(window.surface, "commit", &[]);
        assert!(client.wire.until_done(next));
        client.show(window.surface, buffer);
    };
    too_intricate_a_region, "1024 rectangles", |client| {
        let region = client.ask("wl_compositor", "create_region", &[]);
        times(1025, || client.call(region, "add", &[0, 0, 1, 1].map(Word)));
    };
    too_many_types_on_offer, "256 types", |client| {
        let source = client.ask("wl_data_device_manager", "create_data_source", &[]);
        times(257, || client.call(source, "offer", &[Text("text/plain".into())]));
    };
    commits_that_never_take_effect, "4096 commits", |client| {
        let parent = client.surface();
        let child = client.subsurface(parent);
        times(4097, || client.call(child, "commit", &[]));
    };
    fences_that_never_signal, "256 fences", |client| {
        let window = client.window();
        commit_fenced(client, window.surface, 300);
    };
    configures_that_are_never_answered, "4096 configure", |client| {
        let window = client.window();
        times(4097, || client.call(window.toplevel, "set_maximized", &[]));
    };
    a_second_role_object, "has a role object already", |client| {
        let window = client.window();
        client.call(window.role, "get_toplevel", &[]);
    };
}

#[test]
fn a_flood_of_commits_stops_no_frame() {
    stops_no_frame("commit", &[]);
}

#[test]
fn a_flood_of_damage_stops_no_frame() {
    stops_no_frame("damage", &[0, 0, 1, 1].map(Word));
}

#[test]
fn a_flood_that_goes_through_wayland_server_stops_no_frame() {
    stops_no_frame("set_buffer_scale", &[Word(1)]);
}

fn stops_no_frame(request: &str, arguments: &[Argument]) {
    let (hwcd, mut app, window) = with_a_bystander();
    let mut client = Client::connect(&socket_of(&hwcd));
    let parent = client.surface();
    times(200, || client.subsurface(parent));
    let (request, _) = client.prepare(parent, request, arguments);
    let (flood, done) = (client.wire.encode(&request).0.repeat(4096), Arc::new(AtomicBool::new(false)));
    // The socket fills at once, since each request takes far longer to handle than to send.
    let stop = done.clone();
    let flooder = thread::spawn(move || while !stop.load(Relaxed) && client.wire.write(&flood, &[]) {});
    times(30, || app.present(window));
    still_draws(&hwcd, &mut app, window);
    assert!(!flooder.is_finished(), "the flood was cut off");
    done.store(true, Relaxed);
}

#[test]
fn a_client_that_reads_late_gets_all_its_events_and_one_that_never_reads_is_dropped() {
    let (hwcd, mut app, window) = with_a_bystander();
    let mut client = Client::connect(&socket_of(&hwcd));
    // Each answer is 24 bytes, and a socket holds about 200,000.
    times(20_000, || client.wire.sync());
    assert!((0..20_000).all(|_| client.wire.until_done(CALLBACK)));

    times(100_000, || client.wire.sync());
    hwcd.log_with("dropped a client: a client may have at most 1048576 bytes of events unread");
    still_draws(&hwcd, &mut app, window);
}

#[test]
fn a_fence_that_never_signals_holds_back_only_its_own_surface() {
    let (hwcd, mut app, window) = with_a_bystander();
    let mut client = Client::connect(&socket_of(&hwcd));
    let held = client.window();
    let _fence = commit_fenced(&mut client, held.surface, 1);
    still_draws(&hwcd, &mut app, window);
}

#[test]
fn a_parent_goes_on_when_the_subsurface_whose_fence_held_it_is_destroyed() {
    let hwcd = Hwcd::kiosk("");
    let mut client = Client::connect(&socket_of(&hwcd));
    let (window, buffer) = (client.window(), client.buffer(8, 8));
    let child = client.subsurface(window.surface);
    let _fence = commit_fenced(&mut client, child, 1);
    let callback = client.call(window.surface, "frame", &[]);
    client.show(window.surface, buffer);
    client.call(child, "destroy", &[]);
    assert!(client.wire.until_done(callback));
}

#[test]
fn frame_callbacks_do_not_pile_up_on_a_surface_that_is_not_shown() {
    let hwcd = Hwcd::kiosk("");
    let mut client = Client::connect(&socket_of(&hwcd));
    let surface = client.surface();
    let first = client.call(surface, "frame", &[]);
    times(16, || client.call(surface, "frame", &[]));
    client.call(surface, "commit", &[]);
    assert!(client.wire.until_done(first));
}

#[test]
fn an_output_that_is_long_gone_can_still_be_asked_about() {
    let hwcd = Hwcd::start(&Machine::host().with_env("HWCD_LOG", "debug"), "--board reference");
    let mut client = Client::connect(&socket_of(&hwcd));
    let outputs = client.globals("wl_output");
    assert!(client.wire.survives());
    hwcd.ctl("sim unplug HDMI-A-1");
    hwcd.log_with("output forgotten");
    for output in outputs {
        client.ask("zxdg_output_manager_v1", "get_xdg_output", &[Word(output)]);
    }
    assert!(client.wire.survives());
}

#[test]
fn a_users_clients_share_four_clients_worth() {
    let (hwcd, mut app, window) = with_a_bystander();
    let hoard = |_| {
        let mut client = Client::connect(&socket_of(&hwcd));
        let parent = client.surface();
        let child = client.subsurface(parent);
        times(4000, || client.call(child, "commit", &[]));
        (client.wire.survives() && client.wire.survives(), client)
    };
    let (survived, clients): (Vec<bool>, Vec<Client>) = (0..5).map(hoard).unzip();
    assert_eq!(survived, [true, true, true, true, false]);
    assert!(clients[4].wire.error.as_ref().unwrap().contains("the clients of one user may have at most 16384 commits"));
    still_draws(&hwcd, &mut app, window);
}

#[test]
fn one_client_too_many_is_told_so_and_the_admin_socket_stays_open() {
    let (hwcd, mut app, window) = with_a_bystander();
    let socket = socket_of(&hwcd);
    let mut crowd: Vec<_> = (1..256).map(|_| Wire::connect(&socket).unwrap()).collect();
    let mut late = Wire::open(&socket).unwrap();
    assert!(!late.survives());
    assert_eq!(late.error.unwrap(), "256 clients are connected already");
    hwcd.log_with("256 clients are connected already");
    hwcd.operator();
    still_draws(&hwcd, &mut app, window);

    crowd.pop();
    hwcd.until(|| Wire::connect(&socket).ok_or("there is no room".into()));
}

#[test]
fn a_log_that_nobody_reads_stops_nothing() {
    let host = Machine::host();
    host.run("mkfifo log");
    let mut daemon = host
        .spawn("hwcd --board basic --socket deaf 2<>log -- sh -c 'echo $XDG_RUNTIME_DIR/deaf; exec sleep infinity'");
    let socket = daemon.read_line();
    // Each is logged in 100 bytes or more, and a pipe holds 65,536.
    times(1000, || {
        let mut wire = Wire::open(socket.as_ref()).unwrap();
        wire.send(&Request { object: 999, opcode: 0, arguments: Vec::new() });
        assert!(!wire.survives() && wire.error.is_some());
    });
    assert!(Wire::connect(socket.as_ref()).is_some());
}
