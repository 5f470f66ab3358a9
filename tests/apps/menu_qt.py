"""A blue window with a drop-down at (200, 100). Its title tells of the last input."""
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QApplication, QComboBox, QWidget


class Window(QWidget):
    def paintEvent(self, _):
        QPainter(self).fillRect(self.rect(), Qt.GlobalColor.blue)

    def keyPressEvent(self, event):
        self.setWindowTitle(f"key {event.text()}")


app = QApplication(["menu", "-platform", "wayland", "-style", "windows"])
window = Window(windowTitle="ready")
menu = QComboBox(window, focusPolicy=Qt.FocusPolicy.NoFocus)
menu.addItems(["tea", "coffee", "cocoa"])
menu.setGeometry(200, 100, 200, 40)
menu.currentTextChanged.connect(window.setWindowTitle)
window.show()
app.exec()
