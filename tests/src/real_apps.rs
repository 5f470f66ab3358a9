//! Pixel checks for programs that we did not write, usable on any screen.

use std::fs;

use crate::{Hwcd, Picture, Rect, Screen};

/// Three bars of pure red, green and blue, then a line of text.
const TERMINAL_SCRIPT: &str = r#"#!/bin/sh
for colour in 196 46 21; do printf '\033[48;5;%sm%30s\033[0m\n' $colour ''; done
printf '\nThe quick brown fox jumps over\n'
exec sleep infinity
"#;

fn ensure(holds: bool, complaint: &str) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| complaint.into())
}

fn is_lit(pixel: [u8; 3]) -> bool {
    pixel != [0; 3]
}

/// Whether a pixel is mostly one channel.
fn mostly(channel: usize) -> impl Fn([u8; 3]) -> bool {
    move |pixel| (0..3).all(|at| if at == channel { pixel[at] > 190 } else { pixel[at] < 50 })
}

fn pixels_in(area: Rect) -> usize {
    (area.width * area.height) as usize
}

/// Waits for a picture that passes `check`, and then for a different one that does.
fn animates(hwcd: &Hwcd, screen: &impl Screen, check: fn(&Picture) -> Result<(), String>) {
    let first = hwcd.until_picture(screen, check);
    hwcd.until_picture(screen, |next| check(next).and(ensure(*next != first, "nothing moves")));
}

/// Moving coloured rings in a white frame 20 pixels wide, centred on black.
pub fn weston_simple_shm(hwcd: &Hwcd, screen: &impl Screen) {
    let _app = hwcd.machine().spawn("weston-simple-shm");
    animates(hwcd, screen, |picture| {
        let window = picture.bounds(is_lit).ok_or("the screen is black")?;
        let centred = picture.area().centre(window.width, window.height);
        ensure(window.width >= 250 && window == centred, "the window is not in the middle")?;

        let inside = window.centre(window.width - 40, window.height - 40);
        let white = |area| picture.count(area, |pixel| pixel == [255; 3]);
        let frame = pixels_in(window) - pixels_in(inside);
        ensure(white(window) - white(inside) == frame, "the frame is not white")?;
        let coloured = picture.count(inside, |[red, green, blue]| red != green || green != blue);
        ensure(coloured > pixels_in(inside) / 2, "the rings are missing")
    });
}

pub fn weston_simple_egl(hwcd: &Hwcd, screen: &impl Screen) {
    let _app = hwcd.machine().spawn("weston-simple-egl");
    weston_simple_egl_shows(hwcd, screen);
}

/// A turning triangle in the middle: blue at its tip, red and green at its base.
pub fn weston_simple_egl_shows(hwcd: &Hwcd, screen: &impl Screen) {
    animates(hwcd, screen, |picture| {
        let triangle = picture.bounds(is_lit).ok_or("the screen is black")?;
        let middle = picture.area().centre(triangle.width, triangle.height);
        ensure(triangle.width > 60 && triangle.height > 100, "the triangle is too small")?;
        let offset = (triangle.x - middle.x).abs().max((triangle.y - middle.y).abs());
        ensure(offset <= 4, "the triangle is not in the middle")?;
        let percent = 100 * picture.count(triangle, is_lit) / pixels_in(triangle);
        ensure((47..=53).contains(&percent), "the shape does not fill half its box")?;

        let corner = |channel| picture.bounds(mostly(channel)).ok_or("a corner is missing");
        let (red, green, blue) = (corner(0)?, corner(1)?, corner(2)?);
        let half_way = middle.y + middle.height / 2;
        ensure(blue.y + blue.height < half_way, "blue is not at the top")?;
        ensure(red.y.min(green.y) > half_way, "red and green are not at the bottom")
    });
}

pub fn weston_terminal(hwcd: &Hwcd, screen: &impl Screen) {
    terminal(hwcd, screen, "weston-terminal --shell=./show");
}

pub fn foot(hwcd: &Hwcd, screen: &impl Screen) {
    terminal(hwcd, screen, "foot --config=/dev/null ./show");
}

fn terminal(hwcd: &Hwcd, screen: &impl Screen, command: &str) {
    fs::write(hwcd.machine().folder().join("show"), TERMINAL_SCRIPT).unwrap();
    hwcd.machine().run("chmod +x show");
    let _app = hwcd.machine().spawn(command);
    hwcd.until_picture(screen, |picture| {
        let mut bars = Vec::new();
        for channel in 0..3 {
            let bar = picture.bounds(mostly(channel)).ok_or("a bar is missing")?;
            ensure(picture.count(bar, mostly(channel)) == pixels_in(bar), "a bar is not solid")?;
            bars.push(bar);
        }
        let first = bars[0];
        let row = |number: i32| Rect { y: first.y + number * first.height, ..first };
        ensure(first.x < 20 && first.y < 20, "the terminal does not start in the corner")?;
        ensure(bars == [row(0), row(1), row(2)], "the bars are not stacked in order")?;

        let ink = |area| 100 * picture.count(area, |pixel| pixel[1] > 100) / pixels_in(area);
        ensure(ink(row(3)) == 0, "the blank line is not blank")?;
        ensure((5..50).contains(&ink(row(4))), "the text is missing")
    });
}
