"""Uses the HTML page as a person would, from a file:// URL.

    page_test.py LOCKSHIM [unittest's arguments]
"""
import json
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import reports
from browsers import Chromium, Firefox

LOCKSHIM = sys.argv.pop(1)
SAMPLES = Path(__file__).resolve().parents[2] / "fixtures/samples"
WAITS, TIMELINE = ((SAMPLES / f"{name}-1.jsonl").read_text() for name in ("waits", "timeline"))
SHOP = reports.shop()

# Not in /tmp, which a browser in a snap cannot read.
scratch = tempfile.TemporaryDirectory(prefix="page-", dir=".", ignore_cleanup_errors=True)
folder = Path(scratch.name).resolve()
unittest.addModuleCleanup(scratch.cleanup)


def lockshim_report(report, *options):
    (folder / "report").write_text(report)
    return subprocess.run([LOCKSHIM, "report", *options, folder / "report"], check=True, text=True,
                          capture_output=True, timeout=20).stdout


class PageCase(unittest.TestCase):
    pages = 0

    def open(self, report, *options, fragment=""):
        PageCase.pages += 1
        page = folder / f"{PageCase.pages}.html"
        page.write_text(lockshim_report(report, "--format=html", *options))
        self.browser.open(page.as_uri() + fragment)

    def each(self, selector, expression):
        """The value of `expression` for each element `e` that matches."""
        return self.browser.evaluate(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(e => {expression})")

    def texts(self, selector):
        return self.each(selector, "e.textContent.trim()")

    def text(self, selector):
        return " ".join(self.texts(selector))

    def rows(self, table="#mutexes"):
        return self.each(f"{table} tbody tr", "[...e.cells].map(c => c.textContent).join('|')")

    def names(self):
        return self.texts("#mutexes td:first-child")

    def point(self, selector, text="", share=0.5):
        """Scrolls to the first match that has `text`, and returns a point in it."""
        return self.browser.evaluate(f"""(() => {{
            const e = [...document.querySelectorAll({json.dumps(selector)})]
                .find(e => e.textContent.includes({json.dumps(text)}));
            e.scrollIntoView({{block: "nearest"}});
            const box = e.getBoundingClientRect();
            return [box.x + {share} * box.width, box.y + box.height / 2];
        }})()""")

    def time(self, second):
        return self.point("#timeline", share=second / 10)


class ChromiumCase(PageCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Chromium(folder / "chromium")
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        self.browser.events.clear()
        self.browser.resize(1280)

    def tearDown(self):
        self.assertEqual(self.browser.seen("Runtime.exceptionThrown"), [])
        for sent in self.browser.seen("Network.requestWillBeSent"):
            self.assertEqual(sent["type"], "Document", "the page must load nothing else")

    def click(self, selector, text=""):
        point = self.point(selector, text)
        self.browser.drag(point, point)

    def type(self, selector, text):
        self.each(selector, "(e.focus(), e.select())")
        self.browser.press("Backspace")
        self.browser.call("Input.insertText", text=text)
        self.browser.press("Enter")


class InChromium(ChromiumCase):
    def type_span(self, start, end):
        self.type("#from", start)
        self.type("#to", end)

    def values(self):
        return self.each("#from, #to, #filter", "e.value")

    def colour_at(self, second, height):
        """The class of the layer that is drawn at that share of the timeline's height."""
        x, y = self.time(second)
        return self.browser.evaluate(
            f"document.elementFromPoint({x}, {y + 50 - 100 * height}).getAttribute('class')")

    def test_opens_with_the_findings_of_the_text_report(self):
        self.open(SHOP)
        text = " ".join(lockshim_report(SHOP).split())
        sentences = self.texts("#share, #findings button, #findings p")
        self.assertEqual(len(sentences), 7)
        for sentence in sentences:
            self.assertIn(sentence, text)
        self.click("#findings button", "evict_lock")
        self.assertIn("evict_lock", self.text("#chosen"))

    def test_shows_the_split_of_the_threads_time_and_other_waits(self):
        self.open(reports.sampled())
        self.assertEqual(self.texts("#split-key span"),
                         ["running 25%", "waiting for a CPU 5%", "asleep for locks, up to 10%",
                          "other waits 20%", "other sleep 40%"])
        widths = self.each("#split div", "Math.round(100 * e.offsetWidth / e.parentNode.offsetWidth)")
        self.assertEqual(widths, [25, 5, 10, 20, 40])
        self.assertIn(self.text("#coverage"), " ".join(lockshim_report(reports.sampled()).split()))
        self.assertEqual(self.rows("#other-waits"), ["fetch (shop.cc:42)|futex|100|16.0 s"])
        self.type_span("1", "2")
        self.assertEqual(self.each("#split", "e.offsetWidth"), [0])

    def test_a_group_expands_to_its_locks(self):
        self.open(SHOP)
        self.assertRegex(self.rows()[2], r"^buckets\[\*\].guard \(3 locks\)\|3,000\|3,000\|600 ms")
        self.click("#mutexes .expand")
        self.assertEqual([name[:10] for name in self.names()[3:7]],
                         ["buckets[1]", "buckets[2]", "buckets[0]", "settings ("])
        self.click("#mutexes td", "buckets[2]")
        self.assertEqual(re.findall(r"insert\d", self.text(".flame .box")), ["insert2"])
        self.click("#mutexes .expand")
        self.click("#mutexes td", "buckets[*]")
        self.assertEqual(self.names()[3], "settings (rwlock)")
        self.assertEqual(len(re.findall(r"insert\d", self.text(".flame .box"))), 3)

    def test_the_timeline_is_stacked_by_lock(self):
        self.open(SHOP)
        places = [(2, 0.5), (4.5, 0.5), (6, 0.5), (8.5, 0.3), (8.5, 0.8), (9.5, 0.2), (9.5, 0.5)]
        self.assertEqual([self.colour_at(*place) for place in places],
                         ["series0", None, "series1", "series2", "series3", "others", None])
        self.assertIn("evict_lock", self.text("#key .series1"))
        self.click("#key .series1")
        self.assertEqual([self.colour_at(2, 0.5), self.colour_at(6, 0.5)], ["others", "series1"])

    def test_a_span_updates_the_whole_page(self):
        self.open(SHOP)
        start = self.time(7)
        self.browser.drag(start, self.time(5))
        self.assertAlmostEqual(self.time(7)[1], start[1], delta=1)
        self.assertEqual(self.values(), ["5", "7", ""])
        self.assertEqual(self.text("#share"),
                         "On average 1.00 threads were waiting from 5 s to 7 s: 2.00 s in all.")
        self.assertIn("2.00 s of waiting for 1 lock.", self.text("#summary"))
        self.assertRegex(self.text("#findings"), r"^[^ ]*evict_lock: 2.00 s.*evict .*~100% of")
        self.assertEqual(len(self.rows()), 1)
        self.assertEqual(self.rows("#threads"), ["auditor|7|9|~79,743|~2.00 s"])
        self.assertNotIn("rebuild", self.text(".flame .box"))
        self.type_span("0", "2")
        self.assertIn("Stacks are known for 25.0% of this span's waiting", self.text("#known"))
        self.assertEqual(self.texts("#histogram span"), ["1"])
        self.assertIn("leaves out about 1,999 waits", self.text("#unlisted"))
        self.click("#always")
        self.assertEqual(self.text("#known"), "")

    def test_a_span_has_the_figures_of_from_and_to(self):
        for report in SHOP, WAITS, TIMELINE:
            self.open(report, "--no-group")
            for start, end in ("0.5", "3.25"), ("4.5", "7.1"), ("1.2", "8.5"):
                self.type_span(start, end)
                wanted = json.loads(lockshim_report(report, "--format=json", "--from", start,
                                                    "--to", end))["mutexes"]
                shown = self.browser.evaluate("byTotalWait(rows).map(row => row.total_wait_ns)")
                self.assertEqual(len(shown), len(wanted))
                for ns, lock in zip(shown, wanted):
                    self.assertAlmostEqual(ns, lock["wait_ns"] + lock["waiting_ns"], delta=10)

    def test_a_span_has_the_findings_of_from_and_to(self):
        self.open(SHOP, fragment="#from=1&to=9")
        text = " ".join(lockshim_report(SHOP, "--from=1", "--to=9").split())
        sentences = self.texts("#findings button, #findings p")
        self.assertEqual(len(sentences), 6)
        for sentence in sentences:
            self.assertIn(sentence.replace("<…>", "<>"), text)

    def test_estimates_for_threads_are_marked(self):
        self.open(TIMELINE, "--from=4.5", "--to=6")
        self.assertEqual(self.rows("#threads"), ["teller|7|8|~3,000|~1.50 s"])

    def test_an_attached_process_has_no_count_of_acquisitions(self):
        self.open(reports.attached())
        self.assertEqual(self.text("#summary"),
                         "shop (pid 7), sampled from outside: 0 ns of waiting for 0 locks.")
        self.assertEqual(self.rows("#processes"), ["shop|7|none|detached|-|10.0 s"])

    def test_long_waits_and_modes_are_listed(self):
        self.open(WAITS)
        self.assertIn("in bank+0x10|1,000|2|2.50 s|1.25 s|2.00 s|2.00 s|~3.00 s|", self.rows())
        self.assertEqual(self.text(".flame .marker"),
                         "(cut) (at lock) (write, at lock) (at unlock) (no stack)")
        self.click("#mutexes td", "(rwlock)")
        self.assertEqual(self.rows("#modes"), ["read|4,000|1|1.00 s|1.00 s|1.00 s",
                                               "write|1,000|0|250 ms|250 ms|3.00 s"])
        self.assertIn("1,000 reads (25.0%) overlapped", self.text("#facts"))
        self.click("#everything")
        self.type_span("2", "6")
        self.assertEqual(self.rows(), ["in bank+0x10|-|1|2.00 s|2.00 s|2.00 s|2.00 s|-|",
                                       "in bank+0x20 (rwlock)|-|1|1.00 s|1.00 s|1.00 s|1.00 s|-|"])
        self.assertEqual(self.rows("#waits")[0], "in bank+0x10|3.000 s|2.00 s|auditor (tid 9)|"
                                                 "teller (tid 8), locked in bank+0x12")

    def test_short_waits_in_a_span_are_estimates(self):
        self.open(TIMELINE, fragment="#from=4.5&to=6")
        self.assertEqual(self.rows(), ["in bank+0x11|-|~3,000|~1.50 s|~500 µs|-|-|-|-"])
        self.assertIn("bank+0x21", self.text(".flame .estimated"))

    def test_the_histogram_follows_the_selection(self):
        self.open(reports.lengths())
        bars = "e.parentNode.innerText.replace('\\n', ' ') + ' ' + e.offsetHeight"
        self.assertEqual(self.each("#histogram .column", bars),
                         ["8 512 ns 80", "2 1.02 µs 20", "1 2.05 µs 10"])
        self.click("#mutexes td", "b")
        self.assertEqual(self.each("#histogram .column", bars), ["4 512 ns 80", "2 1.02 µs 40"])

    def test_long_names_keep_their_last_component(self):
        self.open(SHOP)
        self.assertRegex(self.names()[0], r"^.{,50}::index_lock$")
        self.assertRegex(self.names()[1], r"^.{,50}::evict_lock$")
        self.assertNotIn(True, self.each("#mutexes td", "e.scrollWidth > e.clientWidth"))
        self.click("#mutexes td", "index_lock")
        self.click("summary", "Full name")
        self.assertEqual(self.each("#name", "e.innerText"), [f"{reports.CACHE}::index_lock"])

    def test_names_that_differ_only_in_template_arguments_are_told_apart(self):
        self.open(reports.twins())
        self.assertEqual(len(set(self.names())), 2)

    def test_the_table_is_one_tab_stop_and_has_arrow_keys(self):
        self.open(SHOP)
        self.each("#mutexes th:last-child button", "e.focus()")
        for key in "Tab", "ArrowDown", "ArrowDown", "ArrowRight", "ArrowDown", "Enter":
            self.browser.press(key)
        self.assertEqual(self.text("#chosen"), "buckets[1].guard")
        self.assertIn("buckets[1]", self.text("tr:focus"))
        self.browser.press("Tab")
        self.assertIn("Show more", self.text(":focus"))

    def test_a_narrow_window_shows_the_sorted_column_and_a_finger_drags(self):
        self.browser.resize(420)
        self.open(SHOP, "--sort=longest", fragment="#lock=1")
        self.each("details", "e.open = true")
        self.assertEqual(self.each("html", "e.scrollWidth <= e.clientWidth"), [True])
        on_screen = "e.offsetWidth > 0 && e.getBoundingClientRect().right <= 420"
        self.assertEqual(self.each("#mutexes [aria-sort]", on_screen), [True])
        self.each("#sort", "(e.value = 'acquired', e.dispatchEvent(new Event('change')))")
        self.assertEqual(self.names()[0], "settings (rwlock)")
        self.assertEqual(self.each("#mutexes [aria-sort]", on_screen), [True])
        self.browser.swipe(self.time(2), self.time(6))
        self.assertEqual(self.values(), ["2", "6", ""])

    def test_the_state_survives_back_and_can_be_sent(self):
        def look():
            return [self.values(), self.rows(), self.each("#waiters", "e.checked"),
                    self.texts("#share, #chosen, .flame .box, .flame .ancestor")]

        self.open(SHOP)
        self.click("label", "Waiters")
        self.type_span("1", "7")
        self.type("#filter", "_lock")
        self.click("#mutexes th button", "Total wait")
        self.click("#mutexes td", "index_lock")
        self.click(".flame .box", "flush")
        before, url = look(), self.browser.evaluate("location.href")
        self.assertIn("all waiters", before[-1])
        self.browser.open("about:blank")
        self.browser.back()
        self.assertEqual(look(), before)
        self.open(SHOP, fragment=url[url.index("#"):])
        self.assertEqual(look(), before)

    def test_a_url_with_junk_opens(self):
        self.open(SHOP, fragment="#sort=x&lock=__proto__&side=%&from=<b>&zoom=%ff")
        self.assertIn("index_lock", self.names()[0])
        self.assertIn('"<b>", is not a number', self.text("#problem"))

    def test_sorting_and_a_span_scroll_to_the_top(self):
        self.open(SHOP)
        for act in (lambda: self.click("#mutexes th button", "Acquired"),
                    lambda: self.type("#from", "8")):
            self.assertEqual(self.each("#mutexes .rows", "(e.scrollTop = 500, e.scrollTop)"), [500])
            act()
            self.assertEqual(self.each("#mutexes .rows", "e.scrollTop"), [0])

    def test_empty_boxes_are_the_whole_run(self):
        self.open(SHOP)
        whole = self.rows()
        self.type_span("5", "7")
        self.type_span("", "")
        self.assertEqual((self.values(), self.rows()), (["", "", ""], whole))

    def test_a_bad_span_is_explained(self):
        self.open(SHOP)
        whole = self.names()
        for start, end, cause in [
            ("6", "2", "from 6 s to 2 s is reversed"), ("2", "2", "is empty"),
            ("-5", "", "-5 s, is negative"), ("", "-5", "-5 s, is negative"),
            ("1e15", "", "begins at 1e15 s, but the report ends at 10 s"),
            ("", "1e15", "the report ends at 10 s"), ("11", "12", "the report ends at 10 s"),
            ("soon", "", "not a number"),
        ]:
            self.type_span(start, end)
            self.assertIn(cause, self.text("#problem"))
            self.assertEqual(self.names(), whole)
        self.type_span("4.2", "4.8")
        self.assertEqual(self.text("#problem"), "")
        self.assertEqual(self.text("#mutexes .empty"), "No lock was waited for in this span.")

    def test_a_click_on_the_timeline_keeps_the_span(self):
        self.open(SHOP, fragment="#from=5&to=7")
        for button, end in ("right", 2), ("right", 3), ("left", 2):
            self.browser.drag(self.time(2), self.time(end), button)
            self.assertEqual((self.values(), len(self.rows())), (["5", "7", ""], 1))

    def test_the_filter_takes_types_and_says_when_nothing_matches(self):
        self.open(SHOP)
        self.type("#filter", "RWLOCK")
        self.assertEqual(self.names(), ["settings (rwlock)"])
        self.type("#filter", "buckets[2]")
        self.assertEqual(self.names(), ["buckets[*].guard (3 locks)"])
        self.type("#filter", "zebra")
        self.assertEqual(self.text("#mutexes .empty"), 'No lock matches "zebra".')

    def test_sort_sets_the_first_order(self):
        for key, title, first in [("acquired", "Acquired", "settings"),
                                  ("trylocks", "Failed trylocks", "settings"),
                                  ("wait", "Total wait", "index_lock")]:
            self.open(SHOP, "--sort", key)
            self.assertEqual(self.text("#mutexes [aria-sort=descending]"), title)
            self.assertIn(first, self.names()[0])
        self.click("#mutexes th button", "Total wait")
        self.assertEqual(self.names()[0], "minor0")
        self.click("#mutexes th button", "Lock")
        self.assertIn("evict_lock", self.names()[0])

    def test_names_stay_text(self):
        self.open(reports.markup(), fragment="#lock=1&filter=<img src=x>")
        program = reports.MARKUP + "\\x07\u00e9"
        self.assertEqual(self.text("#processes td:first-child"), program)
        self.assertEqual(self.text("#threads td:first-child"), reports.MARKUP)
        self.assertEqual(self.text("#name"), reports.MARKUP)
        self.assertIn(f"Deadlock in {program} (pid 7)", self.text("#deadlocks"))
        self.assertIn(f"2.00 ms so far|{reports.MARKUP} (tid 8)", self.rows("#waits")[0])
        self.assertEqual(self.texts("img, [src], [href]"), [])
        self.open(reports.raw_bytes())
        self.assertIn("<img>\\xff\\x0a+0x1", self.names()[0])

    def test_says_when_nothing_waited(self):
        self.open(reports.Report().text())
        [text] = self.each("body", "e.innerText")
        self.assertIn("No thread had to wait", text)
        self.assertNotIn("Total wait", text)


@unittest.skipUnless(Firefox.program, "firefox-esr is not installed")
class InFirefox(PageCase):
    def test_a_span_is_dragged(self):
        self.browser = Firefox(folder / "firefox")
        self.addCleanup(self.browser.close)
        self.browser.connect()
        self.open(SHOP)
        self.assertIn("index_lock", self.texts("#findings button")[0])
        self.browser.drag(self.time(5.5), self.time(7.5))
        self.assertEqual(len(self.rows()), 1)
        self.assertIn("evict", self.text(".flame .box"))
        self.assertIn("from=5.", self.browser.evaluate("location.hash"))


def main():
    result = unittest.main(exit=False).result
    failed = len(result.failures) + len(result.errors)
    # In the form of Criterion's output, which scripts/test reads.
    for test, reason in result.skipped:
        print(f"[SKIP] {test.id()}: {reason}")
    passed = max(0, result.testsRun - len(result.skipped) - failed)
    print(f"Synthesis: Passing: {passed} | Failing: {failed}")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
