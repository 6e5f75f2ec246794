"""Report files with known figures. Their names are saved in them, so they need no program."""
import json

SECOND, MS = 10**9, 10**6
STRING = "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >"
CACHE = f"acme::storage::ShardedCache<{STRING}, std::vector<{STRING}, std::allocator<{STRING} > > >"
MARKUP = "</script><!--<script>\"'\\&amp;<img src=x>@SCRIPT@"


class Report:
    """One process that ran for ten seconds."""

    def __init__(self, program="shop", state="exited", **module):
        self.lines, self.frames, self.variables, self.starts = [], [], [], {}
        self.add("process", format=1, program=program, state=state, lock="hybrid", wait="park",
                 elapsed_ns=10 * SECOND, acquired=9000, started_unix_ns=1790000000 * SECOND,
                 thread_ns=80 * SECOND,
                 modules=[{"path": "/nonexistent/m", "build_id": None, **module}])

    def add(self, kind, /, **fields):
        self.lines.append({"type": kind, "pid": 7, "run": "00000000000000aa", **fields})

    def stack(self, *functions):
        """The innermost function comes first."""
        for name in functions:
            source = {"name": name, "file": "shop.cc", "line": 42}
            self.frames.append({"offset": len(self.frames) + 1, "sources": [source]})
        return [{"module": 0, "offset": frame["offset"]} for frame in self.frames[-len(functions):]]

    def lock(self, name, seconds, ms, holder="serve", **fields):
        """In each of `seconds`, the lock has 1,000 waits that take `ms` in all."""
        number = len(self.variables) + 1
        offset, waits, wait_ns = 0x100000 + 64 * number, 1000 * len(seconds), ms * MS * len(seconds)
        array = name.partition("[")[0]
        start = self.starts.setdefault(array, offset)
        symbol = array if offset == start else f"{array}+{offset - start:#x}"
        self.variables.append({"offset": offset, "name": symbol, "variable": name})
        stacks = [{"count": waits, "wait_ns": wait_ns, "frames": self.stack(holder, "work")}]
        self.add("mutex", **{
            "address": hex(offset), "id": number, "module": 0, "offset": offset,
            "mutex_type": "normal", "acquired": waits, "contended": waits, "wait_ns": wait_ns,
            "wait_max_ns": MS, "hold_ns": MS, "histogram": [0] * 10 + [waits], "free_wait_ns": 0,
            "holders": stacks, "waiters": stacks,
            "timeline": [[at * SECOND, SECOND, ms * MS, 1000] for at in seconds], **fields})
        return number

    def text(self):
        names = {"type": "names", "path": "/nonexistent/m", "build_id": None,
                 "frames": self.frames, "variables": self.variables}
        return "".join(json.dumps(line) + "\n" for line in [*self.lines, names])


def shop():
    """Two equally busy phases, a group, a read-write lock, and 300 locks that hardly matter."""
    report = Report()
    index = report.lock(f"{CACHE}::index_lock", range(0, 4), 1000, f"{CACHE}::rebuild(int)")
    report.lock(f"{CACHE}::evict_lock", range(5, 8), 1000, f"{CACHE}::evict(int)")
    for i, ms in enumerate([100, 300, 200]):
        report.lock(f"buckets[{i}].guard", [8], ms, f"insert{i}")
    report.lock("settings", [8], 400, mutex_type="rwlock", acquired=90000, failed_trylocks=5)
    for i in range(300):
        report.lock(f"minor{i}", [9], 1)
    report.add("stack", id=1, frames=report.stack("flush", "work"))
    report.add("thread", tid=8, name="teller", waits=1, wait_ns=500 * MS)
    report.add("thread", tid=9, name="auditor", waits=310999, wait_ns=7800 * MS)
    report.add("wait", mutex=index, tid=8, began_at_ns=SECOND, wait_ns=500 * MS, stack=1,
               holder={"tid": 9, "stack": 1, "at": "lock"})
    return report.text()


def sampled():
    report = Report()
    report.lock("guard", range(8), 1000)
    report.add("sleep", kind="futex", address="0x99", count=100, wait_ns=16 * SECOND,
               frames=report.stack("fetch", "work"))
    report.add("time", running_ns=20 * SECOND, runnable_ns=4 * SECOND, asleep_ns=56 * SECOND,
               futex_ns=24 * SECOND)
    return report.text()


def attached():
    """As `lockshim attach` writes it: the process has no counts of acquisitions."""
    report = Report(state="detached")
    report.lines[0].update(sampled_only=True, acquired=0, lock="none", wait="none")
    return report.text()


def twins():
    report = Report()
    for value in "int", "long":
        report.lock(f"acme::Table<{STRING}, std::vector<{value}> >::guard", [1], 5)
    return report.text()


def lengths():
    report = Report()
    report.lock("a", [1], 9, histogram=[0, 0, 4, 0, 1], contended=5)
    report.lock("b", [1], 8, histogram=[0, 0, 4, 2], contended=6)
    return report.text()


def markup():
    """A thread waits for a lock that it holds, and every name is markup."""
    report = Report(MARKUP + "\a\u00e9", "died")
    number = report.lock(MARKUP, [1], 5, "<img src=y>")
    report.add("thread", tid=8, name=MARKUP, waits=1, wait_ns=1,
               waiting={"mutex": number, "began_at_ns": SECOND, "wait_ns": 2 * MS,
                        "holder": {"tid": 8}, "holds": [{"address": report.lines[-1]["address"]}]})
    return report.text()


def raw_bytes():
    """The module's path is "/<img>", then a byte that is not UTF-8, then a newline."""
    report = Report(path="/x", path_hex="2f3c696d673eff0a")
    report.lock("unused", [1], 5)
    return report.text()
