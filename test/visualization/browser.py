"""A page in headless Chromium. The `browser` fixture gives that."""

from mmwave_nav.visualization.style import COLOURS

COUNT_PIXELS = """
    const view = document.getElementById("view");
    const { data } = view.getContext("2d").getImageData(0, 0, view.width, view.height);
    return new Uint32Array(data.buffer).filter((pixel) => pixel === arguments[0]).length;
"""


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.browser, 90, 0.05).until(lambda _: condition())

    def pixels_of(self, name):
        pixel = int.from_bytes(bytes.fromhex(COLOURS[name][1:] + "ff"), "little")
        return self.browser.execute_script(COUNT_PIXELS, pixel)
