//! Unmodified programs.

use hwcd_tests::{Hwcd, Renderer, on_both_renderers, real_apps};

on_both_renderers!(
    weston_simple_shm_draws_its_rings,
    weston_simple_egl_draws_its_triangle,
    weston_terminal_draws_colours_and_text,
    foot_draws_colours_and_text,
);

fn weston_simple_shm_draws_its_rings(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    real_apps::weston_simple_shm(&hwcd, &hwcd.sink("DSI-1"));
}

fn weston_simple_egl_draws_its_triangle(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    real_apps::weston_simple_egl(&hwcd, &hwcd.sink("DSI-1"));
}

fn weston_terminal_draws_colours_and_text(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    real_apps::weston_terminal(&hwcd, &hwcd.sink("DSI-1"));
}

fn foot_draws_colours_and_text(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    real_apps::foot(&hwcd, &hwcd.sink("DSI-1"));
}
