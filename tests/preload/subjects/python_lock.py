"""Threads that wait for a threading.Lock, and for a queue, which is not contention."""
import queue
import threading
import time

guard, done = threading.Lock(), queue.SimpleQueue()


def work():
    for _ in range(10):
        with guard:
            time.sleep(0.002)
    done.put(None)


for _ in range(3):
    threading.Thread(target=work).start()
for _ in range(3):
    done.get()
