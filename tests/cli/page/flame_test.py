"""Uses the page's flame graph with real keys, clicks and touches.

    flame_test.py LOCKSHIM [unittest's arguments]
"""
import json

from page_test import ChromiumCase, main
from reports import CACHE, MS, Report

PUT = f"{CACHE}::put(int)"
LAMBDA = "serve()::{lambda(int)#1}::operator()(int) const::{lambda()#2}::operator()() const"


def calls():
    """Of 1 s of waiting, `put` has 800 ms. One of its stacks is recursive."""
    report = Report()

    def stack(ms, *sources):
        frames = report.stack(*[name for name, _, _ in reversed(sources)])
        for frame, (_, file, line) in zip(reversed(report.frames), sources):
            frame["sources"][0].update(file=file, line=line)
        return {"count": 1, "wait_ns": ms * MS, "frames": frames}

    start, invoke = ("main", "m.cc", 1), ("std::invoke", "/usr/include/c++/12/functional", 2)
    put, put_later, get = (PUT, "p.cc", 3), (PUT, "p.cc", 4), ("get", "g.cc", 5)
    holders = [stack(400, start, invoke, put), stack(100, start, invoke, put_later),
               stack(300, start, get, put, put), stack(200, (LAMBDA, "s.cc", 6))]
    waiters = [stack(900, start, invoke, put), stack(100, ("idle", "i.cc", 7))]
    report.lock("guard", [1], 1000, holders=holders, waiters=waiters)
    return report.text()


class FlameGraph(ChromiumCase):
    def setUp(self):
        super().setUp()
        self.open(calls())

    def boxes(self, kind=".box"):
        """The last component of each label, without the markers."""
        return [text.split("::")[-1] for text in self.texts(f".flame {kind}:not(.marker)")]

    def search(self, text):
        self.type(".flame [type=search]", text)
        return self.text(".flame .matches")

    def keys(self, *keys):
        """The last component of what has the focus after each key."""
        reached = []
        for key in keys:
            self.browser.press(key)
            reached.append(self.text(".flame .box:focus").split("::")[-1])
        return reached

    def test_search_highlights_matches_and_counts_each_stack_once(self):
        self.assertIn("800 ms, 80.0% of the waiting.", self.search("PUT"))
        self.assertEqual(self.boxes(".match"), ["put"] * 3)
        self.assertIn("100 ms, 10.0%", self.search("p.cc:4"))
        self.click(".flame .box", "put")
        self.assertIn("10.0% of the waiting and 20.0% of the zoomed", self.text(".flame .matches"))
        self.assertRegex(self.search("invoke"), "^No function matches.*library")
        self.assertEqual(self.search("(["), "No function matches.")
        self.assertEqual(self.boxes(".match"), [])

    def test_the_library_switch_keeps_the_zoom(self):
        self.assertNotIn("invoke", self.boxes())
        self.click(".flame .box", "put")
        self.click(".flame label", "Standard library")
        self.assertEqual(self.boxes(".ancestor"), ["invoke", "main", "all holders"])
        self.click(".flame .box", "put")
        self.click(".flame label", "Standard library")
        self.assertEqual(self.boxes(), ["main", "all holders", "put"])

    def test_a_functions_waiting_is_split_by_line(self):
        self.click(".flame .box", "put")
        self.assertEqual(self.rows(".flame"),
                         ["p.cc:3|400 ms|80.0%|700 ms", "p.cc:4|100 ms|20.0%|100 ms"])

    def test_holders_and_waiters_share_the_zoom(self):
        self.click(".flame .box", "put")
        self.click("#waiters")
        self.assertEqual(self.boxes(), ["main", "all waiters", "put"])
        self.click("#holders")
        self.click(".flame .reset")
        self.click(".flame .box", "get")
        self.click("#waiters")
        self.assertIn("not in these stacks", self.text(".flame .hint"))
        self.click("#holders")
        self.assertEqual(self.boxes(), ["main", "all holders", "get", "put", "put"])

    def test_the_url_restores_the_view(self):
        self.click(".flame label", "Standard library")
        self.click(".flame .box", "put")
        self.search("main")
        self.open(calls(), fragment=self.browser.evaluate("location.hash"))
        self.assertEqual(self.boxes(), ["invoke", "main", "all holders", "put"])
        self.assertEqual(self.boxes(".match"), ["main"])

    def test_the_graph_is_one_tab_stop_with_arrow_keys(self):
        self.each(".flame [type=checkbox]", "e.focus()")
        self.assertEqual(self.keys("Tab", "ArrowUp", "ArrowDown", "ArrowDown", "ArrowRight"),
                         ["all holders", "all holders", "main", "put", "get"])
        self.assertEqual(self.keys("ArrowLeft", "Enter"), ["put", "put"])
        self.assertEqual(self.boxes(".ancestor"), ["main", "all holders"])
        self.assertEqual(self.keys("ArrowUp", "Escape", "Tab"), ["main", "all holders", ""])
        self.assertEqual(self.boxes(".ancestor"), [])

    def test_a_tap_in_a_narrow_window_gives_the_name_and_lines(self):
        self.browser.resize(420)
        point = self.point(".flame .box", "put")
        self.browser.swipe(point, point)
        self.assertEqual(self.boxes(".ancestor"), ["main", "all holders"])
        self.assertIn("ShardedCache<…>::put(int) at p.cc:3, p.cc:4", self.text(".flame .caption"))
        self.click(".flame summary")
        self.assertEqual(self.text(".flame details[open] code"), PUT)
        overflows = "e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight"
        self.assertEqual(self.each(".flame, .flame .caption", overflows), [False, False])

    def test_a_nested_lambda_has_a_readable_name(self):
        self.click(".flame .box", "lambda")
        self.assertIn("serve::{lambda#1}::{lambda#2}", self.texts(".flame .box"))
        self.assertIn(": serve::{lambda#1}::{lambda#2} at s.cc:6", self.text(".flame .caption"))

    def test_names_lose_template_arguments_first_and_keep_their_ends(self):
        member = "acme::Cache<std::pair<int, long>, int>::all.shards[3].mutex"
        for name, room, wanted in [
            (member, 99, member),
            (member, 55, "acme::Cache<std::pair<…>, int>::all.shards[3].mutex"),
            (member, 30, "Cache<…>::all.shards[3].mutex"),
            (member, 1, "…mutex"),
            ("in a::b::push (my queue.cc:31)", 1, "in push (my queue.cc:31)"),
            ("a::Key<int>::operator<(a::Key<int> const&) const", 1, "operator<(…)"),
            ("a::run::{lambda#1}", 1, "run::{lambda#1}"),
            ("libfoo.so.6+0x12", 1, "libfoo.so.6+0x12"),
        ]:
            self.assertEqual(self.browser.evaluate(f"shortName({json.dumps(name)}, {room})"), wanted)


if __name__ == "__main__":
    main()
