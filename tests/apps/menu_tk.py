"""A Tk window, and so an X11 one. Its title tells of each key and of the choice from its menu."""

import itertools
import tkinter
from tkinter import messagebox

root = tkinter.Tk()
root.configure(background="#0000ff")
root.title("ready")
root.bind("<Key>", lambda event: root.title(f"key {event.char}"))
choice = tkinter.StringVar(value="tea")
choice.trace_add("write", lambda *_: root.title(choice.get()))
tkinter.OptionMenu(root, choice, "tea", "coffee", "cocoa").place(x=200, y=100, width=200, height=40)
count = itertools.count(1)
root.bind("<F1>", lambda _: root.title(f"answer {next(count)} {messagebox.showinfo('note', 'Saved')}"))
root.mainloop()
