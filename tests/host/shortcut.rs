//! A frame's requests go around wayland-server, and a client cannot tell.

use hwcd_tests::{Hwcd, Machine};

use crate::raw::Argument::Word;
use crate::raw::{CALLBACK, Client, DISPLAY, Request, socket_of};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Heard {
    /// A buffer's release, or a callback's done.
    From(u32),
    Freed(u32),
}
use Heard::{Freed, From};

/// A client with a window that shows the first of two buffers.
fn showing(hwcd: &Hwcd) -> (Client, u32, [u32; 2]) {
    let mut client = Client::connect(&socket_of(hwcd));
    let (surface, buffers) = (client.window().surface, [client.buffer(8, 8), client.buffer(8, 8)]);
    client.show(surface, buffers[0]);
    let callback = client.call(surface, "frame", &[]);
    client.call(surface, "commit", &[]);
    assert!(client.wire.until_done(callback));
    (client, surface, buffers)
}

/// What is heard of `objects` until `last` is free.
fn heard(client: &mut Client, objects: &[u32], last: u32) -> Vec<Heard> {
    let mut heard = Vec::new();
    while heard.last() != Some(&Freed(last)) {
        let event = match client.wire.receive().expect("the client was dropped") {
            (DISPLAY, _, id) => Freed(u32::from_ne_bytes(id[..4].try_into().unwrap())),
            (object, ..) => From(object),
        };
        let (From(id) | Freed(id)) = event;
        heard.extend(objects.contains(&id).then_some(event));
    }
    heard
}

#[test]
fn wayland_server_sees_nothing_of_a_steady_clients_frames() {
    let hwcd = Hwcd::start(&Machine::host().with_env("WAYLAND_DEBUG", "server"), "--board basic --renderer software");
    let (mut client, surface, buffers) = showing(&hwcd);
    let callback = client.spare_ids(1)[0];
    for [old, new] in [buffers, [buffers[1], buffers[0]]].repeat(5) {
        client.frame(surface, callback);
        client.show(surface, new);
        assert_eq!(heard(&mut client, &[old, new, callback], callback), [From(old), From(callback), Freed(callback)]);
    }
    client.call(surface, "set_buffer_scale", &[Word(1)]);
    let log = hwcd.log_with(".set_buffer_scale");
    let (_, of_frames) = log.rsplit_once(".sync").unwrap();
    assert_eq!(Vec::from_iter(of_frames.lines().filter(|line| line.contains("wl_surface"))).len(), 1, "{of_frames}");
}

#[test]
fn callbacks_are_answered_in_order_whichever_way_they_came() {
    let hwcd = Hwcd::kiosk("");
    let (mut client, surface, _) = showing(&hwcd);
    // More than the shortcut takes.
    let mut callbacks = Vec::new();
    for (index, id) in client.spare_ids(400).into_iter().enumerate() {
        if index % 50 == 1 {
            callbacks.push(client.call(surface, "frame", &[]));
            assert!(client.wire.survives());
        }
        client.frame(surface, id);
        callbacks.push(id);
    }
    client.call(surface, "commit", &[]);
    let heard = heard(&mut client, &callbacks, callbacks[callbacks.len() - 1]);
    let done = heard.iter().filter_map(|event| if let From(id) = event { Some(*id) } else { None });
    assert_eq!(Vec::from_iter(done), callbacks);
    for id in callbacks {
        let of_it = heard.iter().filter(|event| [From(id), Freed(id)].contains(event));
        assert_eq!(Vec::from_iter(of_it), [&From(id), &Freed(id)]);
    }
}

#[test]
fn a_release_comes_before_the_end_of_its_buffer_and_of_a_round_trip_or_never() {
    let hwcd = Hwcd::kiosk("");
    let (mut client, surface, [shown, other]) = showing(&hwcd);
    // Both commits take effect with the parent's, so the first buffer is never shown.
    let (child, passing) = (client.subsurface(surface), client.buffer(8, 8));
    client.show(child, passing);
    client.show(child, other);
    client.call(surface, "commit", &[]);
    client.call(passing, "destroy", &[]);
    client.wire.sync();
    let events = heard(&mut client, &[passing, CALLBACK], CALLBACK);
    assert_eq!(events, [From(passing), Freed(passing), From(CALLBACK), Freed(CALLBACK)]);

    let callback = client.spare_ids(1)[0];
    client.call(shown, "destroy", &[]);
    client.frame(surface, callback);
    client.show(surface, other);
    let events = heard(&mut client, &[shown, callback], callback);
    assert!(events.contains(&From(callback)) && !events.contains(&From(shown)), "{events:?}");
}

#[test]
fn the_callbacks_of_a_destroyed_surface_give_their_ids_back() {
    let hwcd = Hwcd::kiosk("");
    let (mut client, ..) = showing(&hwcd);
    let (surface, used) = (client.surface(), client.spare_ids(1)[0]);
    client.frame(surface, used);
    let new = client.call(surface, "frame", &[]);
    client.call(surface, "destroy", &[]);
    assert_eq!(heard(&mut client, &[used, new], new), [Freed(used), Freed(new)]);
}

#[test]
fn a_wrong_request_in_a_frame_is_still_an_error() {
    type Misdeed = fn(&mut Client, u32, u32);
    let misdeeds: [(&str, Misdeed); 6] = [
        ("is in use", |client, surface, _| {
            let id = client.spare_ids(1)[0];
            (0..2).for_each(|_| client.frame(surface, id));
        }),
        ("is in use", |client, surface, _| {
            let (id, compositor) = (client.spare_ids(1)[0], client.global("wl_compositor"));
            client.frame(surface, id);
            client.wire.send(&Request { object: compositor, opcode: 0, arguments: vec![Word(id)] });
        }),
        ("Invalid new_id", |client, surface, buffer| client.frame(surface, buffer)),
        ("Invalid new_id", |client, surface, buffer| client.frame(surface, buffer + 100)),
        ("expected wl_buffer", |client, surface, _| client.show(surface, surface)),
        ("Unknown id", |client, surface, buffer| {
            client.show(surface, buffer);
            client.call(buffer, "destroy", &[]);
            assert!(client.wire.survives());
            client.show(surface, buffer);
        }),
    ];
    let hwcd = Hwcd::kiosk("");
    for (error, misdeed) in misdeeds {
        let (mut client, surface, [_, buffer]) = showing(&hwcd);
        misdeed(&mut client, surface, buffer);
        assert!(!client.wire.survives(), "no error for {error}");
        assert!(client.wire.error.as_ref().is_some_and(|told| told.contains(error)), "{:?}", client.wire.error);
    }
}
