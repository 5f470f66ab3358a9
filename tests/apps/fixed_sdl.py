"""An SDL 2 window of one size, which it fills with blue. Its title tells where it is clicked."""

import ctypes
import struct
import sys

VIDEO, MOUSE_BUTTON_DOWN = 0x20, 0x401
width, height = map(int, sys.argv[1:])
sdl = ctypes.CDLL("libSDL2-2.0.so.0")
sdl.SDL_CreateWindow.restype = sdl.SDL_CreateRenderer.restype = ctypes.c_void_p
sdl.SDL_SetHint(b"SDL_MOUSE_FOCUS_CLICKTHROUGH", b"1")
sdl.SDL_Init(VIDEO)
window = ctypes.c_void_p(sdl.SDL_CreateWindow(b"ready", 0, 0, width, height, 0))
renderer = ctypes.c_void_p(sdl.SDL_CreateRenderer(window, -1, 0))
event = ctypes.create_string_buffer(64)
while True:
    sdl.SDL_SetRenderDrawColor(renderer, 0, 0, 255, 255)
    sdl.SDL_RenderFillRect(renderer, (ctypes.c_int * 4)(0, 0, width, height))
    sdl.SDL_RenderPresent(renderer)
    if sdl.SDL_WaitEventTimeout(event, 100) and struct.unpack_from("I", event)[0] == MOUSE_BUTTON_DOWN:
        sdl.SDL_SetWindowTitle(window, b"click %d %d" % struct.unpack_from("ii", event, 20))
